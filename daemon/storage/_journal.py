"""The journal's framing: an append-only file of records, each with its length and CRC."""

import json
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from tandemgc.config.files import sync_folder

MARKER = b"TGCJ"
_FRAME = struct.Struct("<4sIQI")
"""The marker, the bytes of JSON, the bytes of data after it, and the CRC-32 of those two."""
_SEARCH_BYTES = 1 << 16

_sync = getattr(os, "fdatasync", os.fsync)


def frame(fields: Mapping[str, Any], data: bytes = b"") -> bytes:
    text = json.dumps(fields, separators=(",", ":"), allow_nan=False).encode()
    return _FRAME.pack(MARKER, len(text), len(data), zlib.crc32(data, zlib.crc32(text))) + text + data


class JournalWriter:
    def __init__(self, path: Path) -> None:
        self.size = 0
        self._file = path.open("xb", buffering=0)
        sync_folder(path.parent)

    def write(self, records: bytes, *, sync: bool = True) -> None:
        """Append all of `records`, or fail and leave the journal as it was."""
        try:
            self._file.seek(self.size)
            rest = memoryview(records)
            while rest:
                rest = rest[self._file.write(rest) :]
            if sync:
                _sync(self._file.fileno())
        except OSError:
            with suppress(OSError):
                self._file.truncate(self.size)
            raise
        self.size += len(records)

    def close(self) -> None:
        self._file.close()


class JournalReader:
    """Reads every intact record, those beyond a damaged stretch too, and can go on when the journal has grown."""

    def __init__(self, file: BinaryIO) -> None:
        self.skipped_bytes = 0
        """Damage between intact records. A torn last record is not counted: every crash may leave one."""
        self._file = file
        self._offset = 0

    def __iter__(self) -> Iterator[tuple[bytes, memoryview]]:
        size = self._file.seek(0, os.SEEK_END)
        position = self._offset
        while position + _FRAME.size < size:
            record = self._record_at(position, size)
            if record is None:
                position = self._next_marker(position + 1, size)
                continue
            self.skipped_bytes += position - self._offset
            position = self._offset = self._file.tell()
            yield record

    def _record_at(self, position: int, size: int) -> tuple[bytes, memoryview] | None:
        self._file.seek(position)
        marker, text_bytes, data_bytes, crc = _FRAME.unpack(self._file.read(_FRAME.size).ljust(_FRAME.size, b"\0"))
        if marker != MARKER or not text_bytes or position + _FRAME.size + text_bytes + data_bytes > size:
            return None
        body = self._file.read(text_bytes + data_bytes)
        return (body[:text_bytes], memoryview(body)[text_bytes:]) if zlib.crc32(body) == crc else None

    def _next_marker(self, position: int, size: int) -> int:
        for start in range(position, size, _SEARCH_BYTES):
            self._file.seek(start)
            found = self._file.read(_SEARCH_BYTES + len(MARKER) - 1).find(MARKER)
            if found >= 0:
                return start + found
        return size
