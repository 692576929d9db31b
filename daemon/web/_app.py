"""The routes."""

from typing import TYPE_CHECKING

from fastapi import FastAPI
from fastapi.responses import JSONResponse, PlainTextResponse

from ._monitoring import health, metrics

if TYPE_CHECKING:
    from ..service import Service


def build_app(service: "Service") -> FastAPI:
    app = FastAPI(openapi_url=None)

    @app.get("/health")
    async def get_health() -> JSONResponse:
        report = health(service)
        return JSONResponse(report, status_code=200 if report["healthy"] else 503)

    @app.get("/metrics")
    async def get_metrics() -> PlainTextResponse:
        return PlainTextResponse(await metrics(service), media_type="text/plain; version=0.0.4")

    return app
