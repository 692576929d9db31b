"""The routes, behind their guard."""

from pathlib import Path
from typing import TYPE_CHECKING

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, PlainTextResponse
from starlette.types import ASGIApp

from tandemgc.config.errors import TandemError

from ._commands import command_routes
from ._guard import Guard
from ._monitoring import health, metrics
from ._on_demand import OnDemand
from ._responses import refused
from ._runs import run_routes
from ._stream import LiveStream

if TYPE_CHECKING:
    from ..service import Service

_STATIC = Path(__file__).parent / "static"
# Not left to `mimetypes`, which on Windows may take a script for plain text.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_STATUS = {"unknown_run": 404, "unknown_job": 404, "not_ready": 409, "processing_failed": 500}


def build_app(service: "Service", reader: OnDemand, writer: OnDemand) -> ASGIApp:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.include_router(command_routes(service))
    app.include_router(run_routes(service, reader, writer))
    files = {path.relative_to(_STATIC).as_posix(): path for path in _STATIC.rglob("*") if path.suffix in _MEDIA_TYPES}

    @app.exception_handler(TandemError)
    async def on_error(_: Request, error: TandemError) -> Response:
        return refused(_STATUS.get(error.code, 400), error.code, str(error))

    @app.exception_handler(RequestValidationError)
    async def on_bad_parameter(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return refused(400, "bad_value", f"{first['loc'][-1]}: {first['msg']}")

    @app.get("/health")
    async def get_health() -> Response:
        report = health(service)
        return JSONResponse(report, status_code=200 if report["healthy"] else 503)

    @app.get("/metrics")
    async def get_metrics() -> Response:
        return PlainTextResponse(await metrics(service), media_type="text/plain; version=0.0.4")

    @app.get("/api/live")
    async def get_live() -> Response:
        return LiveStream(service.hub)

    @app.get("/{name:path}")
    async def get_file(name: str) -> Response:
        if path := files.get(name or "index.html"):
            return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix])
        return refused(404, "not_found", "there is no such page")

    return Guard(app, service.config.web)
