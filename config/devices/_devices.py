"""The `[devices.*]` tables of a service config."""

from typing import Annotated, Any, Self, get_args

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

    @classmethod
    def drivers_for(cls, role: str) -> dict[str, type[DeviceSettings]]:
        """Return the settings class of each driver that can fill a role, by the driver's name."""
        return _drivers_in(cls.model_fields[role].annotation)

    def configured(self) -> dict[str, DeviceSettings]:
        """Return the settings of each role that is filled."""
        return {role: settings for role, settings in self if settings is not None}

    @model_validator(mode="before")
    @classmethod
    def _known_drivers(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        tables = {role: table for role, table in given.items() if role in cls.model_fields and isinstance(table, dict)}
        for role, table in tables.items():
            name, known = str(table.get("driver", "")).strip().lower(), cls.drivers_for(role)
            if name not in known:
                found = f"got {table['driver']!r:.60}" if "driver" in table else "and is missing"
                raise ValueError(f"{role}.driver must be one of {', '.join(known)}, {found}")
            tables[role] = table | {"driver": name}
        return given | tables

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


def _drivers_in(annotation: Any) -> dict[str, type[DeviceSettings]]:
    if parts := get_args(annotation):
        return {name: model for part in parts for name, model in _drivers_in(part).items()}
    is_driver = isinstance(annotation, type) and issubclass(annotation, DeviceSettings)
    return {annotation.model_fields["driver"].default: annotation} if is_driver else {}


def _conflict(first: LinkSettings, second: LinkSettings) -> str | None:
    if first.driver != second.driver:
        return "speak different protocols"
    if first.bus_address is None or second.bus_address is None or first.bus_address == second.bus_address:
        return "do not each have an address of their own"
    if first.framing != second.framing:
        return f"one is set to {first.framing} and the other to {second.framing}"
    return None
