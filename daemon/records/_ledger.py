"""One SQLite file for the queue, replies, outbox and settings, so that they change together or not at all."""

import asyncio
import contextlib
import json
import logging
import sqlite3
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self, TypeVar

from ..messages.topics import encode
from ..storage import StorageError

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_RESERVE_BYTES = 2 << 20
_RETRY_S = 1.0
_SCHEMA = f"""
BEGIN;
CREATE TABLE facts (key TEXT PRIMARY KEY, document BLOB NOT NULL);
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY, job_id TEXT UNIQUE NOT NULL, kind TEXT NOT NULL, status TEXT NOT NULL,
    document BLOB NOT NULL, progress BLOB NOT NULL, result BLOB
);
CREATE INDEX jobs_by_status ON jobs (status);
CREATE TABLE unpublished (run_id TEXT PRIMARY KEY);
CREATE TABLE replies (number INTEGER PRIMARY KEY, command_id TEXT UNIQUE NOT NULL, reply BLOB NOT NULL);
CREATE TABLE outbox (serial INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, document BLOB NOT NULL);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""

Statement = tuple[str, tuple[Any, ...]]
ResultT = TypeVar("ResultT")


def remember(key: str, value: Any) -> Statement:
    """Return the statement that stores `value` for `Ledger.recall`."""
    return "INSERT OR REPLACE INTO facts VALUES (?, ?)", (key, encode(value))


class Ledger:
    """Calls run one after another, in the order made, on a thread of their own."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "ledger.sqlite"
        self._reserve = folder / "ledger.reserve"
        self._thread = ThreadPoolExecutor(1, "ledger")

    async def __aenter__(self) -> Self:
        try:
            await self._call(self._open)
        except BaseException:
            self._thread.shutdown()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._call(self._database.close)
        self._thread.shutdown()

    async def read(self, query: str, *parameters: Any) -> list[Any]:
        return await self._call(lambda: self._database.execute(query, parameters).fetchall())

    async def recall(self, key: str) -> Any:
        rows = await self.read("SELECT document FROM facts WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else None

    async def write(self, *statements: Statement) -> None:
        """Make the statements durable as one; raise `StorageError` if the disk will not take them."""
        await self._call(lambda: self._commit(statements))

    async def insist(self, *statements: Statement) -> None:
        """Write what has already happened and so cannot be refused, waiting for disk space if need be."""
        complained = False
        while True:
            try:
                return await self.write(*statements)
            except StorageError as error:
                if not complained:
                    log.error("%s; trying again until it can be written", error)
                complained = True
                await asyncio.sleep(_RETRY_S)

    def write_behind(self, *statements: Statement) -> None:
        """Write without waiting, for what may be lost in a crash."""
        self._thread.submit(self._commit, statements)

    async def _call(self, work: Callable[[], ResultT]) -> ResultT:
        try:
            return await asyncio.shield(asyncio.wrap_future(self._thread.submit(work)))
        except sqlite3.Error as error:
            full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
            raise StorageError(f"{self._path}: {error}", code="disk_full" if full else "storage_error") from None

    def _open(self) -> None:
        self._database = sqlite3.connect(self._path)
        (version,) = self._database.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            self._database.close()
            raise StorageError(f"{self._path} has format {version}, from a later release of tandemgc")
        self._database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 200;"
            "PRAGMA cache_size = -256;"
        )
        if version == 0:
            self._database.executescript(_SCHEMA)
        self._set_aside()

    def _set_aside(self) -> None:
        """Keep some disk space back, to give up when the disk fills so that the end of a run can be recorded."""
        with contextlib.suppress(OSError):
            if not self._reserve.exists() or self._reserve.stat().st_size < _RESERVE_BYTES:
                self._reserve.write_bytes(bytes(_RESERVE_BYTES))

    def _commit(self, statements: tuple[Statement, ...]) -> None:
        try:
            self._transact(statements)
        except sqlite3.OperationalError:
            self._reserve.unlink(missing_ok=True)
            self._transact(statements)

    def _transact(self, statements: tuple[Statement, ...]) -> None:
        with self._database:
            for query, parameters in statements:
                self._database.execute(query, parameters)

    async def restore_reserve(self) -> None:
        """Set the reserve aside again. Call it when the disk is known to have room."""
        await self._call(self._set_aside)
