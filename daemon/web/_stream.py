"""The hub's messages as server-sent events. A browser that stops reading loses its own messages, and nothing else."""

import asyncio
from typing import NoReturn

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from .._hub import Hub

_BACKLOG_BYTES = 2 << 20


class LiveStream(Response):
    """Starts with `history`, the list of recent events, and the state. Telemetry serves as its heartbeat."""

    media_type = "text/event-stream"
    background = None

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self.init_headers({"X-Accel-Buffering": "no"})  # for nginx

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        async with asyncio.TaskGroup() as tasks:
            relay = tasks.create_task(self._relay(send), name="web-stream")
            while (await receive())["type"] != "http.disconnect":
                pass
            relay.cancel()

    async def _relay(self, send: Send) -> NoReturn:
        with self._hub.listen(max_bytes=_BACKLOG_BYTES) as listener:
            topic, payload = "history", b"[" + b",".join(self._hub.recent_events) + b"]"
            while True:
                event = b"event: %b\ndata: %b\n\n" % (topic.partition("/")[0].encode(), payload)
                await send({"type": "http.response.body", "body": event, "more_body": True})
                topic, payload = await listener.get()
