"""The calibration job: hold-up times at planned pressures give the true bores and the junction gauge's error."""

import asyncio

from tandemgc.config.calibration import save_calibration
from tandemgc.config.plain import plain

from .._halt import Halt
from ..messages.commands import CalibrateRequest
from ..messages.published import JobStatus, Phase
from ..records import Entry, remember
from . import computing
from .bench import Order
from .kinds import Ending, Series

TOPIC = "results/calibration"


class CalibrationJob(Series):
    async def perform(self, entry: Entry, halt: Halt) -> Ending:
        station, compounds = self.station, entry.progress.compounds
        request = CalibrateRequest.model_validate(entry.job.request)
        method = station.method(request.method).model_copy(update={"holdup_marker": True, "oven_program": None})
        await self.begin(entry)
        start, rig = entry.progress.start, station.config.rig
        assert start is not None
        if not station.instruments.controls["inlet_gauge_kpa"].device.adjustable:
            only = (start.inlet_gauge_kpa, start.inlet_gauge_kpa)
            rig = rig.model_copy(update={"limits": rig.limits.model_copy(update={"inlet_gauge_kpa": only})})
        station.enter(Phase.TUNING)
        planned = await self.worker.call(
            computing.plan_calibration, rig, compounds, start, request.runs, method.tune.max_k
        )
        for conditions, duration_s in planned[len(entry.job.run_ids) :]:  # an injection that was lost is not made up
            station.check_duration(duration_s)
            await self.measure(entry, Order(conditions, duration_s, method, "calibration"), halt)
        station.enter(Phase.TUNING)
        runs = await self.complete_runs(entry)
        calibration = await self.worker.call(computing.fit_calibration, station.config.rig, compounds, runs)
        halt.check()
        path = station.config.data_dir.absolute() / "calibrations" / f"{calibration.id}.json"
        await asyncio.to_thread(save_calibration, calibration, path)
        station.use(calibration)
        await self.go_back(entry)
        facts = {"calibration": plain(calibration), "file": str(path)}
        ending = self.ending(entry, TOPIC, "complete", f"calibration {calibration.id} is in use", facts)
        ending.statements.append(remember("calibration", calibration))
        return ending

    async def give_up(self, entry: Entry, status: JobStatus, message: str) -> Ending:
        await self.go_back(entry)
        return self.ending(entry, TOPIC, status, message, {"calibration": None, "file": None})
