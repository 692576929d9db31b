"""Serial, TCP and VISA links, and the base of the drivers that use them."""

from ._link import Link, LinkError, PortError
from ._ports import claim_link, release_link
from ._text import number, text
from ._wired import WiredDevice

__all__ = ["Link", "LinkError", "PortError", "WiredDevice", "claim_link", "number", "release_link", "text"]
