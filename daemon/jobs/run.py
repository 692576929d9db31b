"""A single injection, and the correction of drift that may follow it."""

from tandemgc.config.errors import TandemError
from tandemgc.config.rig import Conditions

from .._halt import Halt
from .._station import Station
from ..messages.commands import RunRequest
from ..messages.parsing import Refused
from ..messages.published import JobStatus, Phase
from ..records import Entry, remember
from ..rig.instruments import Instruments
from . import computing
from .bench import Order
from .kinds import Ending, Kind

_RUNS_REMEMBERED = 8


def order_for(station: Station, request: RunRequest, base: Conditions) -> Order:
    """Return what a request means when the rig stands at `base`, or raise the reason why it cannot be run."""
    method = station.method(request.method)
    program = method.oven_program
    duration_s = request.duration_s or method.duration_s or (program and program.corners()[-1][0])
    if not duration_s:
        raise Refused("duration_s is required, because the method has none", code="missing_key")
    station.check_duration(duration_s)
    oven = station.instruments.controls["oven_c"].device
    if program and request.oven_c not in (None, program.start_c):
        raise Refused(f"oven_c cannot be given: the method's oven program starts at {program.start_c:g} °C")
    if program and program.run_by == "thermostat":
        _check_can_step(station.instruments)
    start = {"oven_c": program.start_c} if program and oven.adjustable else {}
    return Order(station.resolve(request, base, start), duration_s, method, "sample")


def _check_can_step(instruments: Instruments) -> None:
    oven = instruments.controls["oven_c"].device
    if not (oven.adjustable and getattr(oven, "can_ramp", False)):
        reason = "the oven cannot be stepped through the method's program"
    elif not (instruments.has_valve or instruments.detector.streams):
        reason = "the method's oven program cannot be timed, because no device shows the start of the run"
    else:
        return
    raise Refused(f'{reason}; if the GC runs it, set run_by = "gc"', code="not_adjustable")


class RunJob(Kind):
    async def perform(self, entry: Entry, halt: Halt) -> Ending:
        request = RunRequest.model_validate(entry.job.request)
        order = order_for(self.station, request, self.station.target)
        await self.bench.measure(entry, order, halt)
        ending = await self.give_up(entry, "complete", "")
        if order.method.hold.enabled if request.hold is None else request.hold:
            try:
                await self._hold(entry, order)
            except TandemError as error:
                self.station.hub.announce("hold_failed", f"drift is not corrected: {error}", level="warning")
        return ending

    def can_resume(self, entry: Entry) -> bool:
        return not entry.job.run_ids

    async def give_up(self, entry: Entry, status: JobStatus, message: str) -> Ending:
        run = await self.reporter.find(entry.job.run_ids[0]) if entry.job.run_ids else None
        if run is None:
            return Ending(status, message)
        statements = await self.reporter.prepare(run)
        return Ending("complete", "", statements) if run.status == "complete" else Ending(status, message, statements)

    async def _hold(self, entry: Entry, order: Order) -> None:
        station = self.station
        held = await station.ledger.recall("hold")
        if not held or Conditions.model_validate(held["conditions"]) != order.conditions:
            raise Refused("the rig does not stand where a tune left it, so there is no optimum to hold")
        station.enter(Phase.TUNING)
        _, tune = await station.queue.get(held["job_id"])
        assert tune is not None
        since = [*held["since"], *entry.job.run_ids][-_RUNS_REMEMBERED:]
        reference, *runs = [await self.reporter.find(run_id) for run_id in (tune["run_id"], *since)]
        if reference is None:
            raise Refused(f"the tune's run {tune['run_id']} is no longer in the data folder")
        paths = [run.path for run in runs if run]
        correction = await self.worker.call(
            computing.correct_drift, station.rig, order.method, tune, reference.path, paths
        )
        conditions = Conditions.model_validate(correction.pop("conditions"))
        await station.settle_for(conditions)
        await station.ledger.insist(remember("hold", {**held, "since": since, "conditions": conditions}))
        station.hub.announce(
            "drift_corrected" if correction["step"] else "drift_checked",
            correction.pop("reason"),
            level="warning" if correction["limited"] else "info",
            run_id=since[-1],
            conditions=conditions.model_dump(),
            **correction,
        )
