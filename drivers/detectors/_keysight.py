"""A Keysight 34465A or 34470A multimeter as the digitiser of a GC's analog output.

The meter takes a set number of readings on its own timer, and `R?` removes them from its memory. They carry no
times, so every reading must be accounted for:

- Each `R?` asks for a known number, on one line with a command that changes a tag. If the reply is lost, the tag says
  whether the meter acted, and so exactly how many readings are gone.
- A full memory overwrites an unknown number. What follows gets its place when the run ends, by counting backwards
  from the last reading.

The tag is the enable mask of the Questionable Data register, which has no effect on measuring. The status commands
and their bits are in the Truevolt Series Operating and Service Guide, under "STATus Subsystem".

A meter that does not answer them is still recorded. A lost reply is then treated as a full memory is, and the meter
counts as stopped once no more readings come.
"""

import contextlib
import logging
import math
import re

import numpy as np

from tandemgc.config.devices.detectors import KeysightSettings

from ..links import LinkError, WiredDevice, number, text
from ..roles import Context, Detector, DetectorEvent, DeviceError, Identity, Started
from ._common import Floats, RunLost
from ._keysight_readings import Run, parse_block

MOST_PER_BLOCK = 10_000

_MODELS = ("34465A", "34470A")
_BUSY, _CONFIGURATION_CHANGED = 16 | 32, 256
_TAG = "STAT:QUES:ENAB"
_RESET = ("ABOR", "*RST", "*CLS", "CONF:VOLT:DC", "SENS:VOLT:DC:ZERO:AUTO OFF")
_STOPPED_AFTER_S = 2.0  # without status registers: how long overdue a reading must be for the meter to count as idle
_IDENTITY = re.compile(rb"[A-Za-z][ -+\--~]*(,[ -+\--~]*){3}")

log = logging.getLogger("tandemgc.drivers")


def _line(first: str, *more: str) -> bytes:
    """Join commands into one request. A colon takes a command back to the root of the SCPI tree."""
    return (";".join([first, *(c if c.startswith("*") else f":{c}" for c in more)]) + "\n").encode()


def _whole(frame: bytes) -> int:
    if not re.fullmatch(rb"\+?[0-9]{1,10}", frame):
        raise ValueError("not a whole number")
    return int(frame)


