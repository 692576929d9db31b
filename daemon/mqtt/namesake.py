"""Finding another daemon of the same name on a broker. The two would take each other's commands in turn."""

import asyncio
import contextlib
import secrets

from tandemgc.config.errors import TandemError
from tandemgc.config.network import Broker

from ..messages.topics import prefix
from .connection import BrokerError, connect

_RETAINED_S = 0.3
_TELEMETRY_S = 3.0
"""A daemon sends telemetry every second."""
_PATIENCE_S = 8.0


async def refuse_namesake(broker: Broker, instrument: str) -> None:
    """Raise `TandemError` if a daemon called `instrument` is at work. A broker that cannot tell is no objection."""
    with contextlib.suppress(BrokerError, TimeoutError):
        async with asyncio.timeout(_PATIENCE_S):
            await _hear_from(broker, prefix(instrument))
        raise TandemError(
            f"another service is online as {instrument!r} at {broker.host}:{broker.port}; "
            "give each its own `instrument`",
            code="name_taken",
        )


async def _hear_from(broker: Broker, folder: str) -> None:
    """Wait for telemetry, since `online` alone may be left from a connection that died. Time out if none comes."""
    async with connect(broker, client_id=secrets.token_hex(11)) as connection:
        await connection.subscribe(folder + "status")
        async with asyncio.timeout(_RETAINED_S):
            while (await connection.receive()).payload != b"online":
                pass
        await connection.subscribe(folder + "telemetry")
        async with asyncio.timeout(_TELEMETRY_S):
            while (message := await connection.receive()).retain or not message.topic.matches(folder + "telemetry"):
                pass
