"""The base of links whose library blocks."""

import asyncio
import contextlib
from abc import abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from tandemgc.config.devices import LinkSettings

from ._link import Link


class ThreadedLink(Link):
    """Runs the library's calls on one thread of its own, so they keep their order even when a caller is cancelled."""

    def __init__(self, settings: LinkSettings) -> None:
        super().__init__(settings)
        self._loop = asyncio.get_running_loop()
        self._worker: ThreadPoolExecutor | None = None
        self._closing: asyncio.Future[None] | None = None

    @abstractmethod
    def _open_blocking(self, worker: ThreadPoolExecutor) -> None: ...

    @abstractmethod
    def _write_blocking(self, data: bytes) -> None: ...

    @abstractmethod
    def _close_blocking(self) -> None: ...

    async def _open(self) -> None:
        if self._closing is not None and not self._closing.done():
            raise OSError("the port's system driver has hung; unplug the adapter and plug it in again")
        self._worker = ThreadPoolExecutor(1, thread_name_prefix=f"link {self.settings.port}")
        await self._loop.run_in_executor(self._worker, self._open_blocking, self._worker)

    async def _write(self, data: bytes) -> None:
        async with asyncio.timeout(self._patience_s):
            await self._loop.run_in_executor(self._worker, self._write_blocking, data)

    async def _close(self) -> None:
        worker, self._worker = self._worker, None
        if worker is not None:
            self._closing = self._loop.run_in_executor(worker, self._close_blocking)
            worker.shutdown(wait=False)
        if self._closing is not None:
            await asyncio.wait([self._closing], timeout=self._patience_s)

    @property
    def _patience_s(self) -> float:
        """A call may have to wait for the one before it to time out."""
        return 2 * self.settings.timeout_s + 1.0

    def _report(self, worker: ThreadPoolExecutor, action: Callable[[], None]) -> None:
        """From a thread, run `action` in the event loop, unless the link has been closed meanwhile."""
        with contextlib.suppress(RuntimeError):  # the loop itself has been closed
            self._loop.call_soon_threadsafe(lambda: action() if worker is self._worker else None)
