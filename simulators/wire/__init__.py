"""Simulated instruments that speak their real protocols, over loopback TCP or a pseudo-terminal."""

from ._alicat import AlicatUnit
from ._baths import HuberUnit, JulaboUnit, LaudaUnit
from ._bronkhorst import BronkhorstUnit
from ._data_system import DataSystem
from ._dataq import DataqUnit
from ._device import WireDevice
from ._eurotherm import EurothermUnit
from ._faults import FAULTS, Fault, LinkFaults
from ._fusion import FusionUnit
from ._integrator import PrinterUnit, Recording, TablePeak, peak_table
from ._keysight import KeysightUnit
from ._server import WireServer
from ._vici import ViciUnit

__all__ = [
    "FAULTS",
    "AlicatUnit",
    "BronkhorstUnit",
    "DataSystem",
    "DataqUnit",
    "EurothermUnit",
    "Fault",
    "FusionUnit",
    "HuberUnit",
    "JulaboUnit",
    "KeysightUnit",
    "LaudaUnit",
    "LinkFaults",
    "PrinterUnit",
    "Recording",
    "TablePeak",
    "ViciUnit",
    "WireDevice",
    "WireServer",
    "peak_table",
]
