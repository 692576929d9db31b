"""Users' text files, decoded."""

from pathlib import Path

from .errors import InputError


def read_text(path: str | Path, *, max_bytes: int) -> str:
    """Return a file's text; raise `InputError` if it is missing or larger than `max_bytes`."""
    path = Path(path)
    try:
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path}: larger than the limit of {max_bytes} bytes")
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
