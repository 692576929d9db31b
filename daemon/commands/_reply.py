from typing import Any

from ..messages.topics import encode


def acceptance(command_id: str | int, result: dict[str, Any]) -> bytes:
    return encode({"id": command_id, "ok": True, "result": result})


def refusal(command_id: str | int | None, *, code: str, message: str) -> bytes:
    return encode({"id": command_id, "ok": False, "error": {"code": code, "message": message}})
