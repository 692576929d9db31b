"""The asynchronous client: one typed method for each thing that a program usually wants."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tandemgc.processing.chromatogram import Chromatogram

from ..messages.published import CalibrationResult, Job, RunResult, State, StoredRun, TuneResult
from ._link import CommandError, Document, Link


class AsyncClient(Link):
    """`async with AsyncClient("host:1883", instrument="gc1") as gc`. `command` sends what has no method here."""

    async def status(self) -> State:
        return State.model_validate(await self.command("status"))

    async def set(
        self,
        *,
        junction_gauge_kpa: float | None = None,
        inlet_gauge_kpa: float | None = None,
        oven_c: float | None = None,
        oven2_c: float | None = None,
        phi1: float | None = None,
        probe: str | None = None,
        probe_index: float | None = None,
    ) -> Document:
        """Return all the setpoints and `phi1`, once the devices have confirmed."""
        pressures = {"junction_gauge_kpa": junction_gauge_kpa, "inlet_gauge_kpa": inlet_gauge_kpa}
        polarity = {"phi1": phi1, "probe": probe, "probe_index": probe_index}
        return await self.command("set", **pressures, oven_c=oven_c, oven2_c=oven2_c, **polarity)

    async def run(self, /, *, sample: str = "", duration_s: float | None = None, **more: Any) -> RunResult:
        """Queue a run and wait for it. One that ended early is returned too: see its `status`."""
        return RunResult.model_validate(await self._job("run", sample=sample, duration_s=duration_s, **more))

    async def tune(
        self, /, *, sample: str = "", compounds: Sequence[str | Mapping[str, str | float]] | None = None, **more: Any
    ) -> TuneResult:
        """Queue a tune and wait for it. See its `outcome`."""
        return TuneResult.model_validate(await self._job("tune", sample=sample, compounds=compounds, **more))

    async def calibrate(self, /, *, sample: str = "", **more: Any) -> CalibrationResult:
        return CalibrationResult.model_validate(await self._job("calibrate", sample=sample, **more))

    async def abort(self) -> str | None:
        """Return the id of the job that was in hand, if any."""
        aborted: str | None = (await self.command("abort"))["aborted"]
        return aborted

    async def runs(self, *, limit: int = 50, before: str | None = None) -> list[StoredRun]:
        """List stored runs, newest first."""
        return list(map(StoredRun.model_validate, (await self.command("runs", limit=limit, before=before))["runs"]))

    async def result(self, run_id: str) -> RunResult:
        return RunResult.model_validate(await self.command("result", run_id=run_id))

    async def trace(self, run_id: str, *, channel: str | None = None) -> Chromatogram:
        """Fetch a whole stored signal, exactly as it was recorded."""
        times_s, values, fetched = [], [], 0
        while True:
            page = await self.command("trace", run_id=run_id, channel=channel, first_index=fetched)
            times_s.append(np.array(page["time_s"], dtype=float))
            values.append(np.array(page["values"], dtype=float))
            fetched += len(page["values"])
            if fetched >= page["samples"] or not page["values"]:
                return Chromatogram(np.concatenate(times_s), np.concatenate(values), page["channel"], page["unit"])

    async def _job(self, name: str, **fields: Any) -> Document:
        ended = await self.wait((await self.command(name, **fields))["job_id"])
        if ended["result"] is None:
            job = Job.model_validate(ended["job"])
            raise CommandError(f"{name} {job.job_id} is {job.status}: {job.message}", code=job.status)
        result: Document = ended["result"]
        return result
