"""Writes one run to its journal, and keeps disk space in reserve for its file."""

import errno
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.runs.writing import signal_overhead_bytes

from ._errors import StorageError, disk_errors
from ._folder import DataFolder
from ._journal import JournalWriter
from ._records import Block, Channels, End, Header, Log, Note, encode, utc_text

_RESERVE_STEP_BYTES = 1 << 19


@dataclass(frozen=True)
class RunHeader:
    """What is known of a run before its injection. All but the first three are JSON data."""

    run_id: str
    sample: str
    started_at: datetime | str
    conditions: Any = None
    rig: Any = None
    method: Any = None
    devices: Any = None
    calibration: Any = None
    job: Any = None
    extra: Any = None


class RunJournal:
    """A run's journal, and a file of reserved space that grows ahead of it. Its calls block.

    The reserve is as large as the run file will be, so that a run which fills the disk can still be finalised.
    """

    def __init__(self, folder: DataFolder, header: RunHeader) -> None:
        self._action = f"record run {header.run_id}"
        self._reserve, self._reserved_bytes = folder.reserve(header.run_id), 0
        self._channels = Channels()
        self._closed = False
        record = encode(Header({**vars(header), "started_at": utc_text(header.started_at)}))
        with disk_errors(self._action):
            self._journal = JournalWriter(folder.journal(header.run_id))
            try:
                self._write(record, self._channels)
            except StorageError:
                self.close()
                folder.journal(header.run_id).unlink()
                self._reserve.unlink(missing_ok=True)
                raise

    def add_signals(self, signals: Sequence[Block | Chromatogram]) -> None:
        channels = self._channels.copy()
        try:
            admitted = [channels.admit(signal) for signal in signals]
        except ValueError as error:
            raise StorageError(f"cannot {self._action}: {error}", code="bad_recording") from None
        if records := b"".join(encode(signal) for signal in admitted if signal is not None):
            self._write(records, channels)
        self._channels = channels

    def add_log(self, log: Log) -> None:
        self._write(encode(log), self._channels, sync=False)

    def add_fact(self, fact: Note | End) -> None:
        """Write what must be kept even on a full disk, giving up some of the reserve for it if need be."""
        record = encode(fact)
        try:
            self._write(record, self._channels)
        except StorageError as error:
            if error.code != "disk_full":
                raise
            with disk_errors(self._action):
                self._reserved_bytes = max(self._reserved_bytes - len(record) - (1 << 14), 0)
                os.truncate(self._reserve, self._reserved_bytes)
                self._journal.write(record)

    def end(self, status: str) -> None:
        with suppress(StorageError):  # the status also goes straight to the finalisation
            self.add_fact(End(status))
        self.close()

    def close(self) -> None:
        self._closed = True
        self._journal.close()

    def _write(self, records: bytes, channels: Channels, *, sync: bool = True) -> None:
        if self._closed:
            raise StorageError(f"cannot {self._action}: it has ended", code="bad_recording")
        overhead = sum(map(signal_overhead_bytes, channels.lengths.values()))
        needed = self._journal.size + len(records) + overhead + _RESERVE_STEP_BYTES
        with disk_errors(self._action):
            if needed > self._reserved_bytes:
                _allocate(self._reserve, needed + _RESERVE_STEP_BYTES)
                self._reserved_bytes = needed + _RESERVE_STEP_BYTES
            self._journal.write(records, sync=sync)


def _allocate(path: Path, size: int) -> None:
    with path.open("ab") as file:
        missing = size - file.tell()
        if missing > 0 and hasattr(os, "posix_fallocate"):
            try:
                return os.posix_fallocate(file.fileno(), file.tell(), missing)
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):  # how a file system says that it cannot
                    raise
        file.write(bytes(max(missing, 0)))
        return None
