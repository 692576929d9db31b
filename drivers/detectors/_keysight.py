"""A Keysight 34465A or 34470A multimeter as the digitiser of a GC's analog output.

The meter takes a set number of readings on its own timer, and `R?` removes them from its memory. They carry no
times, so every reading must be accounted for:

- Each `R?` asks for a known number, on one line with a command that changes a tag. If the reply is lost, the tag says
  whether the meter acted, and so exactly how many readings are gone.
- A full memory overwrites an unknown number. What follows is held back until the run ends, and is then counted
  backwards from the last reading.

The tag is the enable mask of the Questionable Data register, which has no effect on measuring. The status commands
and their bits are in the Truevolt Series Operating and Service Guide, under "STATus Subsystem".
"""

import contextlib
import math
import re

import numpy as np

from tandemgc.config.devices.detectors import KeysightSettings

from ..links import WiredDevice, number, text
from ..roles import Context, Detector, DetectorEvent, DeviceError, Finished, Identity, Samples, Started
from ._common import Floats, RunLost, scaled_blocks

MOST_PER_BLOCK = 10_000

_MODELS = ("34465A", "34470A")
_BUSY, _CONFIGURATION_CHANGED = 16 | 32, 256
_OVERRANGE = 1.2
_OVERLOAD, _NO_DATA = 9.8e37, 9.905e37  # thresholds: the meter says ±9.9E37 and 9.91E37
_IDENTITY = re.compile(rb"[A-Za-z][ -+\--~]*(,[ -+\--~]*){3}")
_READINGS = re.compile(rb"(?:[-+][0-9]\.[0-9]+E[-+][0-9]{2}(?:,(?!\Z)|\Z))*+")


def parse_block(frame: bytes) -> Floats:
    """Return the readings in a reply to `R?`: "#", the number of digits, the number of bytes, and the data."""
    digits = int(frame[1:2]) if frame[:1] == b"#" else 0
    length, data = frame[2 : 2 + digits], frame[2 + digits :]
    if not (length.isdigit() and int(length) == len(data) and _READINGS.fullmatch(data)):
        raise ValueError("not a block of readings")
    return np.array(data.split(b",") if data else [], dtype=np.float64)


def _whole(frame: bytes) -> int:
    if not re.fullmatch(rb"\+?[0-9]{1,10}", frame):
        raise ValueError("not a whole number")
    return int(frame)


class _Run:
    """Gives each reading its place in the run."""

    def __init__(self, settings: KeysightSettings, count: int, rate_hz: float, armed_s: float) -> None:
        self.count, self.rate_hz = count, rate_hz
        self.waiting_at_s = armed_s
        """The last time at which the start was known not to have come."""
        self.started = False
        self.removed = 0
        self.events: list[DetectorEvent] = []
        self._settings = settings
        self._placed = 0
        self._held: list[list[Floats]] = []

    def add(self, volts: Floats, *, after_overflow: bool) -> None:
        """Take the next readings, NaN for those that were lost on the way."""
        self.removed += len(volts)
        if after_overflow:
            self._held.append([])
        if self._held:
            self._held[-1].append(volts)
            self._mark_place()
        else:
            self._place(volts)

    @property
    def overflowed(self) -> bool:
        return bool(self._held)

    def finish(self) -> None:
        """Place what was held back. Readings that lie between two overflows have no known place."""
        stretches = self._held if self.removed == self.count else self._held[-1:]
        rest = [volts for stretch in stretches for volts in stretch]
        self._placed = self.count - sum(map(len, rest))
        for volts in rest:
            self._place(volts)
        self.events.append(Finished())

    def _place(self, volts: Floats) -> None:
        volts = np.where(np.abs(volts) > _NO_DATA, np.nan, volts)
        limit_v = _OVERRANGE * self._settings.range_v
        overloaded = np.abs(volts) > _OVERLOAD
        volts = np.where(overloaded, np.copysign(limit_v, volts), volts)
        self.events += scaled_blocks(self._settings, self.rate_hz, self._placed, volts, overloaded)
        self._placed += len(volts)
        if len(volts) and np.isnan(volts[-1]):
            self._mark_place()

    def _mark_place(self) -> None:
        """Send an empty block, which says that the meter is still sampling and how far the run is settled."""
        settings = self._settings
        self.events.append(Samples(settings.channel, settings.unit, self.rate_hz, self._placed, np.zeros(0)))


