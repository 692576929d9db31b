"""A whole simulated lab: the virtual GC and its instruments, each served on its own loopback port."""

import asyncio
import contextlib
import math
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.clock import Clock
from tandemgc.config.compounds import Compound
from tandemgc.config.devices import Devices, DeviceSettings, FixedTemperatureSettings, ManualSettings
from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram
from tandemgc.config.rig import Rig

from . import wire
from ._bench import Bench
from ._replay import Replay
from ._setup import Setup
from .actuators import Actuator, Valve
from .gc import Flaws, Truth, VirtualGC

__all__ = ["Replay", "SimulatedLab"]


class _Stack(NamedTuple):
    pressure: Callable[..., Any]
    thermostat: Callable[..., Any]
    detector: Literal["keysight", "dataq", "report", "folder", "fusion"]
    injector: Literal["valve", "operator", "itself"]


STACKS = {
    "default": _Stack(wire.AlicatUnit, wire.EurothermUnit, "keysight", "valve"),
    "dataq": _Stack(wire.BronkhorstUnit, wire.JulaboUnit, "dataq", "valve"),
    "report": _Stack(wire.AlicatUnit, wire.LaudaUnit, "report", "valve"),
    "folder": _Stack(wire.AlicatUnit, wire.HuberUnit, "folder", "valve"),
    "manual": _Stack(wire.AlicatUnit, wire.EurothermUnit, "keysight", "operator"),
    "fusion": _Stack(wire.AlicatUnit, wire.EurothermUnit, "fusion", "itself"),
}
"""The sets of instruments that a lab can have."""

_OPERATOR_S = 15.0
_LONGEST_RECORDING_S = 4 * 3600.0
_LEAST_HEIGHT_PA = 0.25


