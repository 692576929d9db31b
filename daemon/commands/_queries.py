"""The commands that only ask."""

import asyncio
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from tandemgc.config.settings import unit_of
from tandemgc.processing.runs import read_block

from .._station import Station
from ..jobs.reporter import Reporter
from ..messages import commands
from ..messages.commands import COMMANDS, Command, Setpoints
from ..messages.published import SCHEMA_VERSION
from ..storage import RunStore

Result = dict[str, Any]


class Queries:
    def __init__(self, station: Station, store: RunStore, reporter: Reporter) -> None:
        self._station = station
        self._queue = station.queue
        self._store = store
        self._reporter = reporter

    async def answer(self, command: Command) -> Result:
        result: Result = await getattr(self, f"_{type(command).__name__.lower()}_query")(command)
        return result

    async def _status_query(self, _: commands.Status) -> Result:
        return {**self._station.state().model_dump(), "readings": self._station.telemetry()}

    async def _describe_query(self, _: commands.Describe) -> Result:
        station, config = self._station, self._station.config
        settings = {}
        for key, control in station.instruments.controls.items():
            low, high = getattr(station.rig.limits, key)
            settings[key] = {
                "description": Setpoints.model_fields[key].description,
                "unit": unit_of(key),
                "min": low,
                "max": high,
                "adjustable": control.device.adjustable,
                "value": control.setpoint,
            }
        return {
            "instrument": config.instrument,
            "version": _version(),
            "schema_version": SCHEMA_VERSION,
            "settings": settings,
            "margin_kpa": station.rig.limits.margin_kpa,
            "limits": {**config.commands.model_dump(), "max_duration_s": config.acquisition.max_duration_s},
            "commands": _command_schemas(),
            "rig": station.rig.model_dump(mode="json", exclude={"compounds", "library"}),
            "calibration": station.calibration,
            "devices": station.instruments.identities(),
            "methods": list(config.methods),
            "duration_s": config.method.duration_s,
            "has_compounds": config.compounds is not None,
            "clock_speed": config.clock_speed,
        }

    async def _queue_query(self, _: commands.Queue) -> Result:
        active = self._queue.active
        return {
            "paused": self._queue.paused,
            "active": active and active.job,
            "waiting": [e.job for e in self._queue.waiting],
        }

    async def _jobs_query(self, command: commands.Jobs) -> Result:
        return {"jobs": await self._queue.history(kind=command.kind, limit=command.limit, before=command.before)}

    async def _runs_query(self, command: commands.Runs) -> Result:
        runs = [
            {
                **{
                    key: getattr(run, key)
                    for key in ("run_id", "status", "sample", "started_at", "conditions", "channels")
                },
                "job_id": (run.job or {}).get("id"),
                "purpose": (run.job or {}).get("purpose"),
                "file": run.path,
            }
            for run in await self._store.list(limit=command.limit, before=command.before)
        ]
        return {"runs": runs}

    async def _result_query(self, command: commands.Result) -> Result:
        if command.run_id is not None:
            return await self._reporter.results(await self._store.get(command.run_id), keep=False)
        assert command.job_id is not None
        job, result = await self._queue.get(command.job_id)
        if job.kind == "run" and job.run_ids and job.status not in ("queued", "active"):
            run = await self._reporter.find(job.run_ids[0])
            result = await self._reporter.results(run, keep=False) if run else None
        return {"job": job, "result": result and {**result, "schema_version": SCHEMA_VERSION}}

    async def _trace_query(self, command: commands.Trace) -> Result:
        run = await self._store.get(command.run_id)
        block, total = await asyncio.to_thread(
            read_block, run.path, channel=command.channel, first_index=command.first_index, count=command.count
        )
        return {
            "run_id": run.run_id,
            "channel": block.channel,
            "unit": block.unit,
            "samples": total,
            "first_index": command.first_index,
            "time_s": block.time_s,
            "values": block.signal,
        }


@cache
def _command_schemas() -> dict[str, Any]:
    return {name: model.model_json_schema() for name, model in COMMANDS.items()}


@cache
def _version() -> str | None:
    try:
        return version("tandemgc")
    except PackageNotFoundError:
        return None