class Keysight(WiredDevice, Detector):
    marker = b"*IDN?\n"

    def __init__(self, settings: KeysightSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._settings = settings
        self._run: Run | None = None
        self._has_status: bool | None = None
        """Whether the meter has the status registers; None until it has been asked."""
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

    async def _prepare(self, count: int) -> Run:
        if self._has_status is None:
            self._has_status = await self._answers_status()
        settings, interval_s = self._settings, 1 / self._settings.rate_hz
        cycles = max((cycles for cycles in (0.2, 1, 10) if cycles / 50 <= 0.8 * interval_s), default=0.02)
        wanted: dict[str, str | float] = {
            "SENS:VOLT:DC:RANG": settings.range_v,
            "SENS:VOLT:DC:NPLC": cycles,
            "TRIG:SOUR": "EXT",
            "TRIG:SLOP": "NEG" if settings.trigger_edge == "falling" else "POS",
            "TRIG:COUN": 1,
            "TRIG:DEL": 0,
            "SAMP:COUN": count,
            "SAMP:SOUR": "TIM",
        }
        if not self._has_status:
            armed_s = self.context.clock.now_s()
            await self._arm_without_status(wanted | {"SAMP:TIM": interval_s})
            return Run(settings, count, settings.rate_hz, armed_s)

        self._tag = 1
        rate_hz = await self._configure(wanted | {_TAG: self._tag})
        armed_s, self._reconnected = self.context.clock.now_s(), False
        await self.send(b"INIT\n", repeat=False)
        complaint = await self._complaint()
        if await self._status() & _BUSY == 0 and await self._points() == 0:
            raise self.error(f"it would not arm; {complaint}")
        return Run(settings, count, rate_hz, armed_s)

    async def _answers_status(self) -> bool:
        try:
            await self._status()
            await self.ask(_line(f"{_TAG}?"), _whole)
        except LinkError:
            await self._points()  # which fails too if the link is to blame
            log.warning("%s does not answer status queries, so a lost reply will hold back what follows", self.name)
            return False
        return True

    async def _configure(self, wanted: dict[str, str | float]) -> float:
        """Reset the meter, make the settings and read each back. Return the rate at which it will sample, in Hz."""
        rate_hz = self._settings.rate_hz
        await self.send(_line(*_RESET))
        await self.send(_line(*(f"{name} {value}" for name, value in wanted.items()), f"SAMP:TIM {1 / rate_hz}"))
        for name, value in wanted.items():
            held = await self.ask(_line(f"{name}?"), text if isinstance(value, str) else number)
            if held != value:
                raise self.error(f"{name} is {held}, not {value} as it was set; {await self._complaint()}")
        held_s = await self.ask(b"SAMP:TIM?\n", number)
        if not math.isclose(held_s, 1 / rate_hz, rel_tol=0.01):
            raise self.error(f"it cannot sample at {rate_hz:g} Hz; {await self._complaint()}")
        if await self._status() & _BUSY:
            raise self.error("it would not stop measuring")
        return rate_hz if math.isclose(held_s, 1 / rate_hz, rel_tol=1e-8) else 1 / held_s

    async def _arm_without_status(self, wanted: dict[str, str | float]) -> None:
        """Send one command a line, and go by the error queue alone."""
        await self._points()  # which opens the link, if it was closed
        opened = self.link.times_opened
        for command in (*_RESET, *(f"{name} {value}" for name, value in wanted.items()), "INIT"):
            await self.send(_line(command), repeat=False)
        error = await self.ask(b"SYST:ERR?\n", text, repeat=False)
        if not re.match(r"\+?0\b", error):
            raise self.error(f"it would not arm; its error queue says {error}")
        if self.link.times_opened != opened:
            raise self.error("the link broke while it was being armed")

    async def _collect(self, run: Run) -> None:
        await self._account(run)
        asked_s = self.context.clock.now_s()
        status = await self._status() if self._has_status else None
        points = await self._points()
        if self._reconnected and self._has_status:
            await self._check_tag((self._tag,))
        if status is not None and status & _CONFIGURATION_CHANGED:
            raise RunLost(f"{self.name}: the meter's settings were changed during the run")
        if points:
            run.heard_at_s = self.context.clock.now_s()
        if points and not run.started:
            run.started = True
            run.events.append(Started())
        elif not run.started:
            run.waiting_at_s = asked_s
        await self._fetch(run, points)

        if status is None:
            busy = not run.started or asked_s - run.heard_at_s < 1 / run.rate_hz + _STOPPED_AFTER_S
        else:
            busy = bool(status & _BUSY)
        if busy and run.removed < run.count:
            return
        if not run.can_finish:
            raise RunLost(
                f"{self.name}: the meter stopped with {run.removed} of {run.count} readings accounted for; "
                "it was interrupted, or it holds fewer readings than memory_readings says"
            )
        run.finish()
        self._run = None

    async def _fetch(self, run: Run, points: int) -> None:
        while points:
            self._asked, self._block = min(points, MOST_PER_BLOCK), None
            self._tag = 2 if self._tag == 1 else 1
            points -= self._asked
            tagging = [f"{_TAG} {self._tag}"] if self._has_status else []
            self._block = await self.ask(_line(*tagging, f"R? {self._asked}"), parse_block, repeat=False)
            await self._account(run)

    async def _account(self, run: Run) -> None:
        """Settle what became of the last `R?`."""
        if not self._asked:
            return
        if self._block is None and self._has_status:
            tag = await self._check_tag((1, 2))  # which also lets a late reply in
            if tag != self._tag:
                self._tag, self._asked = tag, 0
                return
        elif self._block is None:
            await self._points()  # which lets a late reply in
        if self._block is None and not self._has_status:
            run.add(np.zeros(0), after_break=True)
        else:
            volts = np.full(self._asked, np.nan) if self._block is None else self._block
            memory = self._settings.memory_readings
            was_full = run.count > memory and await self._points() + len(volts) >= memory
            run.add(volts, after_break=was_full)
        self._asked = 0

    async def _check_tag(self, expected: tuple[int, ...]) -> int:
        tag = await self.ask(_line(f"{_TAG}?"), _whole)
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
