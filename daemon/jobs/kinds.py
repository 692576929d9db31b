"""What the kinds of job have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._halt import Halt
from .._station import Station
from .._worker import Worker
from ..messages.published import JobStatus
from ..records import Entry, Outbox, Statement
from .bench import Bench, Order
from .reporter import Reporter


@dataclass(frozen=True)
class Ending:
    """How a job ends. All of it is written in one transaction."""

    status: JobStatus
    message: str = ""
    statements: list[Statement] = field(default_factory=list)
    result: dict[str, Any] | None = None


@dataclass(frozen=True)
class Kind(ABC):
    station: Station
    bench: Bench
    reporter: Reporter
    worker: Worker

    @abstractmethod
    async def perform(self, entry: Entry, halt: Halt) -> Ending:
        """Carry the job on from wherever its runs say that it stands."""

    @abstractmethod
    async def give_up(self, entry: Entry, status: JobStatus, message: str) -> Ending:
        """End a job that `perform` could not finish, with what there is."""

    def can_resume(self, entry: Entry) -> bool:
        """Say whether the job may be taken up again after a fault or a restart."""
        return True


class Series(Kind):
    """A job of several runs, which leaves the rig where it found it unless it has found a better place."""

    async def begin(self, entry: Entry) -> None:
        if entry.progress.start is None:
            entry.progress.start = self.station.target
            await self.station.ledger.write(entry.saved())

    async def complete_runs(self, entry: Entry) -> list[Path]:
        runs = [await self.reporter.find(run_id) for run_id in entry.job.run_ids]
        return [run.path for run in runs if run and run.status == "complete"]

    async def measure(self, entry: Entry, order: Order, halt: Halt) -> None:
        made = len(entry.job.run_ids)
        try:
            await self.bench.measure(entry, order, halt)
        finally:
            for run_id in entry.job.run_ids[made:]:
                await self.reporter.publish(run_id)

    async def go_back(self, entry: Entry) -> None:
        """Make the job's start the place of the next run again, and go there if nothing forbids it."""
        if entry.progress.start is not None:
            await self.station.settle_for(entry.progress.start)

    def ending(self, entry: Entry, topic: str, status: JobStatus, message: str, facts: dict[str, Any]) -> Ending:
        job = entry.job
        result = {
            **facts,
            "job_id": job.job_id,
            "status": status,
            "message": message,
            "sample": job.sample,
            "run_ids": job.run_ids,
            "injections": len(job.run_ids),
        }
        return Ending(status, message, [Outbox.entry(topic, result)], result)
