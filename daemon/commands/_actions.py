"""The commands that change something. Each stores its reply in the same transaction as its effect."""

import asyncio
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel

from tandemgc.config.errors import TandemError
from tandemgc.config.rig import Conditions

from .._halt import Halt
from .._station import Station
from .._supervisor import Supervisor
from .._waiting import wait_while
from ..jobs.bench import expected_bytes, new_id
from ..jobs.operator import Operator
from ..jobs.run import order_for
from ..jobs.tune import settings_for
from ..messages import commands
from ..messages.commands import Command
from ..messages.parsing import Refused
from ..messages.published import Job, JobKind
from ..records import Entry, Progress, Replies, Statement, remember
from ..storage import RunStore
from ._reply import acceptance, refusal

Result = dict[str, Any]

_SET_PATIENCE_S = 1.0
_WIND_UP_S = 60.0


class Actions:
    """`perform` is called for one command at a time."""

    def __init__(self, station: Station, store: RunStore, supervisor: Supervisor, operator: Operator) -> None:
        self._station = station
        self._queue = station.queue
        self._store = store
        self._supervisor = supervisor
        self._operator = operator
        self._setting: Halt | None = None

    async def perform(self, command: Command) -> Result:
        if self._station.stopping:
            raise Refused("the service is stopping", code="shutdown")
        try:
            result: Result = await getattr(self, f"_{type(command).__name__.lower()}")(command)
        finally:
            self._station.publish_state()
        return result

    def interrupt_set(self) -> None:
        if self._setting:
            self._setting.request("aborted", "aborted by command")

    async def _set(self, command: commands.Set) -> Result:
        station, queue = self._station, self._queue
        await wait_while(lambda: bool(queue.active and queue.active.progress.aborted), _WIND_UP_S)
        station.refuse_in_fault()
        if queue.active or (queue.waiting and not queue.paused):
            job = queue.unfinished()[0].job
            raise Refused(f"nothing can be set during {job.kind} {job.job_id}: wait for it, or abort it", code="busy")
        conditions = station.resolve(command, station.target)
        message = "the service ended while it carried this out; see `state` for the setpoints"
        unfinished = refusal(command.id, code="interrupted", message=message)
        with station.haltable() as self._setting:
            try:
                await station.ledger.write(*Replies.store(command.id, unfinished))
                await station.move(conditions, self._setting, patience_s=_SET_PATIENCE_S)
            finally:
                self._setting = None
        result = {**conditions.model_dump(exclude_none=True), "phi1": station.phi1(conditions)}
        if station.calibration:
            result["warnings"] = station.calibration.extrapolations(conditions)
        await station.ledger.insist(*_receipt(command, result))
        return result

    async def _run(self, command: commands.Run) -> Result:
        self._vet(command, self._station.target)
        return await self._submit(command, [_entry("run", command, commands.RunRequest, command)])

    async def _sequence(self, command: commands.Sequence) -> Result:
        self._check_room(sum(row.repeats for row in command.runs))
        conditions, sequence_id, entries = self._station.target, new_id(), []
        for number, row in enumerate(command.runs, 1):
            try:
                conditions = self._vet(row, conditions)
            except TandemError as error:
                raise Refused(f"row {number}: {error}", code=error.code) from None
            entries += [_entry("run", command, commands.RunRequest, row, sequence_id) for _ in range(row.repeats)]
            await asyncio.sleep(0)  # a long table must not hold up the watchdog or a recording
        return await self._submit(command, entries)

    async def _tune(self, command: commands.Tune) -> Result:
        settings = settings_for(self._station, command)
        entry = _entry("tune", command, commands.TuneRequest, command)
        compounds = entry.progress.compounds = None if command.unknown else self._station.mixtures.resolve(command)
        if compounds is not None and len(compounds) < 2:
            raise Refused("compounds: there must be two or more to separate", code="bad_value")
        if strangers := set(settings.of_interest) - {compound.name for compound in compounds or ()}:
            raise Refused(f"of_interest: {min(strangers)!r} is not on the compound list", code="bad_value")
        for value in settings.range or ():
            self._station.instruments.admit(self._station.target, {self._station.tuned_variable(settings): value})
        return await self._submit(command, [entry])

    async def _calibrate(self, command: commands.Calibrate) -> Result:
        self._station.method(command.method)
        entry = _entry("calibrate", command, commands.CalibrateRequest, command)
        entry.progress.compounds = self._station.mixtures.resolve(command)
        return await self._submit(command, [entry])

    async def _submit(self, command: Command, entries: Sequence[Entry]) -> Result:
        self._station.refuse_in_fault()
        self._check_room(len(entries))
        self._store.check_space()
        first = entries[0].job
        result: Result = {"job_id": first.job_id, "ahead": len(self._queue.unfinished())}
        if first.sequence_id:
            result |= {"sequence_id": first.sequence_id, "job_ids": [entry.job.job_id for entry in entries]}
        await self._queue.add(entries, *_receipt(command, result))
        return result

    async def _abort(self, command: commands.Abort) -> Result:
        active, statements = self._queue.active, []
        rest = []
        if active:
            active.progress.aborted = True
            self._station.halt("aborted", "aborted by command")
            rest = [e for e in self._queue.waiting if e.job.sequence_id and e.job.sequence_id == active.job.sequence_id]
            statements.append(active.saved())
        result = {"aborted": active and active.job.job_id, "cancelled": [entry.job.job_id for entry in rest]}
        await self._queue.cancel(rest, "its sequence was aborted", *statements, *_receipt(command, result))
        return result

    async def _cancel(self, command: commands.Cancel) -> Result:
        entries = [e for e in self._queue.waiting if command.job_id in (e.job.job_id, e.job.sequence_id)]
        if not entries:
            job, _ = await self._queue.get(command.job_id)
            advice = ": use abort" if job.status == "active" else ""
            raise Refused(f"job {job.job_id} is not waiting but {job.status}{advice}", code="not_waiting")
        result = {"cancelled": [entry.job.job_id for entry in entries]}
        await self._queue.cancel(entries, "cancelled by command", *_receipt(command, result))
        if (start := entries[0].progress.start) and not self._station.busy:  # a tune that had begun
            await self._station.aim_at(start)
        return result

    async def _pause(self, command: commands.Pause) -> Result:
        result = {"paused": True}
        await self._queue.set_paused(True, *_receipt(command, result))
        return result

    async def _resume(self, command: commands.Resume) -> Result:
        result = {"paused": False}
        await self._queue.set_paused(False, *_receipt(command, result))
        return result

    async def _reset(self, command: commands.Reset) -> Result:
        station = self._station
        if station.faults:
            await wait_while(lambda: station.busy, _WIND_UP_S)
            if station.busy:
                raise Refused("the job that the fault stopped is still being closed", code="busy")
            self._supervisor.check_recovered()
            if any(source == "storage" for _, source in station.faults):
                self._store.check_space()
                await station.ledger.restore_reserve()
                await self._store.recover()
                await self._operator.publish_leftovers()
        cleared = list(station.faults.values())
        result = {"cleared": [fault.code for fault in cleared]}
        await station.ledger.write(remember("faults", []), *_receipt(command, result))
        if cleared:
            self._supervisor.start_afresh()
            station.clear_faults(cleared)
            station.hub.announce("fault_cleared", f"reset after {', '.join(result['cleared'])}")
            self._queue.changed.set()
        return result

    def _vet(self, request: commands.RunRequest, base: Conditions) -> Conditions:
        """Return where a run would leave the rig, or raise the reason why it cannot be made."""
        order = order_for(self._station, request, base)
        self._store.check_space(expected_bytes(self._station.config, order.duration_s))
        return order.conditions

    def _check_room(self, jobs: int) -> None:
        limit = self._station.config.commands.max_queued
        if len(self._queue.waiting) + jobs > limit:
            raise Refused(f"the queue takes at most {limit} jobs", code="queue_full")


def _receipt(command: Command, result: Result) -> Sequence[Statement]:
    return Replies.store(command.id, acceptance(command.id, result))


def _entry(
    kind: JobKind, command: Command, model: type[BaseModel], asked: commands.Sampling, sequence_id: str | None = None
) -> Entry:
    request = asked.model_dump(mode="json", include=set(model.model_fields), exclude_defaults=True)
    job = Job(
        job_id=new_id(), kind=kind, command_id=command.id, sequence_id=sequence_id, sample=asked.sample, request=request
    )
    return Entry(job, Progress())
