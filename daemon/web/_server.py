"""Runs the web application inside the daemon's event loop."""

import asyncio
import contextlib
import logging
import socket
from collections.abc import AsyncIterator, Iterator
from typing import TYPE_CHECKING

import uvicorn

from tandemgc.config.errors import ConfigError
from tandemgc.config.network import Web

from ._app import build_app
from ._on_demand import OnDemand

if TYPE_CHECKING:
    from ..service import Service

log = logging.getLogger(__name__)

USUAL_PORT = 8750
_MAX_CONNECTIONS = 200


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # signals are the daemon's

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()  # a live stream never ends by itself
        await super().shutdown(sockets)


@contextlib.asynccontextmanager
async def serving(service: "Service") -> AsyncIterator[str]:
    """Serve, and yield the address."""
    reader, writer = OnDemand(), OnDemand()
    app = build_app(service, reader, writer)
    with _listen(service.config.web) as listener:
        host, port = listener.getsockname()[:2]
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            server_header=False,
            limit_concurrency=_MAX_CONNECTIONS,
            timeout_graceful_shutdown=1,
        )
        server = _Server(config)
        task = asyncio.create_task(server.serve([listener]), name="web")
        keepers = [asyncio.create_task(each.retire_when_idle(), name="web-worker") for each in (reader, writer)]
        log.info("the web page is at %s", url)
        try:
            yield url
        finally:
            server.should_exit = True
            await task
            for keeper in keepers:
                keeper.cancel()
            await asyncio.wait(keepers)


def _listen(settings: Web) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    if settings.port is None:
        with contextlib.suppress(OSError):
            return socket.create_server((settings.host, USUAL_PORT), family=family)
    try:
        return socket.create_server((settings.host, settings.port or 0), family=family)
    except OSError as error:
        raise ConfigError(f"web: cannot listen on {settings.host}:{settings.port or 0}: {error}") from None
