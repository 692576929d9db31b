"""A DATAQ DI-1100 or DI-2108 as the digitiser of several analog outputs.

The unit scans from `arm` on, and the start contact is found among the scans, on the unit's own clock. A stream that
breaks is started again. The break is then measured on the host's clock, and becomes a gap.
"""

import contextlib
import time

from tandemgc.config.devices.detectors import DataqSettings

from ..links import LinkError, WiredDevice, text
from ..roles import Context, Detector, DetectorEvent, DeviceError, Identity
from ._common import RunLost
from ._dataq_stream import DIGITAL_PORT, Run, Stream, Timing, Words

_INPUTS = {"1100": (4, 2), "2108": (8, 7)}  # analog, digital
_CONTACT_S = 0.5  # a start contact is closed for less than this
_RATE_CHECK_S, _RATE_TOLERANCE = 0.1, 0.05


def parse_echo(command: str, frame: bytes) -> str:
    """Return what follows a command in its echo."""
    echo = text(frame.replace(b"\0", b""))
    if not f"{echo} ".startswith(f"{command} "):
        raise ValueError("not this command's echo")
    return echo[len(command) :].strip()


class Dataq(WiredDevice, Detector):
    marker = b"stop\r"
    reply_end = b"\r"

    def __init__(self, settings: DataqSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._settings = settings
        self._model, self._entries = "", [channel.input for channel in settings.channels]
        self._run: Run | None = None
        self._stream: Stream | None = None
        self._rate_confirmed = False
        self._start_s: float | None = None
        """The run's time zero on the clock, if it is known well enough to go on after a break."""
        self._unplaced: list[Words] | None = None
        """After a break, the scans whose time is not yet known well enough."""
        self._idle_since: float | None = None

    def is_marker(self, frame: bytes) -> bool:
        return frame.endswith(b"stop")  # samples may come before the echo

    async def identify(self) -> Identity:
        maker, model, firmware, serial = [await self._command(f"info {number}") for number in (0, 1, 2, 6)]
        self._model = model.upper().removeprefix("DI-")
        if self._model not in _INPUTS:
            raise self.error(f"this is a {maker} {model}; the driver is for the DI-1100 and the DI-2108")
        analog, digital = _INPUTS[self._model]
        inputs = [channel.input for channel in self._settings.channels]
        if max(inputs) >= analog or self._settings.start_input >= digital:
            raise self.error(f"a DI-{self._model} has analog inputs 0 to {analog - 1}, and digital 0 to {digital - 1}")
        self._entries = inputs if self._model == "1100" else [*inputs, DIGITAL_PORT]
        return Identity(maker, f"DI-{self._model}", serial, firmware)

    async def arm(self, duration_s: float) -> None:
        self._run = self._start_s = self._unplaced = None
        async with self.exclusive():
            for _ in range(self._settings.retries + 1):
                stream = await self._scan()
                run = Run(self._settings, stream.timing, duration_s, packed_digital=self._model == "1100")
                if await self._flows(stream, run):
                    break
            else:
                problem = "too slowly: lower rate_hz, or set shared_rate = true if its inputs share one rate"
                raise self.error(f"samples come {problem}" if stream.scans else "no samples come")
        if not run.seen_open:
            raise self.error("the start contact stays closed; check its wiring, start_input and trigger_edge")
        self._run = run

    async def poll(self) -> list[DetectorEvent]:
        if (run := self._run) is None:
            return []
        if not run.finished and not self._read(run):
            await self._resume(run)
        events, run.events = run.events, []
        return events

    async def disarm(self) -> None:
        stream, self._run, self._stream = self._stream, None, None
        if stream is not None:
            with contextlib.suppress(DeviceError):  # a unit that scans on does no harm, and `arm` stops it
                await self.ask(self.marker, bytes)

    async def _command(self, command: str) -> str:
        return await self.ask(f"{command}\r".encode(), lambda frame: parse_echo(command, frame))

    async def _scan(self) -> Stream:
        """Set the unit up from nothing, since it may have been switched off, and start it."""
        self._stream = self._idle_since = None
        await self.ask(self.marker, bytes)
        opened = self.link.times_opened
        for command in ["encode 0", *(f"slist {position} {entry}" for position, entry in enumerate(self._entries))]:
            await self._command(command)
        dividend, has_dec = await self._command("info 9"), self._model != "1100"
        if not (dividend.isdecimal() and 0 < int(dividend) < 1e10):
            raise self.error(f"its rate dividend makes no sense: {dividend!r:.40}")
        timing = Timing.plan(self._settings, dividend=int(dividend), entries=len(self._entries), has_dec=has_dec)
        if has_dec:
            await self._command(f"dec {timing.dec}")
        await self._command(f"srate {timing.srate}")
        await self._command(f"ps {timing.packet_code}")
        stream = Stream(timing, len(self._entries), self.context.clock.now_s())
        if self.link.times_opened == opened:
            self.link.received.clear()  # of the NUL bytes that can follow an echo
            await self.link.write(b"start\r")
            self._stream = stream
        return stream

    async def _flows(self, stream: Stream, run: Run) -> bool:
        """Wait for scans with the contact open, and the first time see that they come at the rate that was set."""
        began = time.monotonic()
        with contextlib.suppress(LinkError):
            while self._stream and await self.link.wait(began + self._settings.timeout_s):
                run.add(self._take(stream))
                if time.monotonic() - began > _RATE_CHECK_S and self._pace(stream) > 1 - _RATE_TOLERANCE:
                    self._rate_confirmed = True
                if self._rate_confirmed and (run.seen_open or stream.scans > _CONTACT_S * stream.timing.scan_hz):
                    return True
        return False

    def _take(self, stream: Stream) -> Words:
        words = stream.feed(self.link.take(), self.context.clock.now_s())
        if len(words) and self._pace(stream) > 1 + _RATE_TOLERANCE:
            raise RunLost(f"{self.name}: samples come faster than was set; check shared_rate")
        return words

    def _pace(self, stream: Stream) -> float:
        """Return the scans that have come, as a share of those that are due."""
        return (stream.scans - 1) / stream.timing.scan_hz / max(self.context.clock.now_s() - stream.sent_s, 1e-9)

    def _read(self, run: Run) -> bool:
        """Take in what has come, and return whether the stream is still sound."""
        if (stream := self._stream) is None:
            return False
        try:
            words = self._take(stream)
        except LinkError:
            return False
        timed = stream.latency_s <= self._settings.resume_tolerance_s
        blocks = [words]
        if self._unplaced is not None and self._start_s is not None:
            self._unplaced.append(words)
            blocks = self._unplaced if timed else []
            if timed:
                run.begin_stream(round((self._start_s - stream.origin_s) * stream.timing.scan_hz))
                self._unplaced = None
        for block in blocks:
            run.add(block)
        if run.zero is not None and timed:
            self._start_s = stream.origin_s + run.zero / stream.timing.scan_hz

        # Counted from the first poll that finds nothing, so that a host that was itself held up blames nobody.
        if any(map(len, blocks)):
            self._idle_since = None
        elif self._idle_since is None:
            self._idle_since = time.monotonic()
        return self._idle_since is None or time.monotonic() - self._idle_since < self._settings.timeout_s

    async def _resume(self, run: Run) -> None:
        if run.events:
            return
        if run.zero is None:
            run.begin_stream(None)
        elif self._start_s is None:
            raise RunLost(f"{self.name}: the stream broke, and the break cannot be timed within resume_tolerance_s")
        elif self.context.clock.now_s() > self._start_s + run.count / run.rate_hz:
            raise RunLost(f"{self.name}: the stream broke, and did not come back before the run's end")
        else:
            self._unplaced = []
        await self._scan()
