"""Every command passes here: limits, repeats, expiry, the audit log, and exactly one reply."""

import asyncio
import logging
from collections import Counter
from datetime import UTC, datetime
from typing import Any

from tandemgc.config.errors import TandemError
from tandemgc.config.service import CommandLimits

from ..messages import parsing
from ..messages.commands import ACTIONS, COMMANDS, Abort, Command
from ..messages.parsing import Refused
from ..records import AuditLog, Ledger, Replies
from ._actions import Actions
from ._allowance import Allowance
from ._queries import Queries
from ._reply import acceptance, refusal

log = logging.getLogger(__name__)

_AUDITED_BYTES = 2000
"""Of a command that is refused as it stands, the audit log keeps only the start."""


class Desk:
    def __init__(
        self, limits: CommandLimits, ledger: Ledger, audit: AuditLog, actions: Actions, queries: Queries
    ) -> None:
        self._limits = limits
        self._ledger = ledger
        self._audit = audit
        self._actions = actions
        self._queries = queries
        self._replies = Replies(ledger)
        self._in_hand: dict[str | int, asyncio.Future[bytes]] = {}
        self._turn = asyncio.Lock()
        # Counted apart, so that a flood of one kind keeps no other from getting through.
        self._allowances = {kind: Allowance(limits) for kind in ("action", "query", "malformed")}
        self.outcomes: Counter[str] = Counter()
        """How many commands have ended in `ok`, and in each error code."""

    async def handle(self, name: str, payload: bytes, origin: str) -> bytes:
        """Return the reply to a command, as JSON. Commands that change something take effect in the order given."""
        command_id: str | int | None
        try:
            document = parsing.decode(payload, self._limits)
            command_id = parsing.id_of(document)
        except Refused as error:
            return self._turn_away(name, payload, origin, parsing.leading_id(payload), error)
        if command_id is not None:
            if reply := self._replies.recent(command_id):
                return reply
            if command_id in self._in_hand:
                return await asyncio.shield(self._in_hand[command_id])
        try:
            command = parsing.validate(name, document)
        except Refused as error:
            return self._turn_away(name, payload, origin, command_id, error)
        allowance = self._allowances["action" if isinstance(command, ACTIONS) else "query"]
        if not isinstance(command, Abort) and not allowance.take():
            return self._too_fast(command.id)
        # A task of its own sees the command through, even if whoever asked has gone.
        work = self._in_hand[command.id] = asyncio.create_task(self._answer(name, command, origin), name="command")
        return await asyncio.shield(work)

    async def drain(self) -> None:
        await asyncio.gather(*self._in_hand.values())

    async def _answer(self, name: str, command: Command, origin: str) -> bytes:
        try:
            if isinstance(command, ACTIONS):
                reply = await self._act(name, command, origin)
            else:
                _check_fresh(command)
                reply = acceptance(command.id, await self._queries.answer(command))
                self.outcomes["ok"] += 1
        except Exception as error:
            reply = self._refuse(command.id, error)
        self._replies.note(command.id, reply)
        del self._in_hand[command.id]
        return reply

    async def _act(self, name: str, command: Command, origin: str) -> bytes:
        if reply := await self._replies.stored(command.id):
            return reply
        entry = {"command": name, "id": command.id, "origin": origin}
        self._audit.append(
            {"event": "command", **entry, "request": command.model_dump(mode="json", exclude_unset=True)}
        )
        try:
            _check_fresh(command)
            if isinstance(command, Abort):
                self._actions.interrupt_set()
            async with self._turn:
                _check_fresh(command)
                result = await self._actions.perform(command)
        except Exception as error:
            reply = self._refuse(command.id, error)
            self._ledger.write_behind(*Replies.store(command.id, reply))
            self._audit.append({"event": "reply", **entry, "ok": False, "error": _describe(error)})
            return reply
        self.outcomes["ok"] += 1
        self._audit.append({"event": "reply", **entry, "ok": True, "result": result})
        return acceptance(command.id, result)

    def _turn_away(self, name: str, payload: bytes, origin: str, command_id: str | int | None, error: Refused) -> bytes:
        if not self._allowances["malformed"].take():
            return self._too_fast(command_id)
        reply = self._refuse(command_id, error)
        if command_id is not None and not self._replies.recent(command_id) and command_id not in self._in_hand:
            self._replies.note(command_id, reply)
        entry = {"command": name if name in COMMANDS else name[:60], "id": command_id, "origin": origin}
        text = payload[:_AUDITED_BYTES].decode(errors="replace")
        self._audit.append({"event": "command_refused", **entry, "payload": text, "error": _describe(error)})
        return reply

    def _too_fast(self, command_id: str | int | None) -> bytes:
        """This refusal is neither remembered, so the command can be sent again, nor audited, so it fills no disk."""
        message = f"more than {self._limits.rate_hz:g} commands a second after a burst of {self._limits.burst}"
        return self._refuse(command_id, Refused(f"{message}; send it again later", code="rate_limited"))

    def _refuse(self, command_id: str | int | None, error: Exception) -> bytes:
        if not isinstance(error, TandemError):
            log.error("a command failed unexpectedly", exc_info=error)
        described = _describe(error)
        self.outcomes[described["code"]] += 1
        return refusal(command_id, **described)


def _describe(error: Exception) -> dict[str, Any]:
    if isinstance(error, TandemError):
        return {"code": error.code, "message": str(error)}
    return {"code": "internal_error", "message": f"the service failed at this, and its log says more: {error!r:.200}"}


def _check_fresh(command: Command) -> None:
    if command.expires_at and command.expires_at < datetime.now(UTC):
        raise Refused(f"the command expired at {command.expires_at.isoformat()}, and is ignored", code="expired")
