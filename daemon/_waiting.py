"""A bounded wait for something that has no event of its own."""

import asyncio
import time
from collections.abc import Callable

_POLL_S = 0.005


async def wait_while(condition: Callable[[], bool], longest_s: float) -> None:
    """Return once `condition()` is false, or after `longest_s` of real time."""
    end = time.monotonic() + longest_s
    while condition() and time.monotonic() < end:  # noqa: ASYNC110
        await asyncio.sleep(_POLL_S)
