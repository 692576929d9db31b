"""From the injection to the detector's last sample. Each sample is on disk before it is published."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Sequence

import numpy as np
from pydantic_core import to_json

from tandemgc.config.plain import plain
from tandemgc.config.program import OvenProgram
from tandemgc.drivers.roles import DetectorEvent, DeviceError, Export, Finished, Report, Samples, Started

from .._halt import Halt, Halted
from .._station import Station
from .._worker import Worker
from ..messages.published import timestamp
from ..messages.topics import signal_topic
from ..storage import Recording
from .computing import read_export

_POLL_EVERY_S = 0.25
_FASTEST_REAL_S = 0.02
_SAMPLES_PER_MESSAGE = 20_000


class Acquisition:
    """Records one run from an armed detector."""

    def __init__(
        self, station: Station, worker: Worker, recording: Recording, duration_s: float, program: OvenProgram | None
    ) -> None:
        self._station = station
        self._worker = worker
        self._recording = recording
        self._duration_s = duration_s
        self._program = program
        self._detector, self._injector = station.instruments.detector, station.instruments.injector
        self._by_valve = station.instruments.has_valve
        self._zero_s = station.clock.now_s()
        self._started = asyncio.Event()
        self._finished = False
        self._overdue, self._awaited = self._deadline_for_start(), "the start of the run"
        self._reports: dict[str, object] = {}

    async def run(self, halt: Halt) -> None:
        """Inject once, and return when the detector has finished; or raise what ended the run early."""
        halt.check()  # the last moment at which the sample can be spared
        try:
            async with asyncio.TaskGroup() as tasks:
                companions = [
                    tasks.create_task(self._log_readings(), name="run-log"),
                    tasks.create_task(self._follow_program(halt), name="oven-program"),
                ]
                await self._inject()
                await self._record(halt)
                for task in companions:
                    task.cancel()
        except* Exception as errors:
            raise errors.exceptions[0] from None

    async def _inject(self) -> None:
        hub, run_id = self._station.hub, self._recording.run_id
        try:
            await self._detector.start()
            if self._injector:
                await self._injector.inject()
        except DeviceError as error:
            message = f"the injection was not confirmed, and is not repeated; waiting for the start contact: {error}"
            hub.announce("injection_unconfirmed", message, level="warning", run_id=run_id)
        self._zero_s, self._overdue = self._station.clock.now_s(), self._deadline_for_start()
        if self._by_valve:
            self._started.set()
            await self._recording.note("injected_at", timestamp())
        elif self._injector:
            hub.announce("inject_now", "ready: inject the sample and press start", run_id=run_id)

    def _deadline_for_start(self) -> Callable[[], bool]:
        limits = self._station.config.acquisition
        wait_s = limits.start_timeout_s if self._by_valve else limits.operator_timeout_s
        if not self._detector.streams:  # it may say nothing until the run is over
            wait_s += self._duration_s + limits.late_s
        return self._station.instruments.deadline(wait_s)

    async def _record(self, halt: Halt) -> None:
        period_s = max(_POLL_EVERY_S / self._station.clock.speed, _FASTEST_REAL_S)
        silent_s, failing_since = self._station.config.safety.silent_s, None
        while True:
            overdue = self._overdue()  # judged before the poll, so that a stalled host blames no device
            try:
                events = await self._detector.poll()
                failing_since = None
            except DeviceError as error:
                events, failing_since = [], failing_since or time.monotonic()
                if error.code == "run_lost":
                    raise
                if time.monotonic() - failing_since >= silent_s:
                    raise DeviceError(str(error), code="device_silent") from None
            await self._keep(events)
            if self._finished:
                return
            if overdue and not events:
                raise DeviceError(f"detector: {self._awaited} did not come in time", code="no_signal")
            try:
                await halt.sleep(period_s)
            except Halted:
                with contextlib.suppress(DeviceError):  # what the detector still holds belongs to the run
                    await self._keep(await self._detector.poll())
                if not self._finished:
                    raise
                return

    async def _keep(self, events: Sequence[DetectorEvent]) -> None:
        station, limits = self._station, self._station.config.acquisition
        blocks = [event for event in events if isinstance(event, Samples)]
        await self._recording.append(blocks)
        for block in blocks:
            self._publish(block)
        for event in events:
            match event:
                case Started():
                    await self._on_start()
                    self._overdue = station.instruments.deadline(self._duration_s + limits.late_s)
                    self._awaited = "the run's data"
                case Samples():
                    self._overdue = station.instruments.deadline(limits.start_timeout_s + 3 / event.rate_hz)
                    self._awaited = "the next sample"
                case Report():
                    self._reports[event.channel] = plain(event.peaks)
                    await self._recording.note("reported_peaks", self._reports)
                case Export():
                    await self._import(event)
                case Finished():
                    self._finished = True

    async def _on_start(self) -> None:
        if not self._by_valve:
            if self._detector.streams:
                self._zero_s = self._station.clock.now_s()
                await self._recording.note("injected_at", timestamp())
            self._started.set()

    def _publish(self, block: Samples) -> None:
        facts = {"run_id": self._recording.run_id, "channel": block.channel, "unit": block.unit}
        for start in range(0, len(block.values), _SAMPLES_PER_MESSAGE):
            values = block.values[start : start + _SAMPLES_PER_MESSAGE].tolist()
            signal = {**facts, "rate_hz": block.rate_hz, "first_index": block.first_index + start, "values": values}
            self._station.hub.publish(signal_topic(block.channel), to_json(signal, inf_nan_mode="null"))

    async def _import(self, export: Export) -> None:
        await self._recording.note("source_file", str(export.path))
        for chromatogram in await self._worker.call(read_export, export.path):
            await self._recording.import_channel(chromatogram)

    async def _log_readings(self) -> None:
        station = self._station
        if self._detector.streams:
            await self._started.wait()
        while True:
            await self._recording.log(station.clock.now_s() - self._zero_s, station.instruments.values())
            await asyncio.sleep(station.instruments.period_s)

    async def _follow_program(self, halt: Halt) -> None:
        station = self._station
        oven = station.instruments.controls["oven_c"]
        if self._program is None:
            return
        times_s, temperatures_c = zip(*self._program.corners(), strict=True)
        await self._started.wait()
        oven.programmed = oven.device.adjustable
        try:
            while self._program.run_by == "thermostat":
                celsius = float(np.interp(station.clock.now_s() - self._zero_s, times_s, temperatures_c))
                with contextlib.suppress(DeviceError):  # a missed step is made up by the next; silence is a fault
                    await oven.write(round(celsius, 2), guard=halt.check, ramp=True)
                await asyncio.sleep(station.instruments.period_s)
        except Halted:
            return
