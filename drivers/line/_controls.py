"""Declared pressure controllers, thermostats and injectors."""

from tandemgc.config.devices import (
    LineControllerSettings,
    LineInjectorSettings,
    LinePressureSettings,
    LineThermostatSettings,
    Query,
    pressure_scale,
    temperature_scale,
)

from .._controller import WiredController
from .._waiting import until
from ..roles import Context, Injector, PressureController, Reading, Thermostat
from ._device import LineDevice


class _LineController(LineDevice, WiredController):
    def __init__(self, settings: LineControllerSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._commands = settings

    async def read(self) -> Reading:
        value, setpoint = await self.measure(self._commands.read), await self.measure(self._commands.read_setpoint)
        return Reading(self.scale.from_device(value), self.scale.from_device(setpoint))

    async def set(self, value: float) -> float:
        async with self.exclusive():
            wanted = self.to_device(value)
            await self.run(self._commands.set, value=wanted)
            held = await self.measure(self._commands.read_setpoint)
            if abs(held - wanted) > self._commands.tolerance:
                raise self.not_taken(value, self.scale.from_device(held), "check `set`, `tolerance` and its limits")
            return self.scale.from_device(held)


class LinePressure(_LineController, PressureController):
    def __init__(self, settings: LinePressureSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._shut_off, self._open = settings.shut_off, settings.open
        self.scale = pressure_scale(settings.unit, settings.reference, context.ambient_kpa)
        self.native_unit = f"{settings.unit} {settings.reference}"

    async def set(self, value: float) -> float:
        async with self.exclusive():
            held = await super().set(value)
            if self._open is not None:
                await self.run(self._open)
            return held

    async def shut_off(self) -> None:
        async with self.exclusive():
            if self._shut_off is None:
                await super().set(self.scale.from_device(0.0))
            else:
                await self.run(self._shut_off)


class LineThermostat(_LineController, Thermostat):
    def __init__(self, settings: LineThermostatSettings, context: Context) -> None:
        super().__init__(settings, context)
        self.scale, self.native_unit = temperature_scale(settings.unit), f"°{settings.unit}"
        self.can_ramp = settings.can_ramp


class LineInjector(LineDevice, Injector):
    def __init__(self, settings: LineInjectorSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._settings = settings

    async def load(self) -> None:
        async with self.exclusive():
            await self.run(self._settings.load)
            await self._confirm(self._settings.loaded, "loaded")

    async def inject(self) -> None:
        async with self.exclusive():
            if self._settings.loaded is not None and not await self.holds(self._settings.loaded):
                raise self.error("is not loaded, so nothing was injected")
            await self.run(self._settings.inject, repeat=False)
            await self._confirm(self._settings.injected, "injected")

    async def _confirm(self, query: Query | None, key: str) -> None:
        if query is not None and not await until(lambda: self.holds(query), self._settings.switch_timeout_s):
            raise self.error(f"never gave the reply in `{key}`; the valve may be stuck")
