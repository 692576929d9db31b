"""Instrument time, which a simulation runs faster than real time."""

import asyncio
import time


class Clock:
    """Monotonic seconds since the clock was made, `speed` times as fast as real time.

    Settling, runs and oven programs are timed with this. Link timeouts never are.
    """

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self._origin = time.perf_counter()

    def now_s(self) -> float:
        return (time.perf_counter() - self._origin) * self.speed

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds / self.speed)
