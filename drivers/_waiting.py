"""Waits for something mechanical to happen."""

import asyncio
import time
from collections.abc import Awaitable, Callable


async def until(happened: Callable[[], Awaitable[bool]], timeout_s: float) -> bool:
    """Ask at once, then every 10 ms; return False if the answer is still no after `timeout_s` of real time."""
    deadline = time.monotonic() + timeout_s
    while not await happened():
        if time.monotonic() > deadline:
            return False
        await asyncio.sleep(0.01)
    return True
