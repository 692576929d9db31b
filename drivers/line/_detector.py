"""A declared detector: single readings, timed by this computer."""

import asyncio

import numpy as np

from tandemgc.config.devices import LineDetectorSettings

from ..roles import Context, Detector, DetectorEvent, DeviceError, Finished, Samples, Started
from ._device import LineDevice


class LineDetector(LineDevice, Detector):
    """Each reading gets the index of the moment at which it was taken. A moment with no reading is a gap."""

    def __init__(self, settings: LineDetectorSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._settings = settings
        self._recorder: asyncio.Task[None] | None = None
        self._told_to_start = asyncio.Event()
        self._start_unreported = False
        self._blocks: list[tuple[int, list[float]]] = []
        self._trouble: DeviceError | None = None

    async def arm(self, duration_s: float) -> None:
        await self.disarm()
        await self.connect()
        self._recorder = asyncio.create_task(self._record(duration_s), name="line-detector")

    async def start(self) -> None:
        self._told_to_start.set()

    async def poll(self) -> list[DetectorEvent]:
        if self._recorder is None:
            return []
        if self._trouble is not None:
            trouble, self._trouble = self._trouble, None
            raise trouble
        settings = self._settings
        events: list[DetectorEvent] = [Started()] if self._start_unreported else []
        for first, values in self._blocks:
            events.append(Samples(settings.channel, settings.unit, settings.rate_hz, first, np.array(values)))
        self._start_unreported, self._blocks = False, []
        if self._recorder.done():
            self._recorder.result()
            self._recorder = None
            events.append(Finished())
        return events

    async def disarm(self) -> None:
        recorder, self._recorder = self._recorder, None
        if recorder is not None:
            recorder.cancel()
            await asyncio.wait([recorder])
        self._told_to_start.clear()
        self._start_unreported, self._blocks, self._trouble = False, [], None

    async def close(self) -> None:
        await self.disarm()
        await super().close()

    async def _record(self, duration_s: float) -> None:
        clock, rate_hz = self.context.clock, self._settings.rate_hz
        await self._wait_for_start()
        zero_s, self._start_unreported = clock.now_s(), True
        index, count = 0, round(duration_s * rate_hz)
        while index < count:
            await clock.sleep(zero_s + index / rate_hz - clock.now_s())
            asked = (clock.now_s() - zero_s) * rate_hz
            value = await self._sample()
            answered = (clock.now_s() - zero_s) * rate_hz
            index = max(index, round(asked))
            if value is not None and answered - asked < 1.5 and index < count:  # else its time is unknown
                self._keep(index, value)
            index = max(index + 1, round(answered))

    async def _wait_for_start(self) -> None:
        if self._settings.started is None:
            await self._told_to_start.wait()
            return
        seen_open = False  # a contact still closed from the last run starts nothing
        while True:
            try:
                closed = await self.holds(self._settings.started)
            except DeviceError as error:
                self._trouble, seen_open = error, False  # the moment of a start may have been missed
            else:
                if closed and seen_open:
                    return
                seen_open = not closed
            await self.context.clock.sleep(1 / self._settings.rate_hz)

    async def _sample(self) -> float | None:
        try:
            return self._settings.scale * await self.measure(self._settings.read, repeat=False)
        except DeviceError as error:
            self._trouble = error
            return None

    def _keep(self, index: int, value: float) -> None:
        if not self._blocks or self._blocks[-1][0] + len(self._blocks[-1][1]) != index:
            self._blocks.append((index, []))
        self._blocks[-1][1].append(value)
