"""Strict readers of text replies. Each raises `ValueError`, so that line noise never becomes a value."""

import re

_DECIMAL = re.compile(r"[-+]? *(?:[0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")


def text(frame: bytes) -> str:
    """Return a frame of printable ASCII as text."""
    decoded = frame.decode("ascii").replace("\t", " ")
    if not decoded.isprintable():
        raise ValueError(f"control characters in {decoded!r:.60}")
    return decoded.strip()


def number(reply: bytes | str) -> float:
    """Return a finite decimal number. Unlike `float`, refuse "nan", "inf" and "1_0"."""
    digits = text(reply) if isinstance(reply, bytes) else reply
    if not _DECIMAL.fullmatch(digits):
        raise ValueError(f"{digits!r:.60} is not a number")
    return float(digits.replace(" ", ""))
