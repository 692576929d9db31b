"""A data folder, owned by one daemon."""

import logging
import shutil
from collections.abc import Mapping, Sequence
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from tandemgc.config.plain import plain
from tandemgc.processing.runs import find_run_files

from ._errors import StorageError, disk_errors
from ._folder import DataFolder, is_run_id
from ._index import Index, RunEntry, stamp_of
from ._recording import Recording
from ._run_journal import RunHeader, RunJournal
from ._threads import Lane
from ._writer import Writer

_COPIES = 3
"""A run in progress takes its size three times: the journal, the live file, and the reserve for the finished file."""
_PATIENCE_S = 60.0
_SLOWEST_BYTES_PER_S = 1e6

_log = logging.getLogger(__name__)


class RunStore:
    """Entering takes the folder's lock, turns leftover journals into runs, and brings the index up to date.

    A run that is still being recorded on leaving stays a journal, as after a crash.
    """

    def __init__(self, data_dir: str | Path, *, min_free_mb: float = 0.0, rebuild_index: bool = False) -> None:
        self.data_dir = Path(data_dir).absolute()
        self.recovered: list[RunEntry] = []
        """The runs that were made from leftover journals on entering."""
        self.problems: list[str] = []
        """Journals and run files that could not be used on entering. They are logged, and never deleted."""
        self._folder = DataFolder(self.data_dir)
        self._min_free_bytes = min_free_mb * 1e6
        self._rebuild_index = rebuild_index
        self._journals: dict[str, RunJournal] = {}
        """Of the runs in progress."""

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            # The journal has a thread to itself, so that no listing or recovery delays a sample.
            self._journal_lane, self._lane = Lane("journal"), Lane("run-index")
            stack.callback(self._journal_lane.close)
            stack.callback(self._lane.close)
            lock = FileLock(self.data_dir / "daemon.lock", thread_local=False)
            stack.push_async_callback(self._lane.run, lock.release)
            await self._lane.run(self._take, lock)
            stack.push_async_callback(self._lane.run, self._folder.sweep)
            self._index = await self._lane.run(Index, self.data_dir, rebuild=self._rebuild_index)
            stack.push_async_callback(self._lane.run, self._index.close)
            self._writer = Writer(self.data_dir)
            stack.push_async_callback(self._writer.close)
            stack.push_async_callback(self._journal_lane.run, self._close_journals)
            self.recovered = await self.recover()
            await self._update_index()
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._stack.aclose()

    def check_space(self, expected_bytes: float = 0) -> None:
        """Refuse a run whose samples, at 8 bytes each, would leave less than `min_free_mb` free."""
        with disk_errors(f"find the free space of {self.data_dir}"):
            free = shutil.disk_usage(self.data_dir).free
        needed = _COPIES * expected_bytes + self._min_free_bytes
        if free < needed:
            raise StorageError(
                f"the disk of {self.data_dir} has {free / 1e6:.0f} MB free, and a run needs {needed / 1e6:.0f} MB, "
                f"of which min_free_mb is {self._min_free_bytes / 1e6:g}",
                code="disk_full",
            )

    def warm_up(self) -> None:
        """Have the HDF5 process start now, while the rig settles, and not in the first seconds of the first run."""
        self._writer.warm_up()

    async def begin(self, header: RunHeader) -> Recording:
        """Start a run. From the moment this returns, no crash can make the store forget it."""
        run_id = header.run_id
        if not is_run_id(run_id):
            raise StorageError(f"{run_id!r:.60} cannot name a run file", code="bad_recording")
        if await self._lane.run(lambda: self._index.get(run_id) or self._folder.journal(run_id).exists()):
            raise StorageError(f"there is a run {run_id} already", code="bad_recording")
        journal = await self._journal_lane.run(self._open_journal, header)
        return Recording(run_id, self._folder.live(run_id), journal, self._journal_lane, self._writer, self._finish)

    async def recover(self) -> list[RunEntry]:
        """Make runs of the journals that a crash or a failed `finish` has left."""
        entries = []
        for journal in await self._journal_lane.run(self._leftover_journals):
            try:
                entries.append(await self._finalise(journal.stem, None))
            except StorageError as error:
                self._report(f"{journal}: {error}")
        return [entry for entry in entries if entry]

    async def add_results(self, run_id: str, document: Mapping[str, Any]) -> RunEntry:
        """Store `document` in the run's file, beside any earlier results."""
        entry = await self.get(run_id)
        path, number = entry.path, entry.result_count + 1
        timeout_s = await self._lane.run(_time_allowed_s, path)
        await self._writer.call(
            "add_results", timeout_s=timeout_s, path=str(path), document=plain(document), number=number
        )
        return await self._index_file(path)

    async def get(self, run_id: str) -> RunEntry:
        """Look up a finished run, or raise a `StorageError` with the code `unknown_run`."""
        entry = await self._lane.run(self._index.get, run_id)
        if entry is None:
            raise StorageError(f"there is no run {run_id!r:.80}", code="unknown_run")
        return entry

    def live_path(self, run_id: str) -> Path | None:
        """Return where the live file of a run in progress is, once it has samples; None for any other run."""
        return self._folder.live(run_id) if run_id in self._journals else None

    async def unprocessed(self) -> list[RunEntry]:
        """List the runs that have no results yet, oldest first."""
        return await self._lane.run(self._index.unprocessed)

    async def count(self) -> int:
        return await self._lane.run(self._index.count)

    async def list(self, *, limit: int = 100, before: str | None = None) -> list[RunEntry]:
        """List finished runs, newest first. For the next page, `before` is the id of the last one given."""
        return await self._lane.run(
            self._index.newest, max(limit, 0), None if before is None else await self.get(before)
        )

    def _take(self, lock: FileLock) -> None:
        with disk_errors(f"use {self.data_dir} as the data folder"):
            self._folder.create()
            try:
                lock.acquire(blocking=False)
            except Timeout:
                raise StorageError(
                    f"the data folder {self.data_dir} is in use by another daemon: stop it, or use another folder",
                    code="data_folder_in_use",
                ) from None
            self._folder.sweep()

    def _open_journal(self, header: RunHeader) -> RunJournal:
        journal = self._journals[header.run_id] = RunJournal(self._folder, header)
        return journal

    def _leftover_journals(self) -> Sequence[Path]:
        return [path for path in self._folder.journals() if path.stem not in self._journals]

    def _close_journals(self) -> None:
        while self._journals:
            self._journals.popitem()[1].close()

    async def _finish(self, run_id: str, status: str) -> RunEntry:
        try:
            return await self._finalise(run_id, status) or await self.get(run_id)
        except StorageError as error:
            raise StorageError(f"run {run_id} is kept in its journal for now: {error}", code=error.code) from None
        finally:
            self._journals.pop(run_id, None)

    async def _finalise(self, run_id: str, status: str | None) -> RunEntry | None:
        timeout_s = await self._lane.run(_time_allowed_s, self._folder.journal(run_id))
        path = await self._writer.call("finalise", timeout_s=timeout_s, run_id=run_id, status=status)
        return None if path is None else await self._index_file(Path(path))

    async def _describe(self, path: Path) -> tuple[str, dict[str, Any]]:
        with disk_errors(f"read {path}"):
            stamp = await self._lane.run(stamp_of, path)
        return stamp, await self._writer.call("describe", timeout_s=_PATIENCE_S, path=str(path))

    async def _index_file(self, path: Path) -> RunEntry:
        return await self._lane.run(self._index.put, path, *await self._describe(path))

    async def _update_index(self) -> None:
        known = await self._lane.run(self._index.stamps)
        with disk_errors(f"list the runs of {self.data_dir}"):
            found = await self._lane.run(lambda: {path: stamp_of(path) for path in find_run_files(self.data_dir)})
        await self._lane.run(self._index.forget, [path for path in known if known[path] != found.get(path)])
        changed = [path for path in found if found[path] != known.get(path)]
        for path in sorted(changed, key=lambda path: len(str(path))):  # of two copies, the original is the shorter
            try:
                stamp, description = await self._describe(path)
            except StorageError as error:
                self._report(str(error) if str(path) in str(error) else f"{path}: {error}")
                continue
            if twin := await self._lane.run(self._index.get, description["run_id"]):
                self._report(f"{path}: left out, because it holds the same run as {twin.path}")
            else:
                await self._lane.run(self._index.put, path, stamp, description)

    def _report(self, problem: str) -> None:
        if problem not in self.problems:
            self.problems.append(problem)
            _log.warning("%s", problem)


def _time_allowed_s(path: Path) -> float:
    try:
        return _PATIENCE_S + path.stat().st_size / _SLOWEST_BYTES_PER_S
    except OSError:
        return _PATIENCE_S
