"""From a finished run to its results: in its file, in the outbox, and in the export folder."""

import asyncio
from typing import Any

from tandemgc.config.errors import TandemError
from tandemgc.processing.runs import read_run

from .._station import Station
from .._worker import Worker
from ..records import Outbox, Statement, remember
from ..storage import RunEntry, RunStore, StorageError
from . import computing


class Reporter:
    def __init__(self, station: Station, store: RunStore, worker: Worker, outbox: Outbox) -> None:
        self._station = station
        self._store = store
        self._worker = worker
        self._outbox = outbox

    async def unpublished(self) -> list[str]:
        return [row[0] for row in await self._station.ledger.read("SELECT run_id FROM unpublished ORDER BY rowid")]

    async def find(self, run_id: str) -> RunEntry | None:
        """Return a run, or None if it has no file: one that a full disk keeps in its journal, or that was removed."""
        try:
            return await self._store.get(run_id)
        except StorageError:
            return None

    async def prepare(self, run: RunEntry) -> list[Statement]:
        """Process a run that is not yet published, and return the statements that post its results."""
        if run.run_id not in await self.unpublished():
            return []
        results = await self.results(run)
        await self._export(run)
        return [Outbox.entry("results/run", results), ("DELETE FROM unpublished WHERE run_id = ?", (run.run_id,))]

    async def publish(self, run_id: str) -> None:
        if (run := await self.find(run_id)) and (statements := await self.prepare(run)):
            await self._station.ledger.insist(*statements)
            self._outbox.wake()

    async def results(self, run: RunEntry, *, keep: bool = True) -> dict[str, Any]:
        """Return a run's latest results. If it has none they are made, and with `keep` added to its file."""
        try:
            if run.has_results:
                stored = await asyncio.to_thread(read_run, run.path, traces=False)
                return {**stored.results[-1], "file": str(run.path)}
            results = await self._worker.call(computing.process, run.path)
        except TandemError as error:
            self._warn("processing_failed", f"run {run.run_id} is stored, but could not be processed: {error}", run)
            facts = {"run_id": run.run_id, "job_id": (run.job or {}).get("id"), "status": run.status}
            facts |= {"sample": run.sample, "file": str(run.path), "conditions": run.conditions}
            return {**facts, "schema_version": 1, "peaks": [], "warnings": [], "error": str(error)}
        try:
            if keep:
                await self._store.add_results(run.run_id, results)
        except StorageError as error:
            self._warn("results_not_stored", f"the results of run {run.run_id} are not in its file yet: {error}", run)
        return results

    async def _export(self, run: RunEntry) -> None:
        """Export this run, and any that the folder would not take before."""
        settings, ledger = self._station.config.export, self._station.ledger
        if settings is None:
            return
        waiting = list(dict.fromkeys([*(await ledger.recall("unexported") or ()), run.run_id]))
        for run_id in reversed(waiting.copy()):
            try:
                if found := await self.find(run_id):
                    await self._worker.call(computing.export, found.path, settings)
                waiting.remove(run_id)
            except TandemError as error:
                self._warn("export_failed", f"run {run_id} will be exported after a later run: {error}", run)
                break
        await ledger.insist(remember("unexported", waiting))

    def _warn(self, event: str, message: str, run: RunEntry) -> None:
        self._station.hub.announce(event, message, level="warning", run_id=run.run_id)