class Keysight(WiredDevice, Detector):
    marker = b"*IDN?\n"

    def __init__(self, settings: KeysightSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._settings = settings
        self._run: _Run | None = None
        self._tag = 1
        self._reconnected = False
        self._asked = 0
        """How many readings an `R?` has asked for that are not yet accounted for."""
        self._block: Floats | None = None
        """Their values, once the reply has come."""

    def is_marker(self, frame: bytes) -> bool:
        return len(frame) < 200 and _IDENTITY.fullmatch(frame) is not None

    def passed_over(self, frame: bytes) -> None:
        if self._asked and self._block is None:
            with contextlib.suppress(ValueError):
                self._block = parse_block(frame)

    async def identify(self) -> Identity:
        maker, model, serial, firmware = (word.strip() for word in (await self.ask(self.marker, text)).split(","))
        if model not in _MODELS:
            raise self.error(f"this is a {maker} {model}; only the {' and the '.join(_MODELS)} have a sample timer")
        self._reconnected = True
        return Identity(maker, model, serial, firmware)

    async def arm(self, duration_s: float) -> None:
        self._run, self._asked, self._block = None, 0, None
        count = max(round(duration_s * self._settings.rate_hz), 1)
        if count > 1e9:
            raise self.error(f"a run of {duration_s:g} s would take more than the meter's 10⁹ readings")
        async with self.exclusive():
            for attempts_left in range(self._settings.retries, -1, -1):
                try:
                    self._run = await self._prepare(count)
                    return
                except DeviceError:
                    if not attempts_left:
                        raise

    async def poll(self) -> list[DetectorEvent]:
        if (run := self._run) is None:
            return []
        try:
            await self._collect(run)
        except DeviceError:
            if not run.events:  # otherwise the next poll meets the same trouble
                raise
        events, run.events = run.events, []
        return events

    async def disarm(self) -> None:
        run, self._run = self._run, None
        if run is not None:
            with contextlib.suppress(DeviceError):  # a meter that runs on does no harm, and `arm` resets it
                await self.send(b"ABOR\n")

    async def _prepare(self, count: int) -> _Run:
        settings, interval_s = self._settings, 1 / self._settings.rate_hz
        cycles = max((cycles for cycles in (0.2, 1, 10) if cycles / 50 <= 0.8 * interval_s), default=0.02)
        self._tag = 1
        wanted: dict[str, str | float] = {
            "SENS:VOLT:DC:RANG": settings.range_v,
            "SENS:VOLT:DC:NPLC": cycles,
            "TRIG:SOUR": "EXT",
            "TRIG:SLOP": "NEG" if settings.trigger_edge == "falling" else "POS",
            "TRIG:COUN": 1,
            "TRIG:DEL": 0,
            "SAMP:COUN": count,
            "SAMP:SOUR": "TIM",
            "STAT:QUES:ENAB": self._tag,
        }
        commands = [f"{name} {value}" for name, value in wanted.items()]
        await self.send(b"ABOR;*RST;*CLS;:CONF:VOLT:DC;:SENS:VOLT:DC:ZERO:AUTO OFF\n")
        await self.send(";:".join([*commands, f"SAMP:TIM {interval_s!r}\n"]).encode())
        for name, value in wanted.items():
            held = await self.ask(f"{name}?\n".encode(), text if isinstance(value, str) else number)
            if held != value:
                raise self.error(f"{name} is {held}, not {value} as it was set; {await self._complaint()}")
        held_s = await self.ask(b"SAMP:TIM?\n", number)
        if not math.isclose(held_s, interval_s, rel_tol=0.01):
            raise self.error(f"it cannot sample at {settings.rate_hz:g} Hz; {await self._complaint()}")
        if await self._status() & _BUSY:
            raise self.error("it would not stop measuring")

        armed_s, self._reconnected = self.context.clock.now_s(), False
        await self.send(b"INIT\n", repeat=False)
        complaint = await self._complaint()
        if await self._status() & _BUSY == 0 and await self._points() == 0:
            raise self.error(f"it would not arm; {complaint}")
        rate_hz = settings.rate_hz if math.isclose(held_s, interval_s, rel_tol=1e-8) else 1 / held_s
        return _Run(settings, count, rate_hz, armed_s)

    async def _collect(self, run: _Run) -> None:
        await self._account(run)
        asked_s = self.context.clock.now_s()
        status, points = await self._status(), await self._points()
        if self._reconnected:
            await self._check_tag((self._tag,))
        if status & _CONFIGURATION_CHANGED:
            raise RunLost(f"{self.name}: the meter's settings were changed during the run")
        if points and not run.started:
            run.started = True
            run.events.append(Started())
        elif not run.started:
            run.waiting_at_s = asked_s

        while points:
            self._asked, self._block, self._tag = min(points, MOST_PER_BLOCK), None, 3 - self._tag
            points -= self._asked
            request = f"STAT:QUES:ENAB {self._tag};:R? {self._asked}\n".encode()
            self._block = await self.ask(request, parse_block, repeat=False)
            await self._account(run)

        if run.removed < run.count and status & _BUSY:
            return
        long_enough = self.context.clock.now_s() - run.waiting_at_s >= 0.999 * (run.count - 1) / run.rate_hz
        if not (run.removed == run.count or (run.removed < run.count and run.overflowed and long_enough)):
            raise RunLost(
                f"{self.name}: the meter stopped with {run.removed} of {run.count} readings accounted for; "
                "it was interrupted, or it holds fewer readings than memory_readings says"
            )
        run.finish()
        self._run = None

    async def _account(self, run: _Run) -> None:
        """Settle what became of the last `R?`."""
        if not self._asked:
            return
        if self._block is None:
            tag = await self._check_tag((1, 2))  # which also lets a late reply in
            if tag != self._tag:
                self._tag, self._asked = tag, 0
                return
        volts = np.full(self._asked, np.nan) if self._block is None else self._block
        memory = self._settings.memory_readings
        was_full = run.count > memory and await self._points() + len(volts) >= memory
        run.add(volts, after_overflow=was_full)
        self._asked = 0

    async def _check_tag(self, expected: tuple[int, ...]) -> int:
        tag = await self.ask(b"STAT:QUES:ENAB?\n", _whole)
        if tag not in expected:
            raise RunLost(f"{self.name}: the meter has lost the run, as it does in a power cut")
        self._reconnected = False
        return tag

    async def _status(self) -> int:
        return await self.ask(b"STAT:OPER:COND?\n", _whole)

    async def _points(self) -> int:
        return await self.ask(b"DATA:POIN?\n", _whole)

    async def _complaint(self) -> str:
        return f"its error queue says {await self.ask(b'SYST:ERR?' + self.reply_end, text)}"
