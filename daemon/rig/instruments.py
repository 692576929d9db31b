"""The rig's devices, and the one way in which they are moved."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from typing import Any, Self

from tandemgc import drivers
from tandemgc.config.clock import Clock
from tandemgc.config.plain import plain
from tandemgc.config.rig import Conditions
from tandemgc.config.service import SETPOINT_ROLES, ServiceConfig
from tandemgc.config.settings import unit_of
from tandemgc.drivers.roles import Controller, Detector, Device, DeviceError, Injector

from .._halt import Halt
from .control import Control, NoDevice
from .interlocks import INLET, JUNCTION, OVENS, InterlockError, changed, may_write

_READ_EVERY_S = 1.0
_FASTEST_REAL_S = 0.04
_RETRY_S = (0.1, 2.0)


class Instruments:
    def __init__(self, config: ServiceConfig, clock: Clock) -> None:
        self._config = config
        self._clock = clock
        self.devices: dict[str, Device] = {
            role: drivers.create(role, settings, clock=clock, ambient_kpa=config.rig.ambient_kpa)
            for role, settings in config.devices.configured().items()
        }
        detector, injector = self.devices["detector"], self.devices.get("injector")
        assert isinstance(detector, Detector) and isinstance(injector, Injector | None)
        self.detector, self.injector = detector, injector
        self.has_valve = injector is not None and not injector.manual
        """Whether the service injects by itself, and so knows when."""
        self.controls: dict[str, Control] = {}
        for key, usual in config.rig.conditions.model_dump(exclude_none=True).items():
            device = self.devices.get(SETPOINT_ROLES[key], NoDevice(usual))
            assert isinstance(device, Controller)
            tolerance = config.settling.tolerance_c if key in OVENS else config.settling.tolerance_kpa
            self.controls[key] = Control(key, SETPOINT_ROLES[key], device, clock, tolerance=tolerance)
        self.period_s = max(_READ_EVERY_S / clock.speed, _FASTEST_REAL_S)
        """The real time between two readings of a pressure or a temperature."""

    async def __aenter__(self) -> Self:
        """Ask every controller where it stands, moving nothing. One that does not answer is left to the watchdog."""
        await asyncio.gather(
            *(self._try(control.refresh) for control in self.controls.values()),
            *(self._try(partial(self.connect, role)) for role in ("detector", "injector")),
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.gather(*(self._try(device.close) for device in self.devices.values()))

    @staticmethod
    async def _try(call: Callable[[], Awaitable[object]]) -> None:
        with contextlib.suppress(DeviceError):
            await call()

    async def connect(self, role: str) -> None:
        """Connect the detector or the injector, if there is one and it has never answered."""
        device = self.devices.get(role)
        if device and device.identity is None:
            await device.connect()

    def problems(self) -> list[str]:
        return [f"the {role} does not answer" for role, device in self.devices.items() if device.identity is None]

    def identities(self) -> dict[str, Any]:
        settings = self._config.devices.configured()
        return {
            role: {"driver": settings[role].driver, **(plain(device.identity) or {})}
            for role, device in self.devices.items()
        }

    def values(self) -> dict[str, float]:
        return {key: control.reading.value for key, control in self.controls.items() if control.reading}

    @property
    def settled(self) -> bool:
        return all(control.steady_for(self._config.settling.hold_s) for control in self.controls.values())

    def admit(self, conditions: Conditions, changes: Mapping[str, float]) -> Conditions:
        """Return `conditions` with `changes` made, or raise `InterlockError` if rig or devices cannot go there."""
        fixed = {key: c.setpoint for key, c in self.controls.items() if not c.device.adjustable}
        result = changed(self._config.rig, conditions, {**{k: v for k, v in fixed.items() if v is not None}, **changes})
        for key, control in self.controls.items():
            value, span = getattr(result, key), control.device.limits
            if key in fixed and key in changes and not control.holds(value):
                raise InterlockError(
                    f"{key} cannot be set: the service has no controller for the {control.role}", code="not_adjustable"
                )
            if span and value is not None and not span[0] <= value <= span[1]:
                raise InterlockError(
                    f"{key} = {value:g} lies outside the {control.role} device's own range of "
                    f"{span[0]:g} to {span[1]:g} {unit_of(key)}",
                    code="out_of_range",
                )
        return result

    async def move(self, target: Conditions, halt: Halt, *, patience_s: float) -> None:
        """Write the setpoints that differ: the pressures in a safe order, then the ovens, so that carrier flows first.

        A call that fails is repeated for `patience_s` of real time.
        """
        for control in self.controls.values():
            await retrying(control.refresh, halt, patience_s)
        wanted = {key: getattr(target, key) for key, control in self.controls.items() if control.device.adjustable}
        pending = [key for key, value in wanted.items() if not self.controls[key].holds(value)]
        deadline = self.deadline(2 * self._config.safety.follow_s)
        while pending:
            key = self._next_move(pending, wanted)
            if key:
                await retrying(partial(self.controls[key].write, wanted[key], guard=halt.check), halt, patience_s)
                pending.remove(key)
            elif deadline():
                now = ", ".join(f"{name} = {value:.1f}" for name, value in self.values().items() if name not in OVENS)
                raise DeviceError(f"{pending[0]} cannot be set safely, because the pressures stay at {now}")
            else:
                await halt.sleep(self.period_s)

    def _next_move(self, pending: list[str], wanted: Mapping[str, float]) -> str | None:
        pressures = {key: self.controls[key].reading for key in (INLET, JUNCTION) if key in self.controls}
        readings = {key: reading for key, reading in pressures.items() if reading}
        margin_kpa = self._config.rig.limits.margin_kpa
        if len(readings) < len(pressures):
            return None
        if waiting := [key for key in pending if key in pressures]:
            return next((key for key in waiting if may_write(key, wanted[key], readings, margin_kpa)), None)
        return pending[0] if readings[INLET].value >= margin_kpa else None

    async def settle(self, halt: Halt) -> None:
        deadline = self.deadline(self._config.settling.timeout_s)
        while not self.settled:
            if deadline():
                unsteady = (c for c in self.controls.values() if not c.steady_for(self._config.settling.hold_s))
                states = (
                    f"the {c.role} reads {c.reading.value:.2f} for {c.setpoint} {unit_of(c.key)}"
                    if c.reading
                    else f"the {c.role} does not answer"
                    for c in unsteady
                )
                raise DeviceError(
                    f"not settled after {self._config.settling.timeout_s:g} s: {', '.join(states)}", code="not_settled"
                )
            await halt.sleep(self.period_s / 2)

    def deadline(self, instrument_s: float) -> Callable[[], bool]:
        """Return a test of whether that much time has passed. A fast clock never makes it shorter than `silent_s`."""
        real_s = max(instrument_s / self._clock.speed, min(instrument_s, self._config.safety.silent_s))
        end = time.monotonic() + real_s
        return lambda: time.monotonic() > end


async def retrying(call: Callable[[], Awaitable[object]], halt: Halt, patience_s: float) -> None:
    """Make a call that is safe to repeat, until it succeeds or has failed for `patience_s` of real time."""
    pause_s, give_up = _RETRY_S[0], None
    while True:
        halt.check()
        try:
            await call()
            return
        except DeviceError:
            give_up = give_up or time.monotonic() + patience_s
            if time.monotonic() >= give_up:
                raise
        await halt.sleep(pause_s)
        pause_s = min(2 * pause_s, _RETRY_S[1])