class SimulatedLab:
    """Use it with `async with`. The instruments keep their state when a client goes away and another connects.

    `speed` is that of the lab's clock, and the daemon's must be the same. With `replay`, each injection plays that
    trace in place of the mixture. `program` is an oven program that the GC runs by itself. `rate_hz` is the
    detector's: left out, it is 10 Hz, or more for narrow peaks. `timeout_s` is that of every link. The dataq stack
    records the signal on `channels` inputs, and the folder stack's data system exports to `folder`.

    Faults are made through `servers` (the links), `units` (the devices), `actuators`, `valve` and `bench`.
    """

    devices: Devices
    """Settings that reach these instruments."""

    def __init__(
        self,
        rig: Rig,
        compounds: Sequence[Compound] = (),
        *,
        seed: int = 0,
        speed: float = 100.0,
        flaws: Flaws | None = None,
        replay: Replay | None = None,
        stack: str = "default",
        transport: Literal["tcp", "pty"] = "tcp",
        program: OvenProgram | None = None,
        rate_hz: float | None = None,
        channels: int = 1,
        timeout_s: float = 5.0,
        folder: Path | None = None,
    ) -> None:
        if stack not in STACKS:
            raise InputError(f"there is no stack {stack!r}; choose from {', '.join(STACKS)}")
        if not 0 < speed <= 1e6:
            raise InputError(f"the speed must be above 0 and at most 1 000 000, got {speed:g}")
        self._stack = STACKS[stack]
        if replay is not None and self._stack.detector != "keysight":
            raise InputError("a trace is replayed through the multimeter, so the stack must be default or manual")
        if replay is not None and not 0.001 <= replay.rate_hz <= 1000:
            raise InputError(f"the multimeter replays 0.001 to 1000 samples a second, not {replay.rate_hz:g}")
        self._rig, self._seed, self._replay, self._program = rig, seed, replay, program
        self._transport, self._timeout_s, self._channels, self._folder = transport, timeout_s, channels, folder
        self._exit = contextlib.AsyncExitStack()
        self._timer: asyncio.TimerHandle | None = None

        self.clock = Clock(speed)
        self.gc = VirtualGC(rig, compounds, seed=seed, flaws=flaws)
        self.bench = Bench(self.clock, self.gc, seed=seed, program=program)
        self.valve = Valve(self.clock, on_inject=self.bench.inject)
        self.units: dict[str, Any] = {}
        """The simulated device in each role."""
        self.servers: dict[str, wire.WireServer] = {}
        """The link to each of them."""

        if replay is None:
            self._setup = Setup.for_mixture(rig, compounds, program, rate_hz)
        else:
            self._setup = Setup.for_replay(replay)

    @property
    def truth(self) -> Truth:
        return self.gc.truth

    @property
    def injections(self) -> int:
        return self.gc.injections

    @property
    def actuators(self) -> dict[str, Actuator]:
        """The regulators and ovens by role, each with the record of its true value."""
        return self.bench.actuators

    def service_settings(self) -> dict[str, Any]:
        """Return what a service config needs for this lab, beside its rig: plain data that holds no hidden truth."""
        method: dict[str, Any] = {"duration_s": self._setup.duration_s, "holdup_marker": self._replay is None}
        if self._program is not None:
            method["oven_program"] = self._program.model_dump(mode="json") | {"run_by": "gc"}
        devices = {
            role: {"driver": settings.driver} | settings.model_dump(mode="json", exclude_defaults=True)
            for role, settings in self.devices.configured().items()
        }
        settings = {"clock_speed": float(self.clock.speed), "method": method, "devices": devices}
        if self._stack.detector not in ("keysight", "dataq"):  # it records until the last peak, whatever is asked
            settings["acquisition"] = {"late_s": _LONGEST_RECORDING_S}
        return settings

    async def __aenter__(self) -> Self:
        async with self._exit:
            devices: dict[str, DeviceSettings] = {}
            for role, actuator in self.actuators.items():
                if role == "oven" and self._program is not None:
                    devices[role] = FixedTemperatureSettings(temperature_c=self._program.start_c)
                elif role.startswith("oven"):
                    devices[role] = await self._serve(role, self._stack.thermostat(actuator))
                else:
                    unit = self._stack.pressure(actuator, ambient_kpa=self._rig.ambient_kpa)
                    devices[role] = await self._serve(role, unit)
            devices["detector"] = await self._detector()
            self.bench.contacts.append(self.units["detector"].trigger)
            if self._stack.injector == "valve":
                devices["injector"] = await self._serve("injector", wire.ViciUnit(self.valve))
            elif self._stack.injector == "operator":
                devices["injector"] = ManualSettings()
                self.units["detector"].on_armed = lambda: self._after(_OPERATOR_S, self._inject_by_hand)
            self.devices = Devices.model_validate(devices)
            self._exit = self._exit.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._exit.aclose()
        if self._timer is not None:
            self._timer.cancel()

    async def _serve(self, role: str, unit: Any, /, **more: Any) -> DeviceSettings:
        transport = "tcp" if isinstance(unit, wire.KeysightUnit | wire.FusionUnit) else self._transport
        self.units[role] = unit
        self.servers[role] = await self._exit.enter_async_context(wire.WireServer(unit, transport=transport))
        settings: DeviceSettings = unit.settings(self.servers[role].port, **more)
        return settings.model_copy(update={"timeout_s": self._timeout_s})

    async def _detector(self) -> DeviceSettings:
        analog = {"unit": self._setup.unit, "units_per_volt": self._setup.units_per_volt}
        if self._stack.detector == "keysight":
            meter = wire.KeysightUnit(self.clock, self._volts, memory_readings=2_000_000)
            return await self._serve("detector", meter, rate_hz=self._setup.rate_hz, **analog)
        if self._stack.detector == "dataq":
            logger = wire.DataqUnit(self.clock, [self._volts] * self._channels, seed=abs(self._seed))
            more = [{"input": i, "channel": f"signal{i + 1}", **analog} for i in range(1, self._channels)]
            return await self._serve("detector", logger, rate_hz=self._setup.rate_hz, channels=[analog, *more])

        self.bench.contacts.append(self._record)
        if self._stack.detector == "report":
            return await self._serve("detector", wire.PrinterUnit())
        if self._stack.detector == "fusion":
            return await self._serve("detector", wire.FusionUnit(self.bench.inject))
        folder = self._folder or Path(self._exit.enter_context(tempfile.TemporaryDirectory(prefix="tandemgc-")))
        folder.mkdir(parents=True, exist_ok=True)
        self.units["detector"] = data_system = wire.DataSystem(folder.absolute())
        return data_system.settings()

    def _volts(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        if self._replay is None:
            return self.bench.signal(time_s) / self._setup.units_per_volt
        return self._replay.at(time_s - max(self.bench.injections, default=math.inf)) / self._setup.units_per_volt

    def _inject_by_hand(self) -> None:
        if self.units["detector"].waiting:
            self.bench.inject()

    def _record(self, start_s: float) -> None:
        """Hand a device that records by itself its run, once the last peak is out."""
        now_s = self.bench.catch_up()
        end_s = min(self.gc.end_s, start_s + _LONGEST_RECORDING_S)
        if now_s < end_s:
            self._after(max(10.0, 0.02 * self.clock.speed), lambda: self._record(start_s))
            return
        rate_hz = self._setup.rate_hz
        time_s = start_s + np.arange(round((end_s - start_s) * rate_hz)) / rate_hz
        peaks = wire.peak_table(self.gc.peak_signal(time_s), rate_hz, _LEAST_HEIGHT_PA)
        self.units["detector"].finish(wire.Recording(rate_hz, self.gc.unit, self.gc.signal(time_s), peaks))

    def _after(self, seconds: float, action: Callable[[], None]) -> None:
        """Do this next, in place of whatever was planned."""
        if self._timer is not None:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds / self.clock.speed, action)
