"""One run while it is being recorded."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tandemgc.processing.chromatogram import Chromatogram

from ._index import RunEntry
from ._records import STATUSES, Block, Log, Note
from ._run_journal import RunJournal
from ._threads import Lane
from ._writer import Writer

if TYPE_CHECKING:
    from tandemgc.drivers.roles import Samples


class Recording:
    """Made by `RunStore.begin`. A call that raises `StorageError` has recorded nothing, and `finish` still works."""

    def __init__(
        self,
        run_id: str,
        live_path: Path,
        journal: RunJournal,
        lane: Lane,
        writer: Writer,
        finalise: Callable[[str, str], Awaitable[RunEntry]],
    ) -> None:
        self.run_id = run_id
        self.live_path = live_path
        """Where SWMR readers find the signals, from just after the first samples until the run ends."""
        self._journal, self._lane, self._writer, self._finalise = journal, lane, writer, finalise
        self._status: str | None = None

    async def append(self, blocks: Sequence["Samples"]) -> None:
        """Return once the blocks are durable. A sample that is sent again is dropped.

        A jump in `first_index` is a gap, even in a block with no values, which is how a run can end in one.
        """
        if blocks:
            signals = [Block(b.channel, b.unit, b.rate_hz, b.first_index, b.values, b.overloaded) for b in blocks]
            await self._lane.run(self._journal.add_signals, signals)
            if self._status is None:
                self._writer.follow(self.run_id)

    async def import_channel(self, chromatogram: Chromatogram) -> None:
        """Durably add a whole channel, which keeps its own time axis."""
        await self._lane.run(self._journal.add_signals, [chromatogram])

    async def log(self, time_s: float, values: Mapping[str, float]) -> None:
        """Add readings of pressures and temperatures. They survive a kill at once, and a power cut after an append."""
        await self._lane.run(self._journal.add_log, Log(time_s, dict(values)))

    async def note(self, key: str, document: Any) -> None:
        """Durably set a small JSON fact. This works on a full disk too, so that a run can say why it ended."""
        await self._lane.run(self._journal.add_fact, Note(key, document))

    async def finish(self, status: str) -> RunEntry:
        """End the run as "complete", "aborted" or "interrupted", and return once its file is in place.

        If the file cannot be written the journal is kept: call again, or leave it to `RunStore.recover`.
        """
        if status not in STATUSES:
            raise ValueError(f"status must be one of {STATUSES}, got {status!r}")
        self._status = self._status or status
        self._writer.unfollow(self.run_id)
        await self._lane.run(self._journal.end, self._status)
        return await self._finalise(self.run_id, self._status)
