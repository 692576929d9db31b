"""Huber thermostats, by PB commands: ten bytes each way, temperatures in hundredths of a degree."""

import re

from tandemgc.config.devices import HuberSettings

from .._controller import WiredController
from ..roles import Context, Identity, Reading, Thermostat

SETPOINT, INTERNAL, ERROR, PROCESS, STATUS, CONTROL, LOWEST, HIGHEST = 0x00, 0x01, 0x05, 0x07, 0x0A, 0x14, 0x30, 0x31
UNAVAILABLE, NO_SENSOR = 0x7FFF, 0xC504
_CONTROLLING, _FAILED = 1 << 0, 1 << 8


class Huber(WiredController, Thermostat):
    native_unit = "°C"
    marker = b"{M30****\r\n"

    def __init__(self, settings: HuberSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._sensor = settings.sensor

    def is_marker(self, frame: bytes) -> bool:
        return frame.startswith(b"{S30")

    async def identify(self) -> Identity:
        low, high = _celsius(await self._word(LOWEST)), _celsius(await self._word(HIGHEST))
        self.limits = (-151.0, 327.0) if low is None or high is None else (max(low, -151.0), min(high, 327.0))
        return Identity("Huber", "PB thermostat")

    async def read(self) -> Reading:
        value = await self._temperature(INTERNAL if self._sensor == "internal" else PROCESS, f"{self._sensor} sensor")
        setpoint, status = await self._temperature(SETPOINT, "setpoint"), await self._word(STATUS)
        alarms = [] if status & _CONTROLLING else ["stopped"]
        if status != UNAVAILABLE and status & _FAILED:
            alarms.append(f"error {await self._word(ERROR) - 0x10000}")
        return Reading(value, setpoint, tuple(alarms))

    async def set(self, value: float) -> float:
        async with self.exclusive():
            held = await self.ramp_to(value)
            if await self._word(CONTROL) != 1 and await self._word(CONTROL, 1) != 1:
                raise self.error("does not start its temperature control; see its display")
            return held

    async def ramp_to(self, celsius: float) -> float:
        async with self.exclusive():
            wanted = round(100 * self.to_device(celsius))
            held = await self._temperature(SETPOINT, "setpoint", wanted & 0xFFFF)  # answered with the resulting value
            if round(100 * held) != wanted:
                raise self.not_taken(celsius, held, "check the setpoint limits on its panel")
            return held

    async def _temperature(self, address: int, what: str, write: int | None = None) -> float:
        celsius = _celsius(await self._word(address, write))
        if celsius is None:
            raise self.error(f"has no value for its {what}")
        return celsius

    async def _word(self, address: int, write: int | None = None) -> int:
        def parse(frame: bytes) -> int:
            if not re.fullmatch(rb"\{S%02X[0-9A-F]{4}" % address, frame):
                raise ValueError("not this address")
            return int(frame[4:], 16)

        return await self.ask(b"{M%02X%s\r\n" % (address, b"****" if write is None else b"%04X" % write), parse)


def _celsius(word: int) -> float | None:
    """Two's complement, except that what would lie below -151.11 °C means above 327 °C."""
    if word in (UNAVAILABLE, NO_SENSOR):
        return None
    return (word - 0x10000 if word - 0x10000 >= -15111 else word) / 100
