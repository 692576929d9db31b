"""Reading the ledger from outside the daemon, which may be running."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from tandemgc.config.errors import InputError

from ._ledger import FORMAT_VERSION

_QUERY = """
    SELECT result FROM jobs WHERE kind = 'tune' AND result IS NOT NULL AND (? IS NULL OR job_id = ?)
    ORDER BY number DESC LIMIT 1
"""


def read_tune(data_dir: Path, job_id: str | None = None) -> dict[str, Any] | None:
    """Return the result of a tune that has ended, by default the latest, or None. Nothing in the folder changes."""
    path = data_dir.absolute() / "ledger.sqlite"
    if not path.is_file():
        return None
    # Without a write-ahead log no daemon is at work, and `immutable` lets a read-only archive be opened.
    mode = "mode=ro" if path.with_name(f"{path.name}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True)) as database:
            if database.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                raise InputError(f"{path}: is from a later release of tandemgc")
            row = database.execute(_QUERY, (job_id, job_id)).fetchone()
        result: dict[str, Any] | None = row and json.loads(row[0])
    except (sqlite3.Error, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    return result
