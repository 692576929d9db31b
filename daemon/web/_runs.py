"""Traces, reports and exports. Child processes read and make them all, so the daemon stays small and punctual."""

import asyncio
import tempfile
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import FileResponse
from pydantic_core import to_json

from tandemgc.config.errors import TandemError
from tandemgc.processing.runs import Envelope, read_envelope, read_run

from ..jobs import downloads
from ..jobs.downloads import RunDownload
from ..messages.parsing import Refused
from ..storage import RunStore, StorageError
from ._on_demand import OnDemand
from ._responses import encoded

if TYPE_CHECKING:
    from ..service import Service

MAX_BINS = 20_000

# A report has no script, and the policy in its own head pins its one style sheet.
_REPORT_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
}


async def _scratch() -> AsyncIterator[Path]:
    """Yield a path that lasts until the response has been sent."""
    with tempfile.TemporaryDirectory(prefix="tandemgc-", ignore_cleanup_errors=True) as folder:
        yield Path(folder, "download")


Scratch = Annotated[Path, Depends(_scratch)]
Seconds = Annotated[float | None, Query(allow_inf_nan=False)]


def run_routes(service: "Service", reader: OnDemand, writer: OnDemand) -> APIRouter:
    """Zooming waits for `reader` alone, and so never for a report."""
    router, store = APIRouter(), service.store

    @router.get("/api/envelope/{run_id}")
    async def get_envelope(
        run_id: str,
        channel: str | None = None,
        start_s: Seconds = None,
        end_s: Seconds = None,
        bins: Annotated[int, Query(ge=1, le=MAX_BINS)] = 2000,
    ) -> Response:
        async def read() -> Envelope:
            path = store.live_path(run_id) or (await store.get(run_id)).path
            return await reader.call(read_envelope, path, channel=channel, start_s=start_s, end_s=end_s, bins=bins)

        was_live = store.live_path(run_id) is not None
        try:
            envelope = await read()
        except TandemError:
            if not was_live:
                raise
            if store.live_path(run_id):
                raise Refused("the run's live file is not ready", code="not_ready") from None
            envelope = await read()  # the run has just ended
        columns = {key: getattr(envelope, key).tolist() for key in ("time_s", "low", "high")}
        return encoded(to_json({**vars(envelope), **columns}, inf_nan_mode="null"))

    @router.get("/api/first-results/{run_id}")
    async def get_first_results(run_id: str) -> Response:
        run = await reader.call(read_run, (await store.get(run_id)).path, traces=False)
        if not run.results:
            raise Refused(f"run {run_id} has no results yet", code="unknown_run")
        return encoded(to_json(run.results[0]))

    @router.get("/runs/{run_id}/run.h5")
    async def get_run_file(run_id: str) -> Response:
        run = await store.get(run_id)
        if not await asyncio.to_thread(run.path.is_file):
            raise Refused(f"the file of run {run_id} is no longer in the data folder", code="unknown_run")
        return FileResponse(run.path, media_type="application/x-hdf5", filename=run.path.name)

    @router.get("/runs/{run_id}/{kind}")
    async def get_run_download(run_id: str, kind: RunDownload, target: Scratch, channel: str | None = None) -> Response:
        run = await store.get(run_id)
        await writer.call(downloads.write_for_run, target, kind, run.path, channel)
        return _download(target, ".".join(filter(None, [run_id, quote(channel or "", safe=""), kind])))

    @router.get("/tunes/{job_id}/report.html")
    async def get_tune_report(job_id: str, target: Scratch) -> Response:
        job, result = await service.station.queue.get(job_id)
        if job.kind != "tune" or result is None:
            raise Refused(f"{job.kind} {job_id} is {job.status}, and has no tune's result", code="unknown_job")
        await writer.call(downloads.write_for_tune, target, result, await _files_of(store, job.run_ids))
        return _download(target, f"{job_id}.report.html")

    return router


async def _files_of(store: RunStore, run_ids: list[str]) -> list[Path]:
    paths = []
    for run_id in run_ids:
        with suppress(StorageError):  # the report says which are missing
            paths.append((await store.get(run_id)).path)
    return paths


def _download(path: Path, name: str) -> Response:
    if name.endswith(".html"):
        return FileResponse(
            path, headers=_REPORT_HEADERS, media_type="text/html", filename=name, content_disposition_type="inline"
        )
    return FileResponse(path, media_type="text/csv" if name.endswith(".csv") else "application/x-netcdf", filename=name)
