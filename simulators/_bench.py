"""The virtual GC among its regulators and ovens, kept in step with a clock."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.clock import Clock
from tandemgc.config.program import OvenProgram

from .actuators import Actuator, Oven, PressureRegulator
from .gc import Readings, VirtualGC

_FINEST_STEP_S = 0.25
_MOST_STEPS = 4000
_STEADY = np.array([[0.2], [0.2], [0.5], [0.5]])  # within these kPa and °C, the readings count as steady


class Bench:
    """Nothing ticks: the bands catch up along the actuators' recorded paths whenever someone looks.

    `program` is an oven program that the GC runs by itself from each injection.
    """

    def __init__(self, clock: Clock, gc: VirtualGC, *, seed: int, program: OvenProgram | None = None) -> None:
        self.clock, self.gc = clock, gc
        self.injections: list[float] = []
        """The time of every injection."""
        self.contacts: list[Callable[[float], object]] = []
        """What is wired to the start contact. Each is called with the time of the injection."""
        self.contact_broken = False
        """Fault: the sample goes in, and the start contact stays open."""
        self._corners = None if program is None else np.array(program.corners()).T

        flaws, usual = gc.flaws, gc.truth.rig.conditions
        self.actuators: dict[str, Actuator] = {}
        """By role: inlet, junction, oven and oven2, as far as the rig has them."""
        for role, kind, setpoint, lag_s in (
            ("inlet", PressureRegulator, usual.inlet_gauge_kpa, flaws.pressure_lag_s),
            ("junction", PressureRegulator, usual.junction_gauge_kpa, flaws.pressure_lag_s),
            ("oven", Oven, usual.oven_c, flaws.oven_lag_s),
            ("oven2", Oven, usual.oven2_c, flaws.oven_lag_s),
        ):
            if setpoint is not None:
                offset = gc.truth.rig.controls.junction_offset_kpa if role == "junction" else 0.0
                self.actuators[role] = kind(
                    clock,
                    setpoint,
                    lag_s=max(lag_s, 1e-6),
                    offset=offset,
                    noise_sd=flaws.reading_noise,
                    seed=4 * seed + len(self.actuators),
                )

    def inject(self) -> None:
        now_s = self.catch_up()
        self.gc.inject()
        self.injections.append(now_s)
        if not self.contact_broken:
            for contact in self.contacts:
                contact(now_s)

    def signal(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the detector's signal at rising times of the clock."""
        if len(time_s) and time_s[-1] > self.gc.time_s:
            self.catch_up()
        return self.gc.signal(time_s)

    def catch_up(self) -> float:
        """Move the bands on to the present, and return its time."""
        now_s = self.clock.now_s()
        span_s = now_s - self.gc.time_s
        count = 1 if self.gc.clean else min(max(math.ceil(span_s / _FINEST_STEP_S), 1), _MOST_STEPS)
        path = self._readings(self.gc.time_s + (np.arange(count) + 0.5) * span_s / count)
        starts = np.flatnonzero(np.diff(np.rint(path / _STEADY), prepend=np.inf).any(axis=0))
        lengths = np.diff(starts, append=count)
        means = np.add.reduceat(path, starts, axis=1) / lengths
        for length, (inlet, junction, oven, oven2) in zip(lengths.tolist(), means.T.tolist(), strict=True):
            controlled, two_ovens = "junction" in self.actuators, "oven2" in self.actuators
            readings = Readings(inlet, junction if controlled else None, oven, oven2 if two_ovens else None)
            self.gc.advance(length * span_s / count, readings)
        return now_s

    def _readings(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return what faultless gauges with the true offsets show, one row for each role."""
        path = np.zeros((4, len(time_s)))
        for row, role in enumerate(("inlet", "junction", "oven", "oven2")):
            if actuator := self.actuators.get(role):
                path[row] = actuator.true_values(time_s) + actuator.offset
        if self._corners is not None and self.injections:
            path[2] = np.interp(time_s - self.injections[-1], self._corners[0], self._corners[1])
        return path
