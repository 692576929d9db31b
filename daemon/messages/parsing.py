"""From a command's bytes to its model, within the stated limits."""

import json
import re
from typing import Any

from pydantic import ValidationError

from tandemgc.config.errors import TandemError
from tandemgc.config.service import CommandLimits
from tandemgc.config.settings import explain

from .commands import COMMANDS, MAX_ID_LENGTH, Command

_PLAIN_ID = re.compile(rb'^\s*\{\s*"id"\s*:\s*"([ !#-\[\]-~]{1,%d})"' % MAX_ID_LENGTH)
_CODES = {"extra_forbidden": "unknown_key", "missing": "missing_key"}
_BOUNDS = {"greater_than", "greater_than_equal", "less_than", "less_than_equal"}


class Refused(TandemError):
    """A command that is not carried out."""

    code = "bad_request"


def decode(payload: bytes, limits: CommandLimits) -> dict[str, Any]:
    if len(payload) > limits.max_bytes:
        raise Refused(f"the command has {len(payload)} bytes; the limit is {limits.max_bytes}", code="too_large")
    too_deep = Refused(f"the command nests deeper than the limit of {limits.max_depth} levels", code="too_deep")
    try:
        document = json.loads(payload, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise Refused(f"the command is not valid JSON: {error}", code="bad_json") from None
    if not isinstance(document, dict):
        raise Refused('the command must be a JSON object, such as {"id": "1"}', code="bad_json")
    if _deeper_than(document, limits.max_depth):
        raise too_deep
    return document


def id_of(document: dict[str, Any]) -> str | int | None:
    """Return the command's id if it is one that can be echoed."""
    given = document.get("id")
    if isinstance(given, str) and 0 < len(given) <= MAX_ID_LENGTH:
        return given
    return given if type(given) is int and abs(given) < 2**63 else None


def leading_id(payload: bytes) -> str | None:
    """Return the id of a command that cannot be decoded, if it starts with one."""
    match = _PLAIN_ID.match(payload[:512])
    return match[1].decode() if match else None


def validate(name: str, document: dict[str, Any]) -> Command:
    model = COMMANDS.get(name)
    if model is None:
        raise Refused(f"there is no command {name!r:.60}; there are {', '.join(COMMANDS)}", code="unknown_command")
    if id_of(document) is None:
        raise Refused(f"a command needs an id, as text of 1 to {MAX_ID_LENGTH} characters", code="missing_key")
    try:
        return model.model_validate(document)
    except ValidationError as error:
        kind = error.errors()[0]["type"]
        code = "out_of_range" if kind in _BOUNDS else _CODES.get(kind, "bad_value")
        raise Refused(explain(error, model), code=code) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = dict(pairs)
    if len(document) < len(pairs):
        raise ValueError("a key is given twice")
    return document


def _deeper_than(document: Any, depth: int) -> bool:
    level = [document]
    for _ in range(depth):
        members = (member for item in level for member in (item.values() if isinstance(item, dict) else item))
        level = [member for member in members if isinstance(member, dict | list)]
    return bool(level)
