"""Responses that more than one route gives."""

from starlette.responses import JSONResponse, Response


def refused(status: int, code: str, message: str) -> Response:
    """Return an error in the shape of a command's refusal."""
    return JSONResponse({"ok": False, "error": {"code": code, "message": message}}, status_code=status)


def encoded(document: bytes) -> Response:
    return Response(document, media_type="application/json")
