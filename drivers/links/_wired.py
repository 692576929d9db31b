"""The base of drivers that ask and are answered, and must never take one request's reply for another's.

Few instruments number their replies, and a late one can outlast any pause spent draining the line. But all answer in
order. So after a timeout, a cancellation or a bad reply, the driver sends a *marker*, a harmless query whose reply
looks like no other, and discards everything up to that reply. Markers can be late too, so they are counted.
"""

import asyncio
import contextlib
import logging
import time
from abc import abstractmethod
from collections.abc import Awaitable, Callable
from typing import TypeVar

from tandemgc.config.devices import LinkSettings

from .._waiting import BackOff
from ..roles import Context, Device, DeviceError, Identity
from ._link import Link, LinkError
from ._ports import claim_link, release_link

T = TypeVar("T")

MOST_MARKERS_IN_FLIGHT = 32

log = logging.getLogger("tandemgc.drivers")


class WiredDevice(Device):
    """A subclass gives `marker`, `is_marker` and `identify`, and talks through `ask` and `send`.

    Requests are given with their terminator. A *frame* is one reply without it.
    """

    marker: bytes
    reply_end = b"\n"
    pause_after_reply_s = 0.0

    def __init__(self, settings: LinkSettings, context: Context) -> None:
        self.context = context
        self.name = f"{context.role} ({settings.driver} on {settings.port})"
        self._link_settings = settings
        self._link: Link | None = None
        self._identified_on: int | None = None
        self._identifying = False
        self._markers_in_flight = 0
        self._markers_needed = 1
        self._bytes_at_silence = -1
        self._back_off = BackOff(settings.timeout_s / 8)

    @abstractmethod
    def is_marker(self, frame: bytes) -> bool:
        """Whether a frame is the reply to `marker`, or the last line of that reply."""

    @abstractmethod
    async def identify(self) -> Identity:
        """Learn what the device is, without moving anything. Called again whenever it has been out of reach."""

    def is_mine(self, frame: bytes) -> bool:
        """Whether a frame can be from this device, and not from another on the same line."""
        return True

    def passed_over(self, frame: bytes) -> None:
        """Look at a late frame before it is discarded, if it may hold something that cannot be asked for again."""

    def take_frame(self, received: bytearray) -> bytes | None:
        """Remove one whole frame from the bytes received."""
        while (end := received.find(self.reply_end)) >= 0:
            frame = bytes(received[:end]).strip(b" \r\n\0\x11\x13")
            del received[: end + len(self.reply_end)]
            if frame:
                return frame
        return None

    @property
    def link(self) -> Link:
        if self._link is None:
            raise self.error("not connected")
        return self._link

    def error(self, problem: str) -> DeviceError:
        return DeviceError(f"{self.name}: {problem}")

    def exclusive(self) -> contextlib.AbstractAsyncContextManager[None]:
        """Keep several exchanges together. They are tried even during a back-off, as commands must be."""
        return self.link.hold()

    async def connect(self) -> Identity:
        if self._link is None:
            self._link = claim_link(self._link_settings)
        async with self.exclusive():
            await self._attempt(lambda: asyncio.sleep(0), repeat=True)
        assert self.identity is not None
        return self.identity

    async def close(self) -> None:
        link, self._link, self._identified_on = self._link, None, None
        if link is not None:
            await release_link(link)

    async def ask(self, request: bytes, parse: Callable[[bytes], T], *, repeat: bool = True) -> T:
        """Send a request and return its parsed reply. With `repeat=False` it is sent once at most.

        `parse` raises `ValueError` for a frame that makes no sense, and `self.error(...)` for a refusal.
        """
        return await self._attempt(lambda: self._exchange(request, parse), repeat=repeat)

    async def send(self, request: bytes, *, repeat: bool = True, may_answer: bool = False) -> None:
        """Send a request that gets no reply, or with `may_answer` one whose reply, if any, is discarded."""
        await self._attempt(lambda: self._write(request, answered=may_answer), repeat=repeat)

    async def ask_lines(self, request: bytes) -> list[bytes]:
        """Return a reply of an unknown number of frames: all that comes before the reply to a marker."""

        async def exchange() -> list[bytes]:
            if request == self.marker:
                return await self._resynchronise()
            first = await self._first_frame(request)
            return [first, *(frame for frame in await self._resynchronise() if not self.is_marker(frame))]

        return await self._attempt(exchange, repeat=True)

    async def _attempt(self, action: Callable[[], Awaitable[T]], *, repeat: bool) -> T:
        link = self.link
        if link.held and self._identifying:
            await self._get_in_step()
            return await action()
        if not link.held and self._back_off.waiting:
            raise LinkError(self._back_off.failure)
        async with link.hold():
            retries = self._link_settings.retries
            while True:
                reached = False
                try:
                    await self._reach()
                    reached = True
                    return await action()
                except LinkError as error:
                    log.debug("%s: %s", self.name, error)
                    if retries and (repeat or not reached):
                        retries -= 1
                        continue
                    failure: DeviceError = type(error)(f"{self.name}: {error}")
                except DeviceError as error:
                    failure = error
                if not reached:
                    self._back_off.lengthen(failure)
                raise failure

    async def _reach(self) -> None:
        """Leave the link open, in step, and known to lead to the same device as before."""
        link = self.link
        if not link.is_open:
            await link.open()
        if self._identified_on != link.times_opened:
            self._markers_needed = max(self._markers_needed, 1)
            await self._check_identity()
            self._identified_on = link.times_opened
        await self._get_in_step()
        if self._back_off.failure:
            log.info("%s answers again", self.name)
            self._back_off.end()

    async def _check_identity(self) -> None:
        self._identifying = True
        try:
            found = await self.identify()
        except ValueError as error:
            raise LinkError(f"cannot tell what the device is: {error}") from None
        finally:
            self._identifying = False
        known = self.identity or found
        if (found.maker, found.model, found.serial) != (known.maker, known.model, known.serial):
            raise self.error(
                f"a different device answers: {found.model} {found.serial} in place of {known.model} {known.serial}; "
                "put the first one back, or restart the service to accept this one"
            )
        self.identity = found

    async def _write(self, request: bytes, *, answered: bool) -> None:
        if answered:
            self._markers_needed = self._markers_in_flight + 1
        await self.link.write(request)

    async def _exchange(self, request: bytes, parse: Callable[[bytes], T]) -> T:
        if request == self.marker:
            return _parsed(request, (await self._resynchronise())[-1], parse)
        result = _parsed(request, await self._first_frame(request), parse)
        self._markers_in_flight = self._markers_needed = 0  # those sent before and not yet answered never will be
        return result

    async def _first_frame(self, request: bytes) -> bytes:
        await self._write(request, answered=True)
        deadline = self._deadline()
        while self.is_marker(frame := await self._next_frame(request, deadline)):
            self._markers_in_flight = max(self._markers_in_flight - 1, 0)
            self._markers_needed = self._markers_in_flight + 1
        return frame

    async def _get_in_step(self) -> None:
        if self._markers_needed or self.link.received.strip(b"\r\n\0\x11\x13"):
            await self._resynchronise()

    async def _resynchronise(self) -> list[bytes]:
        """Return the frames up to the marker's reply, which is the last of them."""
        link, frames = self.link, []
        self._markers_needed = max(self._markers_needed, 1)
        try:
            await link.wait_for_quiet(self._deadline())
            while self._markers_needed:
                self._markers_in_flight = min(self._markers_in_flight + 1, MOST_MARKERS_IN_FLIGHT)
                await link.write(self.marker)
                deadline, frame = self._deadline(), b""
                while not self.is_marker(frame := await self._next_frame(self.marker, deadline, other=frame)):
                    self.passed_over(frame)
                    frames.append(frame)
                frames.append(frame)
                self._markers_in_flight -= 1
                self._markers_needed -= 1
        except LinkError:
            self._identified_on = None
            # A link can die unnoticed. Reopen it, unless other devices on it are being heard.
            unheard, self._bytes_at_silence = link.bytes_received == self._bytes_at_silence, link.bytes_received
            if link.users == 1 or unheard:
                await link.close()
            raise
        return frames

    async def _next_frame(self, request: bytes, deadline: float, *, other: bytes = b"") -> bytes:
        """`other` is what has come in place of the reply, which helps a person to see what is wrong."""
        link = self.link
        while True:
            while (frame := self.take_frame(link.received)) is not None:
                if self.is_mine(frame):
                    link.rest(max(self.pause_after_reply_s, 3.5 * link.character_s))
                    return frame
                other = frame
            if not await link.wait(deadline):
                other = other or bytes(link.received)
                heard = f"; only {_show(other)} came" if other else ""
                raise LinkError(f"no reply to {_show(request)} within {self._link_settings.timeout_s:g} s{heard}")

    def _deadline(self) -> float:
        return time.monotonic() + self._link_settings.timeout_s


def _parsed(request: bytes, frame: bytes, parse: Callable[[bytes], T]) -> T:
    try:
        return parse(frame)
    except ValueError:
        raise LinkError(f"the reply to {_show(request)} makes no sense: {_show(frame)}") from None


def _show(data: bytes) -> str:
    return repr(data.strip(b"\r\n")[:60])[1:]
