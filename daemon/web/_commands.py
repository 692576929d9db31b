"""The page's commands, which go to the same desk as those from MQTT."""

import asyncio
from typing import TYPE_CHECKING

from fastapi import APIRouter, Request, Response
from starlette.requests import ClientDisconnect

from ..messages.commands import COMMANDS, QUERIES
from ._guard import NO_TOKEN_CONFIGURED
from ._responses import encoded, refused

if TYPE_CHECKING:
    from ..service import Service

_BODY_TIMEOUT_S = 10.0


def command_routes(service: "Service") -> APIRouter:
    router = APIRouter()

    @router.get("/api/access")
    async def get_access(request: Request) -> dict[str, str]:
        return {"access": request.state.access}

    @router.post("/api/command/{name}")
    async def post_command(name: str, request: Request) -> Response:
        access, max_bytes = request.state.access, service.config.commands.max_bytes
        if access != "control" and COMMANDS.get(name) not in QUERIES:
            return refused(403, "unauthorized", "control needs the token" if access == "view" else NO_TOKEN_CONFIGURED)
        if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            return refused(415, "bad_request", "a command is sent as application/json")
        body = bytearray()
        try:
            async with asyncio.timeout(_BODY_TIMEOUT_S):
                async for chunk in request.stream():
                    body += chunk
                    if len(body) > max_bytes:
                        return refused(413, "too_large", f"a command may have at most {max_bytes} bytes")
        except (TimeoutError, ClientDisconnect):
            return refused(408, "bad_request", "the command did not arrive whole")
        return encoded(await service.desk.handle(name, bytes(body), "web"))

    return router
