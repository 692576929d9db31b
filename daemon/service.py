"""The daemon: its parts put together, started in a safe order and stopped in the reverse."""

import asyncio
import logging
import time
from collections.abc import Coroutine
from contextlib import AsyncExitStack, suppress
from typing import Any, NoReturn, Self

from tandemgc.config.clock import Clock
from tandemgc.config.errors import TandemError
from tandemgc.config.service import ServiceConfig

from . import _systemd
from ._hub import Hub
from ._station import Station
from ._supervisor import Supervisor
from ._worker import Worker
from .commands import Actions, Desk, Queries
from .jobs.computing import PRELOAD
from .jobs.operator import Operator
from .jobs.reporter import Reporter
from .messages.published import Fault
from .mqtt.connection import check_credentials
from .mqtt.link import MqttLink
from .mqtt.namesake import refuse_namesake
from .records import AuditLog, JobQueue, Ledger, Outbox
from .rig.instruments import Instruments
from .storage import RunStore

log = logging.getLogger(__name__)

_WIND_UP_S = 60.0
_STALLED_S = 30.0


class Service:
    """`async with Service(config) as service: await service.serve(stop)`.

    Entering reads the instruments and moves nothing. Leaving closes any run cleanly, and leaves the setpoints be.
    """

    def __init__(self, config: ServiceConfig) -> None:
        self.config = config
        self.web_url: str | None = None
        self._tasks: list[asyncio.Task[Any]] = []

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            await self._assemble(stack)
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        _systemd.notify("STOPPING=1")
        await self._stack.aclose()

    async def serve(self, stop: asyncio.Event) -> None:
        """Return when `stop` is set. If a part of the service dies, make the rig safe and raise."""
        stopped = asyncio.create_task(stop.wait(), name="stop")
        try:
            done, _ = await asyncio.wait([stopped, *self._tasks], return_when=asyncio.FIRST_COMPLETED)
        finally:
            stopped.cancel()
        for task in done - {stopped}:
            log.error("%s has died", task.get_name(), exc_info=task.exception())
            message = f"the service's {task.get_name()} failed: {task.exception()!r}"
            self.station.latch(Fault(code="internal_error", source="service", message=message))
            await self._supervisor.make_safe()
            raise TandemError(message, code="internal_error")

    @property
    def alive(self) -> bool:
        """Whether every part is running, and the watchdog is making its rounds."""
        watching = time.monotonic() - self._supervisor.last_round < _STALLED_S
        return watching and not any(task.done() for task in self._tasks)

    async def _assemble(self, stack: AsyncExitStack) -> None:
        config, clock = self.config, Clock(self.config.clock_speed)
        if config.broker:
            check_credentials(config.broker)
        worker = await stack.enter_async_context(Worker(PRELOAD))
        self.store = await stack.enter_async_context(RunStore(config.data_dir, min_free_mb=config.min_free_mb))
        ledger = await stack.enter_async_context(Ledger(self.store.data_dir))
        audit = AuditLog(self.store.data_dir)
        stack.push_async_callback(audit.flush)
        self.hub, self.outbox = Hub(audit), Outbox(ledger)
        if config.broker:
            self.broker = config.broker
        else:
            from .mqtt.embedded import embedded_broker

            self.broker = await stack.enter_async_context(embedded_broker(config.embedded_broker))
        instruments = await stack.enter_async_context(Instruments(config, clock))
        station = self.station = Station(config, clock, instruments, ledger, JobQueue(ledger, self.outbox), self.hub)
        self._supervisor = Supervisor(station)
        reporter = Reporter(station, self.store, worker, self.outbox)
        operator = Operator(station, self.store, worker, reporter)
        actions = Actions(station, self.store, self._supervisor, operator)
        self.desk = Desk(config.commands, ledger, audit, actions, Queries(station, self.store, reporter))
        self.link = MqttLink(
            self.broker, config.instrument, self.hub, self.outbox, self.desk.handle, shared=bool(config.broker)
        )

        await station.queue.restore()
        await station.restore()
        stack.push_async_callback(self._cancel_tasks)
        self._start(audit.keep_flushing(), "audit log")
        self._start(self._supervisor.run(), "watchdog")
        if config.broker:
            await refuse_namesake(config.broker, config.instrument)
        self.hub.announce("service_started", f"{config.instrument} keeps its data in {self.store.data_dir}")
        for warning in (*station.mixtures.warnings, *self.store.problems, *instruments.problems()):
            self.hub.announce("startup_warning", warning, level="warning")
        await operator.restore()
        station.publish_state()
        if config.web.enabled:
            from .web import serving

            self.web_url = await stack.enter_async_context(serving(self))
        self._start(self.link.run(), "MQTT link")
        stack.push_async_callback(self._wind_up, self._start(operator.run(), "job queue"))
        if interval_s := _systemd.watchdog_interval_s():
            self._start(self._reassure_systemd(interval_s), "heartbeat")
        _systemd.notify("READY=1")

    def _start(self, work: Coroutine[Any, Any, Any], name: str) -> asyncio.Task[Any]:
        self._tasks.append(asyncio.create_task(work, name=name))
        return self._tasks[-1]

    async def _wind_up(self, operator: asyncio.Task[None]) -> None:
        self.station.stopping = True
        self.station.halt("shutdown", "the service was stopped")
        self.station.queue.changed.set()
        await asyncio.wait([operator], timeout=_WIND_UP_S)
        with suppress(TimeoutError):
            async with asyncio.timeout(_WIND_UP_S / 10):
                await self.desk.drain()
        if self.station.faults:
            await self._supervisor.make_safe()
        self.hub.announce("service_stopped", f"{self.config.instrument} has stopped")
        await self.link.say_goodbye()

    async def _cancel_tasks(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _reassure_systemd(self, interval_s: float) -> NoReturn:
        while True:
            if self.alive:
                _systemd.notify("WATCHDOG=1")
            await asyncio.sleep(interval_s)
