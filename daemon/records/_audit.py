"""An append-only log of what was asked, when, and what came of it: one JSON object a line."""

import asyncio
import logging
import os
from collections import deque
from pathlib import Path
from typing import Any, NoReturn

from ..messages.published import timestamp
from ..messages.topics import encode

log = logging.getLogger(__name__)

_MAX_UNWRITTEN = 10_000
_GATHER_S = 0.05


class AuditLog:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "audit.jsonl"
        self._unwritten: deque[bytes] = deque(maxlen=_MAX_UNWRITTEN)
        self._pending = asyncio.Event()
        self._writing = asyncio.Lock()
        self._failing = False

    def append(self, entry: dict[str, Any]) -> None:
        self._unwritten.append(encode({"at": timestamp(), **entry}) + b"\n")
        self._pending.set()

    async def flush(self) -> None:
        """Put what was appended on disk. What a full disk will not take is kept for the next try."""
        # Lines leave the backlog before they are written, so a write must outlive a caller that is cancelled.
        await asyncio.shield(self._flush())

    async def _flush(self) -> None:
        async with self._writing:
            lines = list(self._unwritten)
            self._unwritten.clear()
            try:
                if lines:
                    await asyncio.to_thread(self._write, b"".join(lines))
                self._failing = False
            except OSError as error:
                if not self._failing:
                    log.error("%s cannot be written: %s", self._path, error)
                self._failing = True
                self._unwritten.extendleft(reversed(lines))

    async def keep_flushing(self) -> NoReturn:
        while True:
            await self._pending.wait()
            await asyncio.sleep(_GATHER_S)
            self._pending.clear()
            await self.flush()

    def _write(self, lines: bytes) -> None:
        with self._path.open("a+b") as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                if file.read(1) != b"\n":  # a crash or a full disk cut the last line short
                    lines = b"\n" + lines
            file.write(lines)
            file.flush()
            os.fsync(file.fileno())
