"""Reads the controllers without pause, publishes telemetry, latches faults, and holds the safe state."""

import asyncio
import contextlib
import time
from typing import NoReturn

from tandemgc.config.settings import unit_of
from tandemgc.drivers.roles import DeviceError

from ._station import Station
from .messages.parsing import Refused
from .messages.published import Phase
from .messages.topics import encode
from .rig.control import Control
from .rig.safe_state import SHUT_OFF, safe_step
from .rig.watchdog import Watchdog

_SAFE_RETRY_S = (0.5, 60.0)
"""A step that does not take is tried ever more seldom, since each write wears some thermostats."""


class Supervisor:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._controls = station.instruments.controls
        self._watchdog = Watchdog(station.config.rig, station.config.safety)
        self._retry: dict[str, tuple[object, float, float]] = {}
        self.last_round = time.monotonic()

    async def run(self) -> None:
        # Each device has a task of its own, so that a silent one delays neither the others nor their safe state.
        async with asyncio.TaskGroup() as tasks:
            for control in self._controls.values():
                tasks.create_task(self._watch(control), name=f"watch-{control.role}")
            tasks.create_task(self._report(), name="telemetry")

    async def make_safe(self) -> None:
        """Take one step towards the safe state on every device, as when the service has to stop."""
        self._retry.clear()
        await asyncio.gather(*map(self._keep_safe, self._controls.values()))

    def check_recovered(self) -> None:
        """Raise `Refused` if the cause of a fault is plainly still there."""
        for control in self._controls.values():
            reading, problem = control.reading, None
            if reading is None:
                problem = f"does not answer: {control.problem}"
            elif self._watchdog.too_hot(control.key, reading):
                problem = f"is at {reading.value:g} °C"
            if problem:
                raise Refused(f"the fault is still there: the {control.role} {problem}", code="fault_remains")

    def start_afresh(self) -> None:
        self._watchdog.forget()
        self._retry.clear()
        for control in self._controls.values():
            control.accept_as_found()

    async def _watch(self, control: Control) -> NoReturn:
        station = self._station
        while True:
            commanded = control.commanded
            with contextlib.suppress(DeviceError):
                await control.refresh()
            for fault in self._watchdog.judge(control, self._controls, station.clock.now_s()):
                station.latch(fault)
            await self._keep_safe(control)
            if control.commanded != commanded and not control.programmed:
                station.publish_state()
            await asyncio.sleep(station.instruments.period_s)

    async def _keep_safe(self, control: Control) -> None:
        station = self._station
        if not station.faults:
            return
        step = safe_step(control, self._controls, station.faults, station.config.rig, station.config.safety)
        if step is None:
            return
        earlier_step, not_before, pause_s = self._retry.get(control.key, (None, 0.0, 0.0))
        if step == earlier_step and time.monotonic() < not_before:
            return
        longest_s = _SAFE_RETRY_S[0] if step == SHUT_OFF else _SAFE_RETRY_S[1]
        pause_s = min(2 * pause_s, longest_s) if step == earlier_step else _SAFE_RETRY_S[0]
        self._retry[control.key] = step, time.monotonic() + pause_s, pause_s
        try:
            if step == SHUT_OFF:
                again = control.shut
                await control.shut_off()
                if again:  # a device that never shows its valve as closed is told at every reading
                    return
                station.remember_shut_off()
                done = f"shut off the gas at the {control.role}"
            else:
                await control.write(step)
                done = f"set the {control.role} to {step:g} {unit_of(control.key)}"
        except DeviceError as error:
            if step != earlier_step:
                station.hub.announce("safe_state_failed", f"{error}; trying again", level="error", source=control.role)
        else:
            station.hub.announce("safe_state", done, level="warning", source=control.role)

    async def _report(self) -> NoReturn:
        station = self._station
        while True:
            self.last_round = time.monotonic()
            station.hub.publish("telemetry", encode(station.telemetry()))
            if station.phase is Phase.SETTLING and not station.busy and station.instruments.settled:
                station.enter(Phase.IDLE)
            await asyncio.sleep(max(station.instruments.period_s, 0.1))
