"""Live messages, fanned out to whoever listens. Publishing never waits, and a slow listener loses only its own."""

import asyncio
import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

from .messages.published import Event
from .messages.topics import encode
from .records import AuditLog

log = logging.getLogger(__name__)

RETAINED = ("state",)


class Listener:
    """A backlog of (topic, payload) that drops its oldest messages when it grows too large."""

    def __init__(self, max_bytes: int) -> None:
        self._backlog: deque[tuple[str, bytes]] = deque()
        self._room = max_bytes
        self._ready = asyncio.Event()

    def put(self, topic: str, payload: bytes) -> None:
        self._backlog.append((topic, payload))
        self._room -= len(payload)
        kept = {}
        while self._room < 0 and len(self._backlog) > 1:
            dropped_topic, dropped = self._pop()
            if dropped_topic in RETAINED:
                kept[dropped_topic] = dropped
        for message in kept.items():  # the latest state is never lost
            self._backlog.appendleft(message)
            self._room -= len(message[1])
        self._ready.set()

    async def get(self) -> tuple[str, bytes]:
        while not self._backlog:
            self._ready.clear()
            await self._ready.wait()
        return self._pop()

    def __len__(self) -> int:
        return len(self._backlog)

    def _pop(self) -> tuple[str, bytes]:
        message = self._backlog.popleft()
        self._room += len(message[1])
        return message


class Hub:
    def __init__(self, audit: AuditLog) -> None:
        self._audit = audit
        self._listeners: set[Listener] = set()
        self._retained: dict[str, bytes] = {}
        self.recent_events: deque[bytes] = deque(maxlen=200)

    @contextmanager
    def listen(self, *, max_bytes: int = 8 << 20) -> Iterator[Listener]:
        """Yield a listener that starts with the retained messages. Topics are relative to the instrument's."""
        listener = Listener(max_bytes)
        for topic, payload in self._retained.items():
            listener.put(topic, payload)
        self._listeners.add(listener)
        try:
            yield listener
        finally:
            self._listeners.remove(listener)

    def publish(self, topic: str, payload: bytes) -> None:
        if topic in RETAINED:
            if self._retained.get(topic) == payload:
                return
            self._retained[topic] = payload
        for listener in self._listeners:
            listener.put(topic, payload)

    def announce(
        self, event: str, message: str, *, level: Literal["info", "warning", "error"] = "info", **facts: Any
    ) -> None:
        """Tell of something that happened: on `events`, in the log, and in the audit log."""
        document = Event(level=level, event=event, message=message, **facts).model_dump()
        log.log(logging.getLevelNamesMapping()[level.upper()], message, extra={"facts": {"event": event, **facts}})
        self._audit.append(document)
        self.recent_events.append(encode(document))
        self.publish("events", self.recent_events[-1])
