"""One GC as the daemon knows it: its state, its faults, where it should stand, and how it is calibrated."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping

from tandemgc.config.calibration import Calibration, load_calibration
from tandemgc.config.clock import Clock
from tandemgc.config.errors import TandemError
from tandemgc.config.method import Method
from tandemgc.config.rig import Conditions
from tandemgc.config.service import ServiceConfig
from tandemgc.config.tuning import TuneSettings
from tandemgc.drivers.roles import DeviceError
from tandemgc.processing.tandem import flow, junction_for_index, junction_for_phi1

from ._halt import Cause, Halt
from ._hub import Hub
from ._mixtures import Mixtures
from ._phases import StateMachine
from .messages.commands import Setpoints
from .messages.parsing import Refused
from .messages.published import CurrentRun, Fault, Phase, State, Telemetry
from .messages.topics import encode
from .records import JobQueue, Ledger, remember
from .rig.instruments import Instruments
from .rig.interlocks import INLET, JUNCTION, OVENS, InterlockError
from .storage import StorageError


class Station:
    def __init__(
        self, config: ServiceConfig, clock: Clock, instruments: Instruments, ledger: Ledger, queue: JobQueue, hub: Hub
    ) -> None:
        self.config = config
        self.clock = clock
        self.instruments = instruments
        self.ledger = ledger
        self.queue = queue
        self.hub = hub
        self.mixtures = Mixtures(config)
        self.rig = config.rig
        """The rig file's, corrected by the calibration."""
        self.calibration: Calibration | None = None
        self.target = config.rig.conditions
        """Where the next run is made, unless it says otherwise."""
        self.faults: dict[tuple[str, str], Fault] = {}
        self.run: CurrentRun | None = None
        self.stopping = False
        self._machine = StateMachine()
        self._halts: set[Halt] = set()

    @property
    def phase(self) -> Phase:
        return self._machine.phase

    @property
    def busy(self) -> bool:
        """Whether a job or a `set` is under way."""
        return bool(self._halts)

    async def restore(self) -> None:
        """Take up what the last life left, once the devices have been read. Nothing moves."""
        await self._restore_calibration()
        held = {key: c.setpoint for key, c in self.instruments.controls.items() if c.setpoint is not None}
        for source in (held, await self.ledger.recall("setpoints") or {}):
            for keys in ((INLET, JUNCTION), *((key,) for key in OVENS)):
                with contextlib.suppress(InterlockError):
                    self.target = self.instruments.admit(self.target, {k: source[k] for k in keys if k in source})
        for key in await self.ledger.recall("shut_off") or ():
            if control := self.instruments.controls.get(key):
                control.was_shut_off()
        for fault in map(Fault.model_validate, await self.ledger.recall("faults") or ()):
            self.faults[fault.code, fault.source] = fault
        self.enter(Phase.FAULT if self.faults else Phase.IDLE)

    async def _restore_calibration(self) -> None:
        known = [load_calibration(self.config.calibration)] if self.config.calibration else []
        for calibration in known:
            calibration.apply(self.config.rig)  # one that is configured must fit
        if stored := await self.ledger.recall("calibration"):
            known.append(Calibration.model_validate(stored))
        for calibration in sorted(known, key=lambda calibration: calibration.created_at):
            try:
                self.use(calibration)
            except TandemError as error:
                self.hub.announce("calibration_ignored", f"{calibration.id} is not used: {error}", level="warning")

    def use(self, calibration: Calibration) -> None:
        self.rig, self.calibration = calibration.apply(self.config.rig), calibration

    def enter(self, phase: Phase) -> None:
        self._machine.enter(phase)
        self.publish_state()

    @contextlib.contextmanager
    def haltable(self) -> Iterator[Halt]:
        """Yield the signal by which an abort, a fault or the service's end stops a piece of work."""
        halt = Halt()
        if self.stopping:
            halt.request("shutdown", "the service is stopping")
        for fault in self.faults.values():
            halt.request("fault", fault.message)
        self._halts.add(halt)
        try:
            yield halt
        finally:
            self._halts.remove(halt)

    def halt(self, cause: Cause, message: str) -> None:
        for halt in self._halts:
            halt.request(cause, message)

    def latch(self, fault: Fault) -> None:
        """Stop whatever is under way. The supervisor then brings the rig to its safe state."""
        if (fault.code, fault.source) in self.faults:
            return
        self.faults[fault.code, fault.source] = fault
        self.halt("fault", fault.message)
        self.ledger.write_behind(remember("faults", list(self.faults.values())))
        self.hub.announce("fault", fault.message, level="error", code=fault.code, source=fault.source)
        self.enter(Phase.FAULT)

    def blame(self, error: BaseException) -> None:
        """Latch a fault if a job's error lies with a device or the disk, rather than with the job."""
        if isinstance(error, DeviceError):
            role = str(error).partition(" ")[0].rstrip(":")  # a driver's message starts with its role
            source = role if role in self.instruments.devices else "rig"
            if not any(known == source for _, known in self.faults):
                self.latch(Fault(code=error.code, source=source, message=str(error)))
        elif isinstance(error, StorageError):
            self.latch(Fault(code=error.code, source="storage", message=str(error)))

    def refuse_in_fault(self) -> None:
        for fault in self.faults.values():
            raise Refused(f"a fault is latched, and needs `reset`: {fault.message}", code="fault")

    def clear_faults(self, faults: Iterable[Fault]) -> None:
        """Clear these faults. One that was latched since they were listed stays."""
        for fault in faults:
            del self.faults[fault.code, fault.source]
        if not self.faults:
            self._machine.reset()
        self.ledger.write_behind(remember("faults", list(self.faults.values())))
        self.publish_state()

    def remember_shut_off(self) -> None:
        shut = [key for key, control in self.instruments.controls.items() if control.shut]
        self.ledger.write_behind(remember("shut_off", shut))

    def method(self, name: str | None) -> Method:
        if name is not None and name not in self.config.methods:
            known = ", ".join(self.config.methods) or "none but the usual one"
            raise Refused(f"there is no method {name!r}; the service has {known}", code="unknown_method")
        return self.config.method if name is None else self.config.methods[name]

    def tuned_variable(self, settings: TuneSettings) -> str:
        return settings.variable or (JUNCTION if JUNCTION in self.instruments.controls else "oven_c")

    def check_duration(self, duration_s: float) -> None:
        limit_s = self.config.acquisition.max_duration_s
        if duration_s > limit_s:
            raise Refused(f"a run of {duration_s:g} s is longer than the limit of {limit_s:g} s", code="out_of_range")

    def resolve(self, setpoints: Setpoints, base: Conditions, extra: Mapping[str, float] | None = None) -> Conditions:
        """Return where `setpoints` would take the rig from `base`, or raise the reason why it must not go there."""
        changes = {**setpoints.direct(), **(extra or {})}
        if setpoints.phi1 is None and setpoints.probe is None:
            return self.instruments.admit(base, changes)
        if base.junction_gauge_kpa is None:
            raise InterlockError(f"the rig {self.rig.name!r} has no junction pressure to set", code="not_adjustable")
        others = self.instruments.admit(base.model_copy(update={JUNCTION: None}), changes)
        aim = f"phi1 = {setpoints.phi1:g}" if setpoints.phi1 else f"an index of {setpoints.probe_index:g}"
        try:
            junction_kpa = round(self._junction_for(setpoints, others), 2)
            return self.instruments.admit(others, {JUNCTION: junction_kpa})
        except TandemError as error:
            code = error.code if isinstance(error, InterlockError) else "out_of_range"
            raise InterlockError(f"{aim} cannot be set: {error}", code=code) from None

    def _junction_for(self, setpoints: Setpoints, conditions: Conditions) -> float:
        if setpoints.phi1 is not None:
            return junction_for_phi1(self.rig, conditions, setpoints.phi1)
        assert setpoints.probe is not None and setpoints.probe_index is not None
        return junction_for_index(self.rig, conditions, self.mixtures.known, setpoints.probe, setpoints.probe_index)

    async def move(self, conditions: Conditions, halt: Halt, *, patience_s: float | None = None) -> None:
        """Take the rig to `conditions`, which are checked here whoever asks. Returns once the devices confirm."""
        conditions = self.instruments.admit(self.target, conditions.model_dump(exclude_none=True))
        was_shut = any(control.shut for control in self.instruments.controls.values())
        self.enter(Phase.SETTLING)
        try:
            patience_s = self.config.safety.silent_s if patience_s is None else patience_s
            await self.instruments.move(conditions, halt, patience_s=patience_s)
            self.target = conditions
            self.ledger.write_behind(remember("setpoints", conditions.model_dump(exclude_none=True)))
        finally:
            if was_shut:
                self.remember_shut_off()
            self.publish_state()

    async def aim_at(self, conditions: Conditions) -> None:
        """Make `conditions` the place of the next run, moving nothing."""
        self.target = self.instruments.admit(self.target, conditions.model_dump(exclude_none=True))
        await self.ledger.insist(remember("setpoints", conditions.model_dump(exclude_none=True)))

    async def settle_for(self, conditions: Conditions) -> None:
        """Make `conditions` the place of the next run, and go there now unless a fault or the service's end forbids."""
        await self.aim_at(conditions)
        with self.haltable() as halt:
            try:
                halt.check()
                await self.move(conditions, halt)
            except TandemError as error:
                self.blame(error)

    def phi1(self, conditions: Conditions) -> float | None:
        try:
            return flow(self.rig, conditions).phi1
        except TandemError:
            return None

    def state(self) -> State:
        controls = self.instruments.controls
        setpoints = {key: control.setpoint for key, control in controls.items()}
        flowing = None not in setpoints.values() and not any(control.shut for control in controls.values())
        return State(
            instrument=self.config.instrument,
            state=self.phase,
            setpoints=setpoints,
            limits={key: getattr(self.rig.limits, key) for key in controls},
            margin_kpa=self.rig.limits.margin_kpa,
            phi1=self.phi1(self.target.model_copy(update=setpoints)) if flowing else None,
            faults=list(self.faults.values()),
            job=self.queue.active.job if self.queue.active else None,
            run=self.run,
            queued=len(self.queue.waiting),
            paused=self.queue.paused,
            calibration=self.calibration.id if self.calibration else None,
        )

    def telemetry(self) -> Telemetry:
        return Telemetry.model_validate({**self.instruments.values(), "settled": self.instruments.settled})

    def publish_state(self) -> None:
        self.hub.publish("state", encode(self.state()))
