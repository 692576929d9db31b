"""Simulated instruments that speak their real protocols, over loopback TCP or a pseudo-terminal."""

from ._alicat import AlicatUnit
from ._baths import HuberUnit, JulaboUnit, LaudaUnit
from ._bronkhorst import BronkhorstUnit
from ._device import WireDevice
from ._eurotherm import EurothermUnit
from ._faults import FAULTS, Fault, LinkFaults
from ._server import WireServer
from ._vici import ViciUnit

__all__ = [
    "FAULTS",
    "AlicatUnit",
    "BronkhorstUnit",
    "EurothermUnit",
    "Fault",
    "HuberUnit",
    "JulaboUnit",
    "LaudaUnit",
    "LinkFaults",
    "ViciUnit",
    "WireDevice",
    "WireServer",
]
