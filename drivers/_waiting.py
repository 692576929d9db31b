"""Waiting: for something mechanical to happen, and before trying a lost device again."""

import asyncio
import time
from collections.abc import Awaitable, Callable

_LONGEST_BACK_OFF_S = 5.0


async def until(happened: Callable[[], Awaitable[bool]], timeout_s: float) -> bool:
    """Ask at once, then every 10 ms; return False if the answer is still no after `timeout_s` of real time."""
    deadline = time.monotonic() + timeout_s
    while not await happened():
        if time.monotonic() > deadline:
            return False
        await asyncio.sleep(0.01)
    return True


class BackOff:
    """A pause that doubles with each failure to reach a device, up to 5 s of real time."""

    def __init__(self, first_s: float) -> None:
        self._first_s = first_s
        self._pause_s = self._ends_at = 0.0
        self.failure = ""
        """Why the device was last not reached; empty while it answers."""

    @property
    def waiting(self) -> bool:
        return time.monotonic() < self._ends_at

    def lengthen(self, failure: Exception) -> None:
        self._pause_s = min(2 * self._pause_s or self._first_s, _LONGEST_BACK_OFF_S)
        self._ends_at, self.failure = time.monotonic() + self._pause_s, str(failure)

    def end(self) -> None:
        self._pause_s, self._ends_at, self.failure = 0.0, 0.0, ""
