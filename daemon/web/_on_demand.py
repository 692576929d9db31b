"""A worker process that is there only while somebody uses the page."""

import asyncio
from collections.abc import Callable
from typing import NoReturn

from .._worker import Parameters, ResultT, Worker

IDLE_S = 120.0


class OnDemand:
    """Calls take turns. The child starts with the first, and `retire_when_idle` ends it after a pause."""

    def __init__(self) -> None:
        self._worker = Worker()
        self._calls = 0
        self._used = False

    async def call(
        self, function: Callable[Parameters, ResultT], /, *args: Parameters.args, **kwargs: Parameters.kwargs
    ) -> ResultT:
        self._calls += 1
        try:
            return await self._worker.call(function, *args, **kwargs)
        finally:
            self._calls -= 1
            self._used = True

    async def retire_when_idle(self) -> NoReturn:
        """Run until cancelled, which ends the child too."""
        try:
            while True:
                self._used = False
                await asyncio.sleep(IDLE_S)
                if not (self._calls or self._used):
                    await self._retire()
        finally:
            await self._retire()

    async def _retire(self) -> None:
        worker, self._worker = self._worker, Worker()
        await worker.__aexit__()
