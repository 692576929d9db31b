"""An event loop for commands that run until they are told to stop."""

import asyncio
import signal
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

ResultT = TypeVar("ResultT")


def run(work: Coroutine[Any, Any, ResultT]) -> ResultT:
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:  # MQTT needs this loop on Windows
        return runner.run(work)


def run_until_stopped(work: Callable[[asyncio.Event], Coroutine[Any, Any, ResultT]]) -> ResultT:
    """Run `work`, giving it an event that Ctrl-C or SIGTERM sets."""

    async def main() -> ResultT:
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
        before = [signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set)) for number in numbers]
        try:
            return await work(stop)
        finally:
            for number, handler in zip(numbers, before, strict=True):
                signal.signal(number, handler)

    return run(main())
