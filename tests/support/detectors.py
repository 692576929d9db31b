"""Every detector driver, joined to its simulator and fed a signal that shows any shift of the time axis."""

import asyncio
import contextlib
import math
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tandemgc.config.clock import Clock
from tandemgc.drivers.roles import DeviceError, Export, Finished, Report, Samples
from tandemgc.simulators import wire

from .benches import TRANSPORTS, AcmeUnit, make_driver

RATE_HZ = 10.0
STREAMING = ["keysight", "dataq-2108", "dataq-1100", "line"]
LINKS = [("keysight", "visa"), ("fusion", "tcp"), ("folder", "files")] + [
    (name, transport) for name in ("dataq-2108", "dataq-1100", "report", "line") for transport in TRANSPORTS
]


class HandClock(Clock):
    """Moves only when a test moves it."""

    time_s = 0.0

    def now_s(self):
        return self.time_s


class SteppedClock(Clock):
    """Moves only when something sleeps, so that samples are on time however busy the machine is."""

    time_s = 0.0

    def now_s(self):
        return self.time_s

    async def sleep(self, seconds):
        self.time_s += max(seconds, 0.0)
        await asyncio.sleep(0)


class DeclaredUnit(AcmeUnit):
    """The manual's declared detector. Its contact closes soon after `trigger`, and opens at the first reading."""

    def __init__(self, bench):
        super().__init__(SimpleNamespace(reading=lambda: bench.voltage(bench.clock.now_s())), "detector")
        self._bench, self._queries_until_closed = bench, math.inf

    def settings(self, port, **more):
        return super().settings(port).model_copy(update={"scale": 1.0, "unit": "V"} | more)

    def trigger(self, time_s):
        self._queries_until_closed = 3

    def answer(self, request):
        if request.startswith(b"START?"):
            self._queries_until_closed -= 1
            self.contact_closed = self._queries_until_closed < 0
            if self.contact_closed:
                self._bench.start_s = self._bench.clock.now_s()
        elif request.startswith(b"PV?") and self._queries_until_closed < 0:
            self._queries_until_closed = math.inf
        return super().answer(request)


def volts(since_s, run):
    """Each run has its own phase, and a shift of 0.03 s shows beyond `TOLERANCE_V`."""
    return 5 * np.sin(0.3 * since_s + run)


TOLERANCE_V = 0.04


class DetectorBench:
    def __init__(self, name, clock):
        self.name, self.clock = name, clock
        self.runs, self.start_s = 0, 0.0
        self.driver = self.unit = self.server = None

    def voltage(self, time_s):
        return volts(time_s - self.start_s, self.runs)

    def inject(self):
        self.runs, self.start_s = self.runs + 1, self.clock.now_s()
        self.unit.trigger(self.start_s)

    async def begin(self, duration_s):
        await self.driver.arm(duration_s)
        await self.driver.start()
        while self.name == "report" and not self.server.connected:  # it asks nothing, so it may be ahead of its server
            await asyncio.sleep(0.001)
        if self.name != "fusion":
            self.inject()

    def pass_time(self, seconds):
        """On a clock that runs by itself there is nothing to do."""
        if isinstance(self.clock, HandClock):
            self.clock.time_s += seconds

    def end(self, duration_s):
        """Let the run's time pass, and hand a device that records by itself the run."""
        self.pass_time(duration_s)
        if self.name not in STREAMING:
            signal = volts(np.arange(round(duration_s * RATE_HZ)) / RATE_HZ, self.runs)
            peaks = tuple(wire.TablePeak(time_s, 0, 0, self.runs + time_s, 1, "BB") for time_s in (0.6, 1.2, 1.8))
            self.unit.finish(wire.Recording(RATE_HZ, "V", signal, peaks))

    async def collect(self, until=lambda events: any(isinstance(event, Finished) for event in events), patience_s=60):
        """Poll as the daemon does: through any failure but that of the whole run."""
        events, deadline = [], time.monotonic() + patience_s
        while not until(events):
            if time.monotonic() > deadline:
                raise DeviceError(f"the run did not end; so far {len(events)} events")
            try:
                events += await self.driver.poll()
            except DeviceError as error:
                if error.code == "run_lost":
                    raise
            await asyncio.sleep(0.001)
        return events

    def right(self, event):
        """Whether an event holds the latest run's data, each value at its true time."""
        match event:
            case Samples(channel="signal:unplaced"):  # which claims no time in the run
                return True
            case Samples(rate_hz=rate_hz, first_index=first, values=values):
                time_s = (first + np.arange(len(values))) / rate_hz
                judged = (time_s > 0) | (not self.name.startswith("dataq"))  # its first mean reaches before the start
                return np.allclose(values[judged], volts(time_s[judged], self.runs), 0, TOLERANCE_V)
            case Report(peaks=peaks):
                found = np.array([(peak.retention_time_s, peak.area - self.runs) for peak in peaks])
                return found.shape == (3, 2) and np.allclose(found.T, [0.6, 1.2, 1.8])
            case Export(path=path):
                time_s, values = np.loadtxt(path, delimiter=",", skiprows=1).T
                return np.allclose(values, volts(time_s, self.runs), 0, TOLERANCE_V)
        return True


def indices(events, channel="signal"):
    blocks = [event for event in events if isinstance(event, Samples) and event.channel == channel]
    return [block.first_index + i for block in blocks for i in range(len(block.values))]


@contextlib.asynccontextmanager
async def detector_bench(name, transport="tcp", *, speed=20.0, unit=None, connect=True, **settings):
    """`unit` holds options of the simulator, and `settings` those of the driver. Only the DATAQ's clock runs."""
    clock = Clock(speed) if name.startswith("dataq") else SteppedClock() if name == "line" else HandClock()
    b, options = DetectorBench(name, clock), unit or {}
    async with contextlib.AsyncExitStack() as stack:
        if name == "folder":
            b.unit = wire.DataSystem(Path(stack.enter_context(tempfile.TemporaryDirectory())))
            chosen = b.unit.settings(**{"quiet_s": 0.005} | settings)
        else:
            if name == "keysight":
                b.unit = wire.KeysightUnit(b.clock, b.voltage, **options)
            elif name == "line":
                b.unit = DeclaredUnit(b)
            elif name.startswith("dataq"):
                b.unit = wire.DataqUnit(b.clock, [b.voltage, lambda t: -b.voltage(t)], model=name[-4:], **options)
            else:
                b.unit = wire.FusionUnit(b.inject, **options) if name == "fusion" else wire.PrinterUnit()
            server = wire.WireServer(b.unit, transport="pty" if transport == "pty" else "tcp")
            b.server = await stack.enter_async_context(server)
            usual = {"timeout_s": 20.0} | ({"rate_hz": RATE_HZ} if name in STREAMING else {})
            chosen = b.unit.settings(b.server.port, **usual | settings)
            if (name, transport) == ("keysight", "tcp"):
                chosen = chosen.model_copy(update={"port": b.server.port})
        b.driver = make_driver("detector", chosen, b.clock)
        stack.push_async_callback(b.driver.close)
        if connect:
            await b.driver.connect()
        yield b
