"""The durable queue of jobs. Memory follows the disk: nothing is queued or ended until that is written."""

import asyncio
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Conditions

from ..messages.parsing import Refused
from ..messages.published import Job, JobStatus
from ..messages.topics import encode
from ._ledger import Ledger, Statement, remember
from ._outbox import Outbox


class Progress(BaseModel):
    """What a job needs to go on after a restart, beside its runs."""

    compounds: tuple[Compound, ...] | None = None
    start: Conditions | None = None
    elapsed_s: float = 0.0
    aborted: bool = False


@dataclass(eq=False)
class Entry:
    job: Job
    progress: Progress = field(default_factory=Progress)

    def saved(self) -> Statement:
        """Return the statement that stores the job as it is now."""
        return (
            "UPDATE jobs SET status = ?, document = ?, progress = ? WHERE job_id = ?",
            (self.job.status, encode(self.job), encode(self.progress), self.job.job_id),
        )


class JobQueue:
    def __init__(self, ledger: Ledger, outbox: Outbox) -> None:
        self._ledger = ledger
        self._outbox = outbox
        self.waiting: list[Entry] = []
        self.active: Entry | None = None
        self.paused = False
        self.changed = asyncio.Event()

    async def restore(self) -> None:
        """Load the unfinished jobs. One that was in hand waits again, and its `run_ids` say what it has injected."""
        self.paused = bool(await self._ledger.recall("paused"))
        query = "SELECT document, progress FROM jobs WHERE status IN ('queued', 'active') ORDER BY number"
        for document, progress in await self._ledger.read(query):
            job = Job.model_validate_json(document).model_copy(update={"status": "queued"})
            self.waiting.append(Entry(job, Progress.model_validate_json(progress)))

    async def add(self, entries: Sequence[Entry], *also: Statement) -> None:
        query = "INSERT INTO jobs (job_id, kind, status, document, progress) VALUES (?, ?, 'queued', ?, ?)"
        inserts = [(query, (e.job.job_id, e.job.kind, encode(e.job), encode(e.progress))) for e in entries]
        await self._ledger.write(*inserts, *also)
        self.waiting += entries
        self.changed.set()

    async def set_paused(self, paused: bool, *also: Statement) -> None:
        self.paused = self.paused or paused  # a pause holds at once, even if it cannot be written
        await self._ledger.write(remember("paused", paused), *also)
        self.paused = paused
        self.changed.set()

    def take(self) -> Entry:
        entry = self.active = self.waiting.pop(0)
        entry.job.status = "active"
        return entry

    async def put_back(self, entry: Entry, message: str) -> None:
        entry.job.status, entry.job.message = "queued", message
        await self._ledger.insist(entry.saved())
        self.active = None
        self.waiting.insert(0, entry)
        self.changed.set()

    async def end(
        self, entry: Entry, status: JobStatus, message: str, *also: Statement, result: dict[str, Any] | None = None
    ) -> None:
        """End a job, with the results that `also` posts. It is out of the way before anyone can hear of them."""
        entry.job.status, entry.job.message = status, message
        stored = ("UPDATE jobs SET result = ? WHERE job_id = ?", (result and encode(result), entry.job.job_id))
        await self._ledger.insist(*also, entry.saved(), stored, Outbox.entry("jobs", entry.job.model_dump()))
        if entry is self.active:
            self.active = None
        else:
            self.waiting.remove(entry)
        self._outbox.wake()
        self.changed.set()

    async def cancel(self, entries: Sequence[Entry], message: str, *also: Statement) -> None:
        """End waiting jobs. They leave the queue first, so that none can start while this is written."""
        self.waiting = [entry for entry in self.waiting if entry not in entries]
        statements = []
        for entry in entries:
            entry.job.status, entry.job.message = "cancelled", message
            statements += [entry.saved(), Outbox.entry("jobs", entry.job.model_dump())]
        await self._ledger.write(*statements, *also)
        self._outbox.wake()

    def unfinished(self) -> list[Entry]:
        return [self.active, *self.waiting] if self.active else list(self.waiting)

    async def get(self, job_id: str) -> tuple[Job, dict[str, Any] | None]:
        """Return a job and, if it has ended with one, its result."""
        rows = await self._ledger.read("SELECT document, result FROM jobs WHERE job_id = ?", job_id)
        if not rows:
            raise Refused(f"there is no job {job_id!r}", code="unknown_job")
        return self._current(rows[0][0]), rows[0][1] and json.loads(rows[0][1])

    async def history(self, *, kind: str | None, limit: int, before: str | None) -> list[Job]:
        if before is not None:
            await self.get(before)
        query = """
            SELECT document FROM jobs
            WHERE (? IS NULL OR kind = ?) AND (? IS NULL OR number < (SELECT number FROM jobs WHERE job_id = ?))
            ORDER BY number DESC LIMIT ?
        """
        return [self._current(row[0]) for row in await self._ledger.read(query, kind, kind, before, before, limit)]

    def _current(self, document: bytes) -> Job:
        job = Job.model_validate_json(document)
        if job.status == "queued" and self.active and self.active.job.job_id == job.job_id:
            job.status = "active"
        return job
