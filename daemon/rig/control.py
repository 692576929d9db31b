"""One pressure or temperature: its device, what it was told, and what it last said."""

import asyncio
import math
import time
from collections.abc import Callable

from tandemgc.config.clock import Clock
from tandemgc.drivers.roles import Controller, DeviceError, Identity, PressureController, Reading, Thermostat

SAME_SETPOINT = 0.02
"""In kPa or °C: how far a setpoint may be read back from the one confirmed, and still be the same."""
SETPOINT_MOVED = 0.5
"""In kPa or °C. A setpoint this far from the one written was changed by a power cycle or by hand."""


class NoDevice(Controller):
    """Stands for a quantity of the rig that the service can neither read nor set."""

    adjustable = False

    def __init__(self, value: float) -> None:
        self._value = value

    async def connect(self) -> Identity:
        self.identity = Identity("none", "taken from the rig file")
        return self.identity

    async def close(self) -> None:
        return

    async def read(self) -> Reading:
        return Reading(self._value, self._value)

    async def set(self, value: float) -> float:
        raise DeviceError("no device is configured for this", code="not_adjustable")


class Control:
    """Reads and writes take turns, so a reading is never judged against a setpoint written after it."""

    def __init__(self, key: str, role: str, device: Controller, clock: Clock, *, tolerance: float) -> None:
        self.key = key
        self.role = role
        self.device = device
        self._clock = clock
        self._tolerance = tolerance
        self._turn = asyncio.Lock()
        self.reading: Reading | None = None
        """None before the first answer, and while the device is not answering."""
        self.commanded: float | None = None
        """The setpoint that the device should hold. None takes whatever it next reports."""
        self._asked: float | None = None
        self._unconfirmed: float | None = None
        self.programmed = False
        """True from the start of an oven program, which moves the setpoint, until the next plain `write`."""
        self.shut = False
        """True from `shut_off` until the next `write`."""
        self.looks_open = False
        """True if a device that was shut off reports a setpoint and no alarm, as it may after a power cycle."""
        self.in_control = False
        """True once the device has been set, or seen without an alarm. One that is found switched off is no fault."""
        self.reached = -math.inf
        """The highest value read while in control, but no higher than any setpoint since."""
        self.problem = ""
        self._failing_since: float | None = None
        self._steady_s: tuple[float, float] | None = None

    @property
    def setpoint(self) -> float | None:
        """`commanded`, without the stray digits that come from the device's own unit."""
        return None if self.commanded is None else round(self.commanded, 2)

    @property
    def silent_s(self) -> float:
        """For how long, in real time, every read has failed."""
        return 0.0 if self._failing_since is None else time.monotonic() - self._failing_since

    def steady_for(self, hold_s: float) -> bool:
        """Say whether readings that span `hold_s` have all been within tolerance, up to the latest."""
        return self._steady_s is not None and self._steady_s[1] - self._steady_s[0] >= hold_s

    def holds(self, value: float) -> bool:
        """Say whether the device has this setpoint already, allowing for its own rounding."""
        if self.reading is None or self.commanded is None or self.shut or self.programmed or self.reading.alarms:
            return False
        unchanged = abs(self.reading.setpoint - self.commanded) <= SAME_SETPOINT
        return unchanged and (value == self._asked or value == self.setpoint)

    async def refresh(self) -> Reading:
        async with self._turn:
            try:
                if self.device.identity is None:
                    await self.device.connect()
                reading = await self.device.read()
            except DeviceError as error:
                self.reading, self._steady_s, self.problem = None, None, str(error)
                self._failing_since = self._failing_since or time.monotonic()
                raise
            if self.shut:  # a closed valve is not controlling, whatever setpoint the device remembers
                self.looks_open = reading.setpoint > SETPOINT_MOVED and not reading.alarms
                reading = Reading(reading.value, 0.0)
            self.reading, self._failing_since, self.problem = reading, None, ""
            self.in_control = self.in_control or not reading.alarms
            self.reached = min(max(self.reached, reading.value), reading.setpoint) if self.in_control else -math.inf
            if self.commanded is None or self.programmed or self._half_written(self.commanded, reading.setpoint):
                self.commanded = reading.setpoint
            self._unconfirmed = None
            now_s = self._clock.now_s()
            if abs(reading.value - self.commanded) <= self._tolerance and not reading.alarms:
                self._steady_s = (self._steady_s[0] if self._steady_s else now_s, now_s)
            else:
                self._steady_s = None
            return reading

    def _half_written(self, commanded: float, found: float) -> bool:
        """Say whether an unconfirmed write explains a setpoint: the device took it, clamped it, or never got it."""
        if self._unconfirmed is None:
            return False
        low, high = sorted((commanded, self._unconfirmed))
        return low - SETPOINT_MOVED <= found <= high + SETPOINT_MOVED

    async def write(self, value: float, *, guard: Callable[[], None] | None = None, ramp: bool = False) -> None:
        """Set the device. `guard` may raise to call the write off at the last moment."""
        async with self._turn:
            if guard:
                guard()
            self._steady_s = self._asked = None
            try:
                if ramp and isinstance(self.device, Thermostat):
                    confirmed = await self.device.ramp_to(value)
                else:
                    confirmed = await self.device.set(value)
            except DeviceError:
                self._unconfirmed = value
                raise
            self.commanded, self._asked, self.shut = confirmed, None if ramp else value, False
            self.programmed, self.in_control, self._unconfirmed = ramp, True, None
            self.reached = min(self.reached, confirmed)
            if self.reading:
                self.reading = Reading(self.reading.value, confirmed)

    async def shut_off(self) -> None:
        assert isinstance(self.device, PressureController)
        async with self._turn:
            await self.device.shut_off()
            self.was_shut_off()

    def accept_as_found(self) -> None:
        """Take the device's present setpoint and alarms as the starting point, as at the service's start."""
        self.in_control, self.reached = False, -math.inf
        if self.reading and self.reading.setpoint != self.commanded:
            self.commanded, self._asked = self.reading.setpoint, None

    def was_shut_off(self) -> None:
        self.shut, self.looks_open = True, False
        self.commanded, self._asked, self._steady_s = 0.0, None, None
        if self.reading:
            self.reading = Reading(self.reading.value, 0.0)
