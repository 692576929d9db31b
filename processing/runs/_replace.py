"""Putting a run file in place so that a crash or a full disk leaves the old state or the new, never a mixture."""

import io
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
from filelock import FileLock

from tandemgc.config.files import sync_folder

from ._checksums import verify_run
from ._layout import LIBVER

_LOCK_TIMEOUT_S = 300.0


class _DeferringFile(io.FileIO):
    """Keeps a failed write from HDF5, which can crash the process when it closes a file that it could not write."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error.with_traceback(None)
            return 0


@contextmanager
def replacing_run(path: Path, *, amend: bool) -> Iterator[h5py.File]:
    """Yield a new file, or with `amend` a copy of `path`. It becomes `path` once it is synced and verified."""
    scratch = path.with_name(f".{path.name}.part")
    with FileLock(path.with_name(".tandemgc.lock"), timeout=_LOCK_TIMEOUT_S):
        if not amend and path.exists():
            raise FileExistsError(f"{path} exists already, and a run is never overwritten")
        try:
            if amend:
                _copy(path, scratch)
            with _DeferringFile(scratch, "r+" if amend else "w+") as raw:
                try:
                    with h5py.File(raw, "r+" if amend else "w", libver=LIBVER) as file:
                        yield file
                finally:
                    if raw.failure:
                        raise raw.failure
                os.fsync(raw.fileno())
            verify_run(scratch)
            _rename(scratch, path)
            sync_folder(path.parent)
        finally:
            scratch.unlink(missing_ok=True)


def _copy(path: Path, scratch: Path) -> None:
    shutil.copy(path, scratch)
    if sys.platform != "win32":  # an administrator's reprocessing must not take a file from the daemon's account
        with suppress(OSError):
            os.chown(scratch, path.stat().st_uid, path.stat().st_gid)


def _rename(scratch: Path, path: Path) -> None:
    for _ in range(50):
        try:
            scratch.replace(path)
            return
        except PermissionError:  # Windows, while someone reads the file
            time.sleep(0.1)
    scratch.replace(path)
