"""Takes jobs off the queue, one at a time, and sees each to an end that is written down."""

import logging

from tandemgc.config.errors import TandemError

from .._halt import Halt, Halted
from .._station import Station
from .._worker import Worker
from ..messages.published import JobKind, JobStatus, Phase
from ..records import Entry
from ..storage import RunStore, StorageError
from .bench import Bench
from .calibration import CalibrationJob
from .kinds import Ending, Kind
from .reporter import Reporter
from .run import RunJob
from .tune import TuneJob

log = logging.getLogger(__name__)


class Operator:
    def __init__(self, station: Station, store: RunStore, worker: Worker, reporter: Reporter) -> None:
        self._station = station
        self._queue = station.queue
        self._store = store
        self._reporter = reporter
        self._bench = Bench(station, store, worker)
        parts = station, self._bench, reporter, worker
        self._kinds: dict[JobKind, Kind] = {
            "run": RunJob(*parts),
            "tune": TuneJob(*parts),
            "calibrate": CalibrationJob(*parts),
        }

    async def restore(self) -> None:
        """Report the runs that the last life left, and end the jobs that must not go on."""
        await self._bench.restore()
        await self.publish_leftovers()
        for entry in list(self._queue.waiting):
            if not self._kinds[entry.job.kind].can_resume(entry):
                message = "the service ended in mid-run; the injection is not repeated"
                await self._end(entry, await self._give_up(entry, "interrupted", message))

    async def publish_leftovers(self) -> None:
        for run_id in await self._reporter.unpublished():
            await self._reporter.publish(run_id)

    async def run(self) -> None:
        """Work until the service stops."""
        station, queue = self._station, self._queue
        unprocessed = await self._store.unprocessed()
        while not station.stopping:
            if queue.waiting and not queue.paused and not station.faults:
                with station.haltable() as halt:
                    await self._execute(queue.take(), halt)
                station.enter(Phase.IDLE)
            elif unprocessed:
                if run := await self._reporter.find(unprocessed.pop().run_id):
                    await self._reporter.results(run)
            else:
                queue.changed.clear()
                await queue.changed.wait()

    async def _execute(self, entry: Entry, halt: Halt) -> None:
        station, kind = self._station, self._kinds[entry.job.kind]
        entry.job.message = ""
        job_id = entry.job.job_id
        station.hub.announce("job_started", f"{entry.job.kind} job {job_id} has started", job_id=job_id)
        try:
            if entry.progress.aborted:
                raise Halted("aborted", "aborted by command")
            ending = await kind.perform(entry, halt)
        except Exception as error:
            if not isinstance(error, TandemError | OSError):
                log.exception("%s %s failed unexpectedly", entry.job.kind, entry.job.job_id)
            station.blame(error)
            if entry.progress.aborted:
                ending = await self._give_up(entry, "aborted", "aborted by command")
            elif (station.faults or station.stopping) and kind.can_resume(entry):
                await self._queue.put_back(entry, f"waiting to go on after: {error}")
                return
            else:
                ending = await self._give_up(entry, "interrupted" if station.stopping else "failed", str(error))
        held_by_fault = entry.job.kind == "run" and station.faults
        if ending.status == "failed" and self._queue.waiting and not held_by_fault:
            await self._pause(entry)
        await self._end(entry, ending)

    async def _give_up(self, entry: Entry, status: JobStatus, message: str) -> Ending:
        """A job must end whatever goes wrong in ending it, or it would stop the service again at every start."""
        try:
            return await self._kinds[entry.job.kind].give_up(entry, status, message)
        except Exception:
            log.exception("%s %s could not be ended in good order", entry.job.kind, entry.job.job_id)
            return Ending(status, message)

    async def _pause(self, failed: Entry) -> None:
        """The jobs behind a failed one count on it or would fail alike, and their samples may not be replaceable."""
        try:
            await self._queue.set_paused(True)
        except StorageError as error:
            self._station.blame(error)
        message = f"the queue is paused, because {failed.job.kind} {failed.job.job_id} failed"
        self._station.hub.announce("queue_paused", message, level="warning")

    async def _end(self, entry: Entry, ending: Ending) -> None:
        job = entry.job
        await self._queue.end(entry, ending.status, ending.message, *ending.statements, result=ending.result)
        self._station.hub.announce(
            "job_ended",
            f"{job.kind} job {job.job_id} is {ending.status}" + (f": {ending.message}" if ending.message else ""),
            level="warning" if ending.status in ("failed", "interrupted") else "info",
            job_id=job.job_id,
            command_id=job.command_id,
            status=ending.status,
        )
