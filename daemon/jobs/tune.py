"""The tuning loop: ask the planner, make the run it wants, and ask again."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tandemgc.config.errors import TandemError
from tandemgc.config.rig import Conditions
from tandemgc.config.settings import explain
from tandemgc.config.tuning import TuneSettings

from .._halt import Halt
from .._station import Station
from ..messages.commands import TuneRequest
from ..messages.parsing import Refused
from ..messages.published import JobStatus, Phase
from ..records import Entry, remember
from . import computing
from .bench import Order
from .kinds import Ending, Series

TOPIC = "results/tune"


def settings_for(station: Station, request: TuneRequest) -> TuneSettings:
    """Return the method's tune settings with the request's, or raise the reason why there can be no tune."""
    method = station.method(request.method)
    given = request.model_dump(include=set(TuneSettings.model_fields), exclude_none=True)
    try:
        settings = TuneSettings.model_validate({**method.tune.model_dump(), **given})
    except ValidationError as error:
        raise Refused(explain(error, TuneSettings), code="out_of_range") from None
    controls = station.instruments.controls
    variable = station.tuned_variable(settings)
    if variable not in controls or not controls[variable].device.adjustable:
        raise Refused(f"a tune turns {variable}, for which the service has no controller", code="not_adjustable")
    if method.oven_program:
        raise Refused(f"a tune needs isothermal runs, and the method {method.name!r} has an oven program")
    return settings


class TuneJob(Series):
    async def perform(self, entry: Entry, halt: Halt) -> Ending:
        station, progress = self.station, entry.progress
        request = TuneRequest.model_validate(entry.job.request)
        max_time_s = settings_for(station, request).max_time_s
        await self.begin(entry)
        began_s = station.clock.now_s() - progress.elapsed_s
        while True:
            halt.check()
            station.enter(Phase.TUNING)
            done, step = await self._plan(entry)
            progress.elapsed_s = station.clock.now_s() - began_s
            if not done and max_time_s and progress.elapsed_s + step["duration_s"] > max_time_s:
                done, step = await self._plan(entry, finish=True)
                step["message"] = f"no further run fits into max_time_s of {max_time_s:g} s; {step['message']}"
            halt.check()
            if done:
                return await self._conclude(entry, step)
            station.check_duration(step["duration_s"])
            order = Order(
                Conditions.model_validate(step["conditions"]),
                step["duration_s"],
                station.method(request.method),
                step["purpose"],
            )
            number = len(entry.job.run_ids) + 1
            message = f"injection {number} ({order.purpose}): {step['reason']}"
            station.hub.announce("tune_step", message, job_id=entry.job.job_id, injection=number, **step)
            progress.elapsed_s += order.duration_s  # what is stored with the injection, should the service end in it
            await self.measure(entry, order, halt)

    async def give_up(self, entry: Entry, status: JobStatus, message: str) -> Ending:
        """Say what the runs so far show, but leave the rig where the tune found it."""
        found: dict[str, Any] = {}
        try:
            if entry.job.run_ids:
                _, found = await self._plan(entry, finish=True)
        except TandemError:
            pass
        await self.go_back(entry)
        facts: dict[str, Any] = {key: found[key] for key in ("variable", "runs", "compounds", "window") if key in found}
        facts |= {"outcome": "failed" if status == "failed" else "unconfirmed", "target_reached": False}
        facts |= {"run_id": None, "file": None, "peaks": [], "conditions": self.station.target}
        return self.ending(entry, TOPIC, status, message, facts)

    async def _plan(self, entry: Entry, *, finish: bool = False) -> tuple[bool, dict[str, Any]]:
        request = TuneRequest.model_validate(entry.job.request)
        runs: list[Path] = await self.complete_runs(entry)
        assert entry.progress.start is not None
        return await self.worker.call(
            computing.plan_tune,
            self.station.rig,
            entry.progress.start,
            settings_for(self.station, request),
            entry.progress.compounds,
            runs,
            holdup_marker=self.station.method(request.method).holdup_marker,
            lost_injections=len(entry.job.run_ids) - len(runs),
            finish=finish,
        )

    async def _conclude(self, entry: Entry, found: dict[str, Any]) -> Ending:
        run = await self.reporter.find(found["run_id"]) if found.get("run_id") else None
        if found["status"] == "failed" or run is None:
            return await self.give_up(entry, "failed", found["message"])
        conditions = Conditions.model_validate(found["conditions"])
        await self.station.settle_for(conditions)
        peaks = (await self.reporter.results(run))["peaks"]
        facts = {**found, "outcome": found["status"], "file": str(run.path), "peaks": peaks}
        ending = self.ending(entry, TOPIC, "complete", found["message"], facts)
        ending.statements.append(remember("hold", {"job_id": entry.job.job_id, "conditions": conditions, "since": []}))
        return ending
