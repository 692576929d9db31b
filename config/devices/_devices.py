"""The `[devices.*]` tables of a service config."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ..settings import Settings
from ._base import DeviceSettings, LinkSettings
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
from ._line import LineDetectorSettings, LineInjectorSettings, LinePressureSettings, LineThermostatSettings
from .detectors import DetectorSettings

_BY_DRIVER = Field(discriminator="driver")

PressureSettings = AlicatSettings | BronkhorstSettings | FixedPressureSettings | LinePressureSettings | PluginSettings
ThermostatSettings = (
    EurothermSettings
    | JulaboSettings
    | LaudaSettings
    | HuberSettings
    | FixedTemperatureSettings
    | LineThermostatSettings
    | PluginSettings
)
InjectorSettings = ViciSettings | ManualSettings | LineInjectorSettings | PluginSettings


class Devices(Settings):
    """What fills each role. A table's `driver` key decides which other keys it takes."""

    inlet: Annotated[PressureSettings, _BY_DRIVER] | None = None
    junction: Annotated[PressureSettings, _BY_DRIVER] | None = None
    oven: Annotated[ThermostatSettings, _BY_DRIVER] | None = None
    oven2: Annotated[ThermostatSettings, _BY_DRIVER] | None = None
    detector: Annotated[DetectorSettings | LineDetectorSettings | PluginSettings, _BY_DRIVER]
    injector: Annotated[InjectorSettings, _BY_DRIVER] | None = None

    def configured(self) -> dict[str, DeviceSettings]:
        """Return the settings of each role that is filled."""
        return {role: settings for role, settings in self if settings is not None}

    @model_validator(mode="after")
    def _ports_can_be_shared(self) -> Self:
        seen: list[tuple[str, LinkSettings]] = []
        for role, settings in self.configured().items():
            if isinstance(settings, LinkSettings):
                for other_role, other in seen:
                    if other.port == settings.port and (problem := _conflict(other, settings)):
                        raise ValueError(f"{other_role} and {role} are both on {settings.port}, but {problem}")
                seen.append((role, settings))
        return self


def _conflict(first: LinkSettings, second: LinkSettings) -> str | None:
    if first.driver != second.driver:
        return "speak different protocols"
    if first.bus_address is None or second.bus_address is None or first.bus_address == second.bus_address:
        return "do not each have an address of their own"
    if first.framing != second.framing:
        return f"one is set to {first.framing} and the other to {second.framing}"
    return None
