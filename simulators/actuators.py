"""Pressure regulators, ovens and injection valves: how they behave and fail, apart from any wire protocol.

Each approaches its target with a first-order lag. The whole path is kept as exact segments, so the true value at any
past moment is known without anything having to tick.
"""

import bisect
import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tandemgc.config.clock import Clock


@dataclass(frozen=True, slots=True)
class Segment:
    """From `time_s` on, the true value moves from `start` towards `target` with the time constant `lag_s`."""

    time_s: float
    start: float
    target: float
    lag_s: float

    def at(self, time_s: float) -> float:
        return self.target + (self.start - self.target) * math.exp(-max(time_s - self.time_s, 0.0) / self.lag_s)


class Actuator:
    """Holds one quantity at a setpoint, as seen through a gauge that reads `offset` too high.

    It starts settled at `setpoint`. With nothing driving it, it falls to `idle`.
    """

    lag_s = 1.0
    idle = 0.0

    def __init__(
        self,
        clock: Clock,
        setpoint: float,
        *,
        lag_s: float | None = None,
        idle: float | None = None,
        offset: float = 0.0,
        noise_sd: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.clock = clock
        self.lag_s = self.lag_s if lag_s is None else lag_s
        self.idle = self.idle if idle is None else idle
        self.offset = offset
        self.noise_sd = noise_sd
        self.setpoint = setpoint
        self.power_on_setpoint = self.idle
        self.enabled = True
        """False while the gas valve is held closed, or the thermostat is on standby."""
        self.overloaded = False
        """The sensor is beyond its range, or broken. Each protocol reports this in its own way."""
        self.record = [Segment(clock.now_s(), setpoint - offset, setpoint - offset, self.lag_s)]
        """The complete path of the true value."""
        self._forced: float | None = None
        self._random = random.Random(seed)

    def set(self, setpoint: float) -> None:
        self.setpoint = setpoint
        self._steer()

    def enable(self, enabled: bool) -> None:
        self.enabled = enabled
        self._steer()

    def reading(self) -> float:
        """Return what the gauge shows now."""
        return self.true_value() + self.offset + self._random.gauss(0.0, self.noise_sd)

    def true_value(self, time_s: float | None = None) -> float:
        """Return the true value now, or at a time of the clock. The future is as it will be if nothing changes."""
        time_s = self.clock.now_s() if time_s is None else time_s
        return self.segment_at(time_s).at(time_s)

    def true_values(self, times_s: ArrayLike) -> NDArray[np.float64]:
        """Return `true_value` at each of several times."""
        times = np.asarray(times_s, dtype=np.float64)
        if times.size == 0:
            return times
        segments = self.record[self._index(times.min()) : self._index(times.max()) + 1]
        table = np.array([(part.time_s, part.start, part.target, part.lag_s) for part in segments])
        rows = table[np.maximum(np.searchsorted(table[:, 0], times, side="right") - 1, 0)]
        since, start, target, lag = np.moveaxis(rows, -1, 0)
        return np.asarray(target + (start - target) * np.exp(-np.maximum(times - since, 0.0) / lag))

    def segment_at(self, time_s: float) -> Segment:
        return self.record[self._index(time_s)]

    def force(self, true_value: float) -> None:
        """Fault: drift to this value whatever the setpoint, as with a leak or a runaway heater."""
        self._forced = true_value
        self._steer()

    def stick(self) -> None:
        """Fault: a stuck valve. Setpoints are accepted, and nothing moves."""
        self.force(self.true_value())

    def repair(self) -> None:
        self._forced, self.overloaded = None, False
        self._steer()

    def power_cycle(self) -> None:
        """Fault: forget the setpoint."""
        self.set(self.power_on_setpoint)

    def _target(self) -> float:
        if self._forced is not None:
            return self._forced
        return self.setpoint - self.offset if self.enabled else self.idle

    def _steer(self) -> None:
        now_s, target = self.clock.now_s(), self._target()
        if target != self.record[-1].target:
            self.record.append(Segment(now_s, self.true_value(now_s), target, self.lag_s))

    def _index(self, time_s: float) -> int:
        return max(bisect.bisect_right(self.record, time_s, key=lambda part: part.time_s) - 1, 0)


class PressureRegulator(Actuator):
    """In kPa gauge."""

    lag_s = 1.5

    def empty_cylinder(self) -> None:
        """Fault: the supply is gone."""
        self.force(self.idle)

    def leak(self, fraction_left: float = 0.5) -> None:
        """Fault: the regulator can hold only a part of its present pressure."""
        self.force(self.idle + fraction_left * (self.true_value() - self.idle))

    def _target(self) -> float:
        return super()._target() if self.enabled else self.idle  # a closed supply ends a leak too


class Oven(Actuator):
    """In °C."""

    lag_s = 5.0
    idle = 22.0


class Valve:
    """A two-position sample valve. Each turn from load to inject calls `on_inject`."""

    def __init__(self, clock: Clock, *, on_inject: Callable[[], object] | None = None) -> None:
        self.clock = clock
        self.on_inject = on_inject
        self.injecting = False
        self.stuck = False
        """Fault: commands are accepted, and the rotor stays where it is."""
        self.injections: list[float] = []
        """The time of every injection."""

    def turn(self, *, inject: bool) -> None:
        if self.stuck or inject == self.injecting:
            return
        self.injecting = inject
        if inject:
            self.injections.append(self.clock.now_s())
            if self.on_inject is not None:
                self.on_inject()


def least_gap(upper: Actuator, lower: Actuator | float, *, since_s: float = 0.0) -> float:
    """Return the smallest true value of `upper` − `lower` at any moment up to now, exactly.

    The order outlet < junction < inlet has always held if `least_gap(inlet, junction)` and
    `least_gap(junction, outlet)` are positive.
    """
    now_s = upper.clock.now_s()
    if not isinstance(lower, Actuator):
        lower = Actuator(upper.clock, lower)
    changes = {part.time_s for part in upper.record + lower.record if since_s < part.time_s < now_s}
    corners = [since_s, *sorted(changes), now_s]
    moments = list(corners)
    for begin_s, end_s in pairwise(corners):
        # Between corners the gap is a difference of two exponentials, which turns at most once.
        high, low = upper.segment_at(begin_s), lower.segment_at(begin_s)
        high_slope, low_slope = ((part.target - part.at(begin_s)) / part.lag_s for part in (high, low))
        if high_slope * low_slope > 0 and high.lag_s != low.lag_s:
            turn_s = begin_s + math.log(high_slope / low_slope) / (1 / high.lag_s - 1 / low.lag_s)
            moments.append(min(max(turn_s, begin_s), end_s))
    return float(np.min(upper.true_values(moments) - lower.true_values(moments)))
