"""How a job or a move is told to stop: it checks between steps, so it always gets to close what it opened."""

import asyncio
import contextlib
from typing import Literal

from tandemgc.config.errors import TandemError

Cause = Literal["aborted", "fault", "shutdown"]


class Halted(TandemError):
    def __init__(self, cause: Cause, message: str) -> None:
        super().__init__(message, code=cause)
        self.cause = cause


class Halt:
    def __init__(self) -> None:
        self._event = asyncio.Event()
        self._reason: tuple[Cause, str] | None = None

    def request(self, cause: Cause, message: str) -> None:
        """The first reason stands, except that an abort overrules one after which the job would be taken up again."""
        if self._reason is None or cause == "aborted":
            self._reason = cause, message
        self._event.set()

    def check(self) -> None:
        if self._reason:
            raise Halted(*self._reason)

    async def sleep(self, real_s: float) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(real_s):
                await self._event.wait()
        self.check()
