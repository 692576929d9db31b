"""Carries out declared commands."""

import re
from functools import cache

from tandemgc.config.devices import Command, LineSettings, Query, reply_pattern

from ..links import WiredDevice, number, text
from ..roles import Context, Identity

_pattern = cache(reply_pattern)
LONGEST_REPLY = 200


def _match(command: Command, frame: bytes) -> re.Match[str] | None:
    return _pattern(command.reply or "").fullmatch(text(frame)) if len(frame) <= LONGEST_REPLY else None


def _require_match(command: Command, frame: bytes) -> re.Match[str]:
    if (match := _match(command, frame)) is None:
        raise ValueError("not the declared reply")
    return match


class LineDevice(WiredDevice):
    def __init__(self, settings: LineSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._identify, self._request_end = settings.identify, settings.request_end
        self.reply_end = settings.reply_end.encode()
        self.marker = self._request(settings.identify.send)

    def is_marker(self, frame: bytes) -> bool:
        try:
            return _match(self._identify, frame) is not None
        except ValueError:
            return False

    async def identify(self) -> Identity:
        return Identity(maker="", model=await self.ask(self.marker, text))

    async def run(self, command: Command, *, value: float | None = None, repeat: bool = True) -> None:
        request = self._request(command.send if value is None else command.send.format(value=value))
        if command.reply is None:
            await self.send(request, repeat=repeat, may_answer=True)  # it may still report an error
            await self.ask(self.marker, bytes)  # shows that the device was there to hear it
        else:
            await self.ask(request, lambda frame: _require_match(command, frame), repeat=repeat)

    async def measure(self, query: Query, *, repeat: bool = True) -> float:
        def parse(frame: bytes) -> float:
            return number(_require_match(query, frame)["value"].replace(",", "."))

        return await self.ask(self._request(query.send), parse, repeat=repeat)

    async def holds(self, query: Query) -> bool:
        """Whether the device gives the declared reply, and not some other."""
        return await self.ask(self._request(query.send), lambda frame: _match(query, frame) is not None)

    def _request(self, command: str) -> bytes:
        return (command + self._request_end).encode()
