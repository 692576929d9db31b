"""The replies already given, so that a repeated command gets the same one and does nothing."""

import json

from ._ledger import Ledger, Statement

KEPT_ON_DISK = 100_000
_KEPT_IN_MEMORY_BYTES = 4 << 20
_OVERHEAD_BYTES = 200


class Replies:
    """Every recent reply is in memory; those to commands that change something are also on disk."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._recent: dict[str | int, bytes] = {}
        self._room = _KEPT_IN_MEMORY_BYTES

    def recent(self, command_id: str | int) -> bytes | None:
        return self._recent.get(command_id)

    def note(self, command_id: str | int, reply: bytes) -> None:
        self._recent[command_id] = reply
        self._room -= len(reply) + _OVERHEAD_BYTES
        while self._room < 0:
            self._room += len(self._recent.pop(next(iter(self._recent)))) + _OVERHEAD_BYTES

    async def stored(self, command_id: str | int) -> bytes | None:
        rows = await self._ledger.read("SELECT reply FROM replies WHERE command_id = ?", json.dumps(command_id))
        return bytes(rows[0][0]) if rows else None

    @staticmethod
    def store(command_id: str | int, reply: bytes) -> tuple[Statement, Statement]:
        """Return the statements that keep a reply, and drop the oldest beyond `KEPT_ON_DISK`."""
        return (
            ("INSERT OR REPLACE INTO replies (command_id, reply) VALUES (?, ?)", (json.dumps(command_id), reply)),
            ("DELETE FROM replies WHERE number <= (SELECT max(number) FROM replies) - ?", (KEPT_ON_DISK,)),
        )
