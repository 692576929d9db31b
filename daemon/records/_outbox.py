"""Results wait here, on disk and in order, until the broker has taken them."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn

from ..messages.published import SCHEMA_VERSION
from ..messages.topics import encode
from ._ledger import Ledger, Statement


class Outbox:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._posted = asyncio.Event()

    @staticmethod
    def entry(topic: str, document: dict[str, Any]) -> Statement:
        """Return the statement that posts a message. Call `wake` once it is written."""
        payload = encode({**document, "schema_version": SCHEMA_VERSION})
        return "INSERT INTO outbox (topic, document) VALUES (?, ?)", (topic, payload)

    def wake(self) -> None:
        self._posted.set()

    async def waiting(self) -> int:
        return int((await self._ledger.read("SELECT count(*) FROM outbox"))[0][0])

    async def deliver(self, send: Callable[[str, bytes], Awaitable[None]]) -> NoReturn:
        """Pass each message to `send`, and forget it only once that has returned. A message may so go twice."""
        sent = 0
        while True:
            self._posted.clear()
            rows = await self._ledger.read("SELECT * FROM outbox WHERE serial > ? ORDER BY serial LIMIT 16", sent)
            for sent, topic, payload in rows:
                await send(topic, b'{"serial":%d,%b' % (sent, payload[1:]))
                self._ledger.write_behind(("DELETE FROM outbox WHERE serial <= ?", (sent,)))
            if not rows:
                await self._posted.wait()
