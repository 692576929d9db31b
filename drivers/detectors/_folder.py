"""A folder into which a vendor's data system exports each run."""

import asyncio
import contextlib
import glob
import os
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

from tandemgc.config.devices.detectors import FolderSettings
from tandemgc.config.errands import Errands

from ..roles import Context, Detector, DetectorEvent, DeviceError, Export, Finished, Identity, Started

_SCRATCH = re.compile(r"^[.~]|\.(tmp|temp|part|partial|crdownload|lock|lck)$|^(thumbs\.db|desktop\.ini)$", re.I)
_RESULTS = re.compile(r"(report|result)\w*\.(txt|csv|xml|pdf)", re.I)  # written into a .D folder after its run

T = TypeVar("T")


class _Stamp(NamedTuple):
    """What tells one state of a file from another, and survives a change of name."""

    inode: int
    size: int
    modified_ns: int

    @classmethod
    def of(cls, path: Path) -> "_Stamp":
        status = path.stat()
        return cls(status.st_ino, status.st_size, status.st_mtime_ns)


class _Look(NamedTuple):
    """A new export as it is now."""

    files: dict[Path, _Stamp]
    declared_done: bool | None
    """Whether the data system says that it has finished; None if it has no way of saying so."""


@dataclass
class _Candidate:
    look: _Look
    seen_s: float
    """When it appeared, on the instrument's clock."""
    changed_s: float
    """When it last changed, in real time."""


class WatchedFolder(Detector):
    """Takes the exports that appear after `arm`, once they are whole. It never writes to the folder."""

    streams = False

    def __init__(self, settings: FolderSettings, context: Context) -> None:
        self._settings, self._context = settings, context
        self._armed = False
        self._old: dict[Path, _Stamp] = {}
        self._candidates: dict[Path, _Candidate] = {}
        self._not_before_ns = 0
        self._armed_s = self._duration_s = 0.0
        self._looking = Errands("watched-folder")

    async def connect(self) -> Identity:
        await self._in_thread(self._exports)
        self.identity = Identity("", "watched folder", str(self._settings.folder))
        return self.identity

    async def close(self) -> None:
        await self.disarm()

    async def arm(self, duration_s: float) -> None:
        self._armed = False
        self._old = await self._in_thread(self._exports)
        self._not_before_ns = time.time_ns() - round(1e9 * self._settings.clock_skew_s)
        self._armed_s, self._duration_s = self._context.clock.now_s(), duration_s
        self._armed, self._candidates = True, {}

    async def poll(self) -> list[DetectorEvent]:
        if not self._armed:
            return []
        looked_s = time.monotonic()
        self._note(await self._in_thread(self._new_exports))
        if any(looked_s - found.changed_s < self._settings.quiet_s for found in self._candidates.values()):
            return []
        finished = sorted(path for path, found in self._candidates.items() if self._whole(path, found))
        if finished and self._context.clock.now_s() - self._armed_s < self._settings.shortest_run_s:
            self._old |= await self._in_thread(lambda: {path: _Stamp.of(path) for path in finished})
        elif finished:
            self._armed = False
            return [Started(), *map(Export, finished), Finished()]  # the start itself cannot be seen from here
        return []

    async def disarm(self) -> None:
        self._armed = False

    def _note(self, looks: dict[Path, _Look]) -> None:
        known, self._candidates = self._candidates, {}
        for path, look in looks.items():
            found = known.get(path) or _Candidate(look, self._context.clock.now_s(), time.monotonic())
            if look != found.look:
                found.look, found.changed_s = look, time.monotonic()
            self._candidates[path] = found

    def _whole(self, path: Path, found: _Candidate) -> bool:
        files, declared_done = found.look
        if not any(stamp.size for stamp in files.values()):
            return False
        if declared_done is not None:
            return declared_done
        # A folder is often made as its run starts, and then lies quiet for minutes.
        run_over = self._context.clock.now_s() - found.seen_s >= self._duration_s
        return path in files or run_over or any(_RESULTS.fullmatch(file.name) for file in files)

    def _exports(self) -> dict[Path, _Stamp]:
        folder = self._settings.folder
        os.scandir(folder).close()  # a glob would take an unreadable folder for an empty one
        exports = {}
        for path in _matches(folder, self._settings.pattern):
            if not _SCRATCH.search(path.name):
                with contextlib.suppress(FileNotFoundError):
                    exports[path] = _Stamp.of(path)
        return exports

    def _new_exports(self) -> dict[Path, _Look]:
        old_stamps, looks = set(self._old.values()), {}
        for path, stamp in self._exports().items():
            if stamp in old_stamps or (path in self._old and not self._settings.overwrites):
                continue
            # What vanishes as we look, or is locked as Windows locks a file being written, is seen again next time.
            with contextlib.suppress(FileNotFoundError, PermissionError):
                if (look := self._look_at(path)) is not None:
                    looks[path] = look
        return looks

    def _look_at(self, path: Path) -> _Look | None:
        inside = path.rglob("*") if path.is_dir() else [path]
        files = {file: _Stamp.of(file) for file in inside if file.is_file()}
        if files and max(stamp.modified_ns for stamp in files.values()) < self._not_before_ns:
            return None
        for file in files:
            file.open("rb").close()
        if self._settings.done_file is None:
            return _Look(files, None)
        pattern = self._settings.done_file.replace("{name}", glob.escape(path.name))
        signs = set(_matches(path.parent, pattern.replace("{stem}", glob.escape(path.stem))))
        return None if path in signs else _Look(files, bool(signs))

    async def _in_thread(self, work: Callable[[], T]) -> T:
        """Look at the folder with a deadline. A dead network share then holds up one thread, and never the exit."""
        where = f"{self._context.role} ({self._settings.folder})"
        try:
            async with asyncio.timeout(self._settings.timeout_s):
                while self._looking.busy:  # noqa: ASYNC110
                    await asyncio.sleep(0.001)
                return await asyncio.wrap_future(self._looking.start(work))
        except TimeoutError:
            raise DeviceError(f"{where}: the folder did not answer within {self._settings.timeout_s:g} s") from None
        except OSError as error:
            raise DeviceError(f"{where}: cannot read the folder: {error.strerror or error}") from None


def _matches(folder: Path, pattern: str) -> Iterator[Path]:
    """Return a glob's matches in any letter case."""
    any_case = re.sub(r"(\[.[^]]*])|[A-Za-z]", lambda found: found[1] or f"[{found[0]}{found[0].swapcase()}]", pattern)
    return folder.glob(any_case.replace("\\", "/"))
