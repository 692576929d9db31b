"""The live HDF5 file: a copy of the journal's signals for SWMR readers, which can be dropped or made again at will."""

import shutil
import sys
from contextlib import ExitStack, suppress

from tandemgc.processing.runs.writing import write_live_run

from ._folder import DataFolder
from ._records import Block, Header, Playback, apply

_HEADROOM_BYTES = 4 << 20


class LiveFile:
    def __init__(self, folder: DataFolder, run_id: str) -> None:
        self.run_id = run_id
        self._journal, self._path = folder.journal(run_id), folder.live(run_id)
        # Readers never meet a half-made file, except on Windows, which cannot rename an open one.
        self._scratch = self._path if sys.platform == "win32" else self._path.with_suffix(".part")
        self._open = ExitStack()
        self._playback: Playback | None = None
        self._channels: set[str] = set()
        self._published = False
        self._copied_bytes = 0

    def update(self) -> None:
        """Copy what the journal has gained."""
        size = self._journal.stat().st_size
        if size == self._copied_bytes:
            return
        if shutil.disk_usage(self._path.parent).free < size - self._copied_bytes + _HEADROOM_BYTES:
            self.remove()  # the journal needs the space more
            return
        if not self._copy():
            self._close()
            self._copy()
        self._copied_bytes = size

    def _copy(self) -> bool:
        """Return False on meeting a channel that came too late: SWMR allows no new dataset, so it takes a new file."""
        if self._playback is None:
            self._playback = Playback(self._open.enter_context(self._journal.open("rb", buffering=0)))
        for record in self._playback:
            if isinstance(record, Header):
                self._writer = self._open.enter_context(write_live_run(self._scratch, record.document))
            elif isinstance(record, Block):
                if self._published and record.channel not in self._channels:
                    return False
                apply(record, self._writer)
                self._channels.add(record.channel)
        if self._channels:
            self._writer.publish()
            if not self._published and self._scratch != self._path:
                self._scratch.replace(self._path)
            self._published = True
        return True

    def _close(self) -> None:
        self._open.close()
        self._playback, self._channels, self._published, self._copied_bytes = None, set(), False, 0

    def remove(self) -> None:
        self._close()
        for path in (self._scratch, self._path):
            with suppress(OSError):  # Windows, while someone reads it
                path.unlink()
