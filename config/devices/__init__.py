"""Settings of the instruments, one class for each driver. The detectors' are in `detectors`."""

from ._base import TCP_PORT, DeviceSettings, LinkSettings
from ._controls import (
    AlicatSettings,
    BronkhorstSettings,
    EurothermSettings,
    FixedPressureSettings,
    FixedTemperatureSettings,
    HuberSettings,
    JulaboSettings,
    LaudaSettings,
    ManualSettings,
    PluginSettings,
    ViciSettings,
)
from ._devices import Devices
from ._line import (
    Command,
    LineControllerSettings,
    LineDetectorSettings,
    LineInjectorSettings,
    LinePressureSettings,
    LineSettings,
    LineThermostatSettings,
    Query,
    reply_pattern,
)
from ._units import Reference, Scale, pressure_scale, read_pressure_label, temperature_scale

__all__ = [
    "TCP_PORT",
    "AlicatSettings",
    "BronkhorstSettings",
    "Command",
    "DeviceSettings",
    "Devices",
    "EurothermSettings",
    "FixedPressureSettings",
    "FixedTemperatureSettings",
    "HuberSettings",
    "JulaboSettings",
    "LaudaSettings",
    "LineControllerSettings",
    "LineDetectorSettings",
    "LineInjectorSettings",
    "LinePressureSettings",
    "LineSettings",
    "LineThermostatSettings",
    "LinkSettings",
    "ManualSettings",
    "PluginSettings",
    "Query",
    "Reference",
    "Scale",
    "ViciSettings",
    "pressure_scale",
    "read_pressure_label",
    "reply_pattern",
    "temperature_scale",
]
