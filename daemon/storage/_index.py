"""The list of runs, in SQLite. It holds nothing that the run files do not, so it can always be made again."""

import json
import logging
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_FORMAT_VERSION = 1
_SCHEMA = f"""
CREATE TABLE runs (
    run_id TEXT PRIMARY KEY, started_at TEXT, has_results INTEGER, path TEXT UNIQUE, stamp TEXT, description TEXT
);
CREATE INDEX runs_in_order ON runs (started_at, run_id);
PRAGMA user_version = {_FORMAT_VERSION};
"""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunEntry:
    run_id: str
    status: str
    sample: str
    started_at: str
    """ISO 8601, in UTC."""
    path: Path
    job: Any
    conditions: Any
    channels: tuple[str, ...]
    has_results: bool
    result_count: int


def stamp_of(path: Path) -> str:
    """Return a text that changes when the file does."""
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}"


class Index:
    """Its calls block, and must all come from one thread. When it cannot be written it carries on in memory."""

    def __init__(self, root: Path, *, rebuild: bool) -> None:
        self._root = root
        path = root / "index.sqlite"
        try:
            self._database = (None if rebuild else _open_sound(path)) or _create(path)
        except (sqlite3.Error, OSError) as error:
            _log.warning("the run index is kept in memory until the next start: %s", error)
            self._database = sqlite3.connect(":memory:")
            self._database.executescript(_SCHEMA)

    def close(self) -> None:
        self._database.close()

    def stamps(self) -> dict[Path, str]:
        return {self._root / json.loads(path): stamp for path, stamp in self._query("SELECT path, stamp FROM runs")}

    def put(self, path: Path, stamp: str, description: Mapping[str, Any]) -> RunEntry:
        order = description["run_id"], description["started_at"], description["result_count"] > 0
        row = (*order, self._key(path), stamp, json.dumps(description))
        self._write("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?)", [row])
        return _entry(path, description)

    def forget(self, paths: Sequence[Path]) -> None:
        self._write("DELETE FROM runs WHERE path = ?", [(self._key(path),) for path in paths])

    def get(self, run_id: str) -> RunEntry | None:
        return next(iter(self._entries("WHERE run_id = ?", run_id.encode(errors="replace").decode())), None)

    def newest(self, limit: int, before: RunEntry | None) -> list[RunEntry]:
        where, values = (
            ("WHERE (started_at, run_id) < (?, ?)", (before.started_at, before.run_id)) if before else ("", ())
        )
        return self._entries(f"{where} ORDER BY started_at DESC, run_id DESC LIMIT ?", *values, limit)

    def unprocessed(self) -> list[RunEntry]:
        return self._entries("WHERE NOT has_results ORDER BY started_at, run_id")

    def count(self) -> int:
        return int(self._query("SELECT count(*) FROM runs")[0][0])

    def _key(self, path: Path) -> str:
        return json.dumps(path.relative_to(self._root).as_posix())  # JSON can hold a name that is not valid UTF-8

    def _entries(self, clauses: str, *values: object) -> list[RunEntry]:
        rows = self._query(f"SELECT path, description FROM runs {clauses}", *values)
        return [_entry(self._root / json.loads(path), json.loads(description)) for path, description in rows]

    def _query(self, statement: str, *values: object) -> list[Any]:
        return self._database.execute(statement, values).fetchall()

    def _write(self, statement: str, rows: Sequence[Sequence[object]]) -> None:
        try:
            with self._database:
                self._database.executemany(statement, rows)
        except sqlite3.OperationalError as error:
            _log.warning("the run index is kept in memory until the next start: %s", error)
            on_disk, self._database = self._database, sqlite3.connect(":memory:")
            on_disk.backup(self._database)
            on_disk.close()
            with self._database:
                self._database.executemany(statement, rows)


def _entry(path: Path, description: Mapping[str, Any]) -> RunEntry:
    fields = {**description, "channels": tuple(description["channels"])}
    return RunEntry(path=path, has_results=description["result_count"] > 0, **fields)


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path)
    database.execute("PRAGMA synchronous = OFF")  # what a power cut breaks is found and rebuilt at the next start
    database.execute("PRAGMA cache_size = -256")  # in KiB, so that memory does not grow with the number of runs
    return database


def _open_sound(path: Path) -> sqlite3.Connection | None:
    with suppress(sqlite3.DatabaseError):
        database = _connect(path)
        with suppress(sqlite3.DatabaseError):
            version, check = (
                database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("user_version", "integrity_check")
            )
            if (version, check) == (_FORMAT_VERSION, "ok"):
                return database
        database.close()
    return None


def _create(path: Path) -> sqlite3.Connection:
    for leftover in (path, path.with_name(f"{path.name}-journal")):
        leftover.unlink(missing_ok=True)
    database = _connect(path)
    database.executescript(_SCHEMA)
    return database
