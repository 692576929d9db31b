"""One run, from the check of free space to the finished file."""

import contextlib
import secrets
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any

from tandemgc.config.errors import TandemError
from tandemgc.config.method import Method
from tandemgc.config.plain import plain
from tandemgc.config.rig import Conditions
from tandemgc.config.service import ServiceConfig
from tandemgc.drivers.roles import DeviceError

from .._halt import Halt
from .._station import Station
from .._worker import Worker
from ..messages.published import CurrentRun, Phase
from ..records import Entry, remember
from ..rig.instruments import retrying
from ..storage import Recording, RunHeader, RunStore, StorageError
from .acquisition import Acquisition

_ASSUMED_RATE_HZ = 100.0


@dataclass(frozen=True)
class Order:
    conditions: Conditions
    duration_s: float
    method: Method
    purpose: str


class Bench:
    """Makes one run at a time, and never injects without having written down that it does."""

    def __init__(self, station: Station, store: RunStore, worker: Worker) -> None:
        self._station = station
        self._store = store
        self._worker = worker
        self._clear_at_s = 0.0
        self._queued_before_cut: set[str] = set()
        self._filled_at_s: float | None = None
        """When the sample loop is full; None until the valve is known to stand at load."""

    async def restore(self) -> None:
        """If the last life ended in mid-run, its sample may still be on the columns, and its oven program hot."""
        if run := await self._station.ledger.recall("on_column"):
            since_s = max(time.time() - run["injected_unix_s"], 0) * self._station.clock.speed
            self._note_cut(run["duration_s"] - since_s)
            held_c = self._station.instruments.controls["oven_c"].setpoint
            if run.get("stepped_oven") and held_c is not None and held_c > self._station.target.oven_c:
                await self._end_program()

    async def measure(self, entry: Entry, order: Order, halt: Halt) -> None:
        """Settle, inject and record. An injection adds its run's id to the job's, whatever is raised after."""
        station, instruments = self._station, self._station.instruments
        retry = partial(retrying, halt=halt, patience_s=station.config.safety.silent_s)
        self._store.check_space(expected_bytes(station.config, order.duration_s))
        self._store.warm_up()
        await station.move(order.conditions, halt)
        for role in ("injector", "detector"):
            await retry(partial(instruments.connect, role))
        await retry(self._load)
        await self._await_clear_columns(entry, halt)
        if instruments.has_valve and self._filled_at_s is not None:
            await self._sleep_until(self._filled_at_s, halt)
        await instruments.settle(halt)
        try:
            await retry(partial(instruments.detector.arm, order.duration_s))
            halt.check()
            await self._record(entry, order, await self._store.begin(self._header(entry, order)), halt)
        finally:
            station.run = None
            with contextlib.suppress(DeviceError):
                await instruments.detector.disarm()

    async def _load(self) -> None:
        station = self._station
        if injector := station.instruments.injector:
            await injector.load()
            if self._filled_at_s is None:
                self._filled_at_s = station.clock.now_s() + station.config.settling.fill_s

    async def _await_clear_columns(self, entry: Entry, halt: Halt) -> None:
        """Wait out a run that was cut short. A data system goes on with it, and its trace would pass for the next."""
        station, job_id = self._station, entry.job.job_id
        left_s = self._clear_at_s - station.clock.now_s()
        if left_s > 0 and (job_id in self._queued_before_cut or not station.instruments.detector.streams):
            message = f"waiting {left_s:.0f} s, until the sample of a run that was cut short has left the columns"
            station.hub.announce("flushing", message, job_id=job_id, wait_s=left_s)
            await self._sleep_until(self._clear_at_s, halt)

    async def _sleep_until(self, time_s: float, halt: Halt) -> None:
        clock = self._station.clock
        if (left_s := time_s - clock.now_s()) > 0:
            await halt.sleep(left_s / clock.speed)

    async def _record(self, entry: Entry, order: Order, recording: Recording, halt: Halt) -> None:
        station, run_id, status = self._station, recording.run_id, "aborted"
        began_s = station.clock.now_s()
        try:
            await self._commit_to_injecting(entry, run_id, order, halt)
            self._filled_at_s = None
            station.run = CurrentRun(
                run_id=run_id, sample=entry.job.sample, purpose=order.purpose, duration_s=order.duration_s
            )
            station.enter(Phase.RUNNING)
            facts: dict[str, Any] = {
                "run_id": run_id,
                "job_id": entry.job.job_id,
                "conditions": order.conditions.model_dump(),
            }
            station.hub.announce("run_started", f"run {run_id} has started, for {order.duration_s:g} s", **facts)
            await Acquisition(station, self._worker, recording, order.duration_s, order.method.oven_program).run(halt)
            status = "complete"
            station.ledger.write_behind(remember("on_column", None))
        except Exception as error:
            station.blame(error)  # now, since the safe state must not wait for the file
            if run_id in entry.job.run_ids:
                self._note_cut(began_s + order.duration_s - station.clock.now_s())
            with contextlib.suppress(StorageError):
                await recording.note("ended_early", str(error))
            raise
        finally:
            station.run = None
            station.enter(Phase.PROCESSING)
            try:
                await recording.finish(status)
            finally:
                await self._stand_by()

    async def _commit_to_injecting(self, entry: Entry, run_id: str, order: Order, halt: Halt) -> None:
        """After this no restart repeats the injection, whether or not the valve has moved."""
        halt.check()
        entry.job.run_ids.append(run_id)
        on_column, program = {"injected_unix_s": time.time(), "duration_s": order.duration_s}, order.method.oven_program
        try:
            await self._station.ledger.write(
                entry.saved(),
                ("INSERT INTO unpublished VALUES (?)", (run_id,)),
                remember("on_column", {**on_column, "stepped_oven": bool(program and program.run_by == "thermostat")}),
            )
        except StorageError:
            entry.job.run_ids.pop()
            raise

    async def _stand_by(self) -> None:
        """Let the loop refill, and bring a programmed oven back. The next run does both again if this fails."""
        if self._station.instruments.controls["oven_c"].programmed:
            await self._end_program()
        with contextlib.suppress(DeviceError):
            if not self._station.faults:
                await self._load()

    async def _end_program(self) -> None:
        """Neither an abort nor the service's end stops this. In a fault, the safe state cools the oven instead."""
        station = self._station
        write = partial(
            station.instruments.controls["oven_c"].write, station.target.oven_c, guard=station.refuse_in_fault
        )
        try:
            await retrying(write, Halt(), station.config.safety.silent_s)
        except TandemError as error:
            station.blame(error)

    def _note_cut(self, remaining_s: float) -> None:
        station = self._station
        self._clear_at_s = station.clock.now_s() + min(remaining_s, station.config.settling.flush_s)
        self._queued_before_cut = {entry.job.job_id for entry in station.queue.unfinished()}

    def _header(self, entry: Entry, order: Order) -> RunHeader:
        station, job, now = self._station, entry.job, datetime.now(UTC)
        documents: dict[str, Any] = {
            "conditions": order.conditions,
            "rig": station.config.rig,
            "method": order.method,
            "devices": station.instruments.identities(),
            "calibration": station.calibration,
            "job": {"id": job.job_id, "kind": job.kind, "purpose": order.purpose, "sequence_id": job.sequence_id},
            "extra": {"instrument": station.config.instrument, "duration_s": order.duration_s},
        }
        return RunHeader(new_id(now), job.sample, now, **plain(documents))


def expected_bytes(config: ServiceConfig, duration_s: float) -> float:
    detector = config.devices.detector
    channels = len(getattr(detector, "channels", ())) or 1
    return 8 * duration_s * channels * float(getattr(detector, "rate_hz", _ASSUMED_RATE_HZ))


def new_id(now: datetime | None = None) -> str:
    """Return an id that sorts by time, and that no jump of the wall clock can repeat."""
    return f"{now or datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(4)}"
