"""A stream of bytes to a device, whatever carries it."""

import asyncio
import contextlib
import os
import time
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator

from tandemgc.config.devices import LinkSettings

from ..roles import DeviceError

MAX_UNREAD_BYTES = 1 << 25


class LinkError(DeviceError):
    """The link is broken, or no usable reply came. Trying again may help."""


class PortError(LinkError):
    """The port cannot be opened."""


class Link(ABC):
    """Bytes are collected in `received` as they come, so a cancelled reader loses none."""

    character_s = 0.0
    """The time that one character takes, where the link is a serial line."""

    def __init__(self, settings: LinkSettings) -> None:
        self.settings = settings
        self.received = bytearray()
        self.bytes_received = 0
        self.times_opened = 0
        self.users = 0
        self._problem: str | None = "the link is closed"
        self._arrival: asyncio.Future[None] | None = None
        self._active_at = self._rest_until = 0.0
        self._lock = asyncio.Lock()
        self._holder: asyncio.Task[object] | None = None

    @property
    def is_open(self) -> bool:
        return self._problem is None

    @property
    def held(self) -> bool:
        """Whether the current task holds the link."""
        return self._holder is asyncio.current_task()

    @contextlib.asynccontextmanager
    async def hold(self) -> AsyncIterator[None]:
        """Keep other tasks off the link. The holder may hold it again."""
        if self.held:
            yield
            return
        async with self._lock:
            self._holder = asyncio.current_task()
            try:
                yield
            finally:
                self._holder = None

    async def open(self) -> None:
        await self.close()
        self.received.clear()
        try:
            async with asyncio.timeout(max(self.settings.timeout_s, 3.0)):
                await self._open()
        except (OSError, ValueError) as error:
            raise PortError(f"cannot open the port: {_reason(error)}") from None
        if not self.users:
            await self._close()
            raise LinkError("the link was released while it was being opened")
        self._problem = None
        self.times_opened += 1

    async def close(self) -> None:
        self._break("the link is closed")
        await self._close()

    async def write(self, data: bytes) -> None:
        if (rest_s := self._rest_until - time.monotonic()) > 0:
            await asyncio.sleep(rest_s)
        self._require_open()
        try:
            await self._write(data)
        except OSError as error:
            self._break(f"cannot send: {_reason(error)}")
            self._require_open()
        self._active_at = time.monotonic()

    def take(self) -> bytes:
        """Return all that has arrived, without waiting. Once that is nothing, a broken link raises `LinkError`."""
        data = bytes(self.received)
        self.received.clear()
        if not data:
            self._require_open()
        return data

    async def wait(self, deadline: float) -> bool:
        """Wait for more bytes; return False if `deadline`, a time of `time.monotonic`, has passed."""
        self._require_open()
        timeout_s = deadline - time.monotonic()
        if timeout_s <= 0:
            return False
        loop = asyncio.get_running_loop()
        self._arrival = loop.create_future()
        timer = loop.call_later(timeout_s, self._wake)
        self._expect(timeout_s)
        try:
            await self._arrival
        finally:
            timer.cancel()
        return True

    def rest(self, seconds: float) -> None:
        """Send nothing for this long."""
        self._rest_until = max(self._rest_until, time.monotonic() + seconds)

    async def wait_for_quiet(self, deadline: float) -> None:
        """On a serial line, let the device finish: on two-wire RS-485 only one side can talk."""
        quiet_s = max(20 * self.character_s, 0.02)  # USB adapters pass bytes on every 16 ms
        while self.character_s and await self.wait(min(deadline, self._active_at + quiet_s)):
            pass

    @abstractmethod
    async def _open(self) -> None: ...

    @abstractmethod
    async def _write(self, data: bytes) -> None: ...

    @abstractmethod
    async def _close(self) -> None: ...

    def _expect(self, timeout_s: float) -> None:  # noqa: B027 - most links need no prompting
        """Fetch a reply, on a link that delivers nothing unasked."""

    def _deliver(self, data: bytes) -> None:
        if len(self.received) > MAX_UNREAD_BYTES:
            self._break("the device sent more than could be read")
            return
        self.received += data
        self.bytes_received += len(data)
        self._active_at = time.monotonic()
        self._wake()

    def _break(self, problem: str) -> None:
        self._problem = self._problem or problem
        self._wake()

    def _wake(self) -> None:
        if self._arrival is not None and not self._arrival.done():
            self._arrival.set_result(None)

    def _require_open(self) -> None:
        if self._problem is not None:
            raise LinkError(self._problem)


def _reason(error: Exception) -> str:
    """Libraries wrap the system's own words in their own, so prefer those of a POSIX error number."""
    number = getattr(error, "errno", None) or 0
    return os.strerror(number) if 0 < number < 200 else str(error) or "timed out"
