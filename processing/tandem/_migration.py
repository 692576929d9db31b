"""Bands moving through both columns while the oven and the inlet follow a program.

Time is cut into steps within which nothing changes. Each step is then solved exactly: the cube of the pressure at a
band falls linearly in time, and its time variance grows by H (1 + k)² ∫dx/u². Between steps a band keeps its length,
so its duration scales with its slowness (1 + k)/u, which is what focuses a cold band.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats

from ._widths import GolayWidths
from .sweeps import ColumnSweep, Sweep, sweep

_STEP_C = 0.5
_STEP_KPA = 1.0
_MAX_STEPS = 4000


@dataclass(frozen=True, eq=False)
class Timeline:
    """A program as steps. The last one holds the program's end for ever."""

    start_s: Floats
    state: Sweep
    """The flow in the middle of each step."""

    def migrate(self, k: Floats, widths: GolayWidths, fuller: Floats | None = None) -> tuple[Floats, Floats]:
        """Return retention times and standard deviations in s, for a `k` of shape (steps, compounds, 2)."""
        time_s, variance = np.zeros(k.shape[1]), np.zeros(k.shape[1])
        for position, part in enumerate(self.state.columns):
            whole = widths.column_variance_s2(part, k[..., position], fuller)
            time_s, variance = self._cross(part, k[..., position], whole, time_s, variance)
        return time_s, np.sqrt(variance + widths.extra_sigma_s**2)

    def holdup_s(self) -> float:
        return float(self.migrate(np.zeros((len(self.start_s), 1, 2)), GolayWidths())[0][0])

    def _cross(
        self, part: ColumnSweep, k: Floats, whole_variance: Floats, entry_s: Floats, variance: Floats
    ) -> tuple[Floats, Floats]:
        inlet, outlet, flux, _ = np.broadcast_arrays(part.inlet_kpa, part.outlet_kpa, part.flux_kpa_m_s, self.start_s)
        crossing_s = part.holdup_s[..., None] * (1 + k)
        ends_s = np.append(self.start_s[1:], np.inf)
        time_s, ahead = entry_s.copy(), np.ones_like(entry_s)  # `ahead` is the share of the column still to go
        variance, last_slowness = variance.copy(), np.zeros_like(entry_s)
        for step in range(int(np.searchsorted(ends_s, entry_s.min(), side="right")), len(ends_s)):
            (moving,) = np.nonzero((ahead > 0) & (time_s < ends_s[step]))
            high, low = float(inlet[step]), float(outlet[step])
            before = np.sqrt(low**2 + ahead[moving] * (high**2 - low**2))
            slowness = (1 + k[step, moving]) * before / flux[step]
            last = last_slowness[moving]
            variance[moving] *= np.divide(slowness, last, out=np.ones_like(last), where=last > 0) ** 2
            pace = crossing_s[step, moving] / (high**3 - low**3)
            needed_s = pace * (before**3 - low**3)
            spent_s = np.minimum(needed_s, ends_s[step] - time_s[moving])
            after = np.cbrt(low**3 + (needed_s - spent_s) / pace)
            variance[moving] += whole_variance[step, moving] * (before**4 - after**4) / (high**4 - low**4)
            last_slowness[moving] = slowness * after / before
            time_s[moving] += spent_s
            ahead[moving] = np.where(spent_s < needed_s, (after**2 - low**2) / (high**2 - low**2), 0.0)
            if ahead.max() <= 0:
                break
        return time_s, variance


def timeline(
    rig: Rig, conditions: Conditions, program: OvenProgram, inlet_gauge_kpa: Sequence[float] | None = None
) -> Timeline:
    """Cut a program into steps. `inlet_gauge_kpa` gives a pressure for each plateau, linear in time between them."""
    corners = program.corners()
    plateaus = [conditions.inlet_gauge_kpa] * (len(corners) // 2) if inlet_gauge_kpa is None else inlet_gauge_kpa
    if 2 * len(plateaus) != len(corners):
        raise InputError(f"the program has {len(corners) // 2} plateaus but {len(plateaus)} inlet pressures")
    points = np.column_stack([np.array(corners), np.repeat(plateaus, 2)])
    sweep(rig, conditions, oven_c=points[:, 1], inlet_gauge_kpa=points[:, 2])  # refuses what cannot flow
    legs = [(start, end) for start, end in pairwise(points) if end[0] > start[0]]
    counts = [max(1, math.ceil(max(abs(b[1] - a[1]) / _STEP_C, abs(b[2] - a[2]) / _STEP_KPA))) for a, b in legs]
    if sum(counts) > _MAX_STEPS:
        raise InputError(f"the program's ramps are too long: the limit is {_MAX_STEPS * _STEP_C:g} °C in all")
    halves = [np.linspace(*leg, 2 * count, endpoint=False) for leg, count in zip(legs, counts, strict=True)]
    edges, middles = np.concatenate([*halves, points[[-1, -1]]]).reshape(-1, 2, 3).swapaxes(0, 1)
    return Timeline(edges[:, 0], sweep(rig, conditions, oven_c=middles[:, 1], inlet_gauge_kpa=middles[:, 2]))
