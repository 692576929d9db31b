"""Picks the link for a port, and lets devices on the same port share it."""

import asyncio
import os

from tandemgc.config.devices import TCP_PORT, LinkSettings

from ._link import Link
from ._serial import SerialLink
from ._tcp import TcpLink
from ._visa import VisaLink

_shared: dict[tuple[asyncio.AbstractEventLoop, str], Link] = {}


def claim_link(settings: LinkSettings) -> Link:
    """Return the link for a port, not yet opened unless it is in use. Give it back with `release_link`."""
    port = os.path.realpath(settings.port) if settings.port.startswith("/") else settings.port
    key = asyncio.get_running_loop(), port
    if key not in _shared:
        _shared[key] = _new_link(settings)
    _shared[key].users += 1
    return _shared[key]


async def release_link(link: Link) -> None:
    link.users -= 1
    if not link.users:
        del _shared[next(key for key, shared in _shared.items() if shared is link)]
        await link.close()


def _new_link(settings: LinkSettings) -> Link:
    if tcp := TCP_PORT.fullmatch(settings.port):
        return TcpLink(settings, tcp["host"], int(tcp["number"]))
    return VisaLink(settings) if "::" in settings.port and "://" not in settings.port else SerialLink(settings)
