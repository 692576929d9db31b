"""The chromatogram that a mixture gives at one setting, isothermal or programmed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.indices import linear_index

from ._flow import Flow, flow
from ._migration import Timeline, timeline
from ._widths import GolayWidths, WidthModel
from .alkanes import AlkaneLadder, alkane_ladder
from .limits import limit_warnings
from .mixture import Mixture
from .sweeps import sweep

_HALF_HEIGHT_SIGMAS = math.sqrt(8 * math.log(2))
_MAX_PROGRAMMED = 2000


@dataclass(frozen=True)
class PredictedPeak:
    compound: str
    k: float
    retention_time_s: float
    index: float | None
    """Kováts' index, or the linear one under a program. None without alkanes."""
    index_extrapolated: bool
    """The peak lies outside the alkanes that are known."""
    width_base_s: float
    width_half_s: float
    plates: float | None
    """None under a program, where it has no meaning."""
    resolution: float | None
    """From the peak before."""
    area: float
    """The compound's amount, less what the junction vents."""


@dataclass(frozen=True)
class Prediction:
    conditions: Conditions
    flow: Flow
    """Under a program, the flow at its start."""
    holdup_s: float
    peaks: tuple[PredictedPeak, ...]
    """In order of elution."""
    min_resolution: float | None
    critical_pair: tuple[str, str] | None
    warnings: tuple[str, ...]

    @property
    def phi1(self) -> float:
        return self.flow.phi1

    def signal(self, time_s: Floats) -> Floats:
        """Return the trace: Gaussian peaks, in amount per second."""
        total = np.zeros_like(time_s)
        for peak in self.peaks:
            sigma = peak.width_base_s / 4
            shape = np.exp(-0.5 * ((time_s - peak.retention_time_s) / sigma) ** 2)
            total += peak.area / (sigma * math.sqrt(2 * math.pi)) * shape
        return total


def predict(
    rig: Rig,
    compounds: Sequence[Compound],
    conditions: Conditions,
    *,
    widths: WidthModel | None = None,
    alkanes: Sequence[Compound] = (),
    program: OvenProgram | None = None,
    inlet_program_gauge_kpa: Sequence[float] | None = None,
) -> Prediction:
    """Return times, widths and indices. Only physics limits the setting; one beyond the rig's limits gets a warning.

    Widths are Golay's unless given. Indices rest on the n-alkanes among `compounds`, or failing those among `alkanes`.
    A `program` drives the first oven, and `inlet_program_gauge_kpa` gives an inlet pressure for each of its plateaus.
    """
    mixture, ladder, widths = Mixture(rig, compounds), alkane_ladder(rig, compounds, alkanes), widths or GolayWidths()
    if program is None:
        if inlet_program_gauge_kpa is not None:
            raise InputError("an inlet program needs an oven program, whose plateaus it follows")
        state = sweep(rig, conditions)
        k, holdup_s = mixture.k(state), float(state.holdup_s)
        time_s, sigma_s = holdup_s * (1 + state.mix(k)), widths.sigma_s(state, k, mixture.fuller)
        index = ladder.index(state, state.mix(k)) if ladder else np.full_like(time_s, np.nan)
    else:
        if not isinstance(widths, GolayWidths):
            raise InputError("a plate number has no meaning under an oven program: use Golay or measured widths")
        if len(compounds) > _MAX_PROGRAMMED:
            raise InputError(f"a programmed run is limited to {_MAX_PROGRAMMED} compounds, got {len(compounds)}")
        steps = timeline(rig, conditions, program, inlet_program_gauge_kpa)
        state, inlet = steps.state, (inlet_program_gauge_kpa or [conditions.inlet_gauge_kpa])[0]
        conditions = conditions.replace(oven_c=program.start_c, inlet_gauge_kpa=inlet)
        time_s, sigma_s = steps.migrate(mixture.k(state), widths, mixture.fuller)
        holdup_s = steps.holdup_s()
        index = _programmed_index(steps, ladder, time_s)

    start, order = flow(rig, conditions), np.argsort(time_s, kind="stable")
    resolution = np.diff(time_s[order]) / (2 * (sigma_s[order][1:] + sigma_s[order][:-1]))
    low, high = (100 * ladder.carbons[0] - 1e-6, 100 * ladder.carbons[-1] + 1e-6) if ladder else (0, 0)
    peaks = tuple(
        PredictedPeak(
            compound=mixture.names[i],
            k=float(time_s[i] / holdup_s - 1),
            retention_time_s=float(time_s[i]),
            index=float(index[i]) if np.isfinite(index[i]) else None,
            index_extrapolated=bool(index[i] < low or index[i] > high),
            width_base_s=float(4 * sigma_s[i]),
            width_half_s=float(_HALF_HEIGHT_SIGMAS * sigma_s[i]),
            plates=None if program else float((time_s[i] / sigma_s[i]) ** 2),
            resolution=float(resolution[place - 1]) if place else None,
            area=compounds[i].amount * (1 - start.vented_fraction),
        )
        for place, i in enumerate(order)
    )
    worst = int(np.argmin(resolution)) if len(resolution) else None
    return Prediction(
        conditions=conditions,
        flow=start,
        holdup_s=holdup_s,
        peaks=peaks,
        min_resolution=None if worst is None else float(resolution[worst]),
        critical_pair=None if worst is None else (peaks[worst].compound, peaks[worst + 1].compound),
        warnings=(*limit_warnings(rig, conditions), *_program_warnings(rig, program, peaks), *mixture.warnings(state)),
    )


def _program_warnings(rig: Rig, program: OvenProgram | None, peaks: Sequence[PredictedPeak]) -> list[str]:
    if program is None or not program.ramps:
        return []
    found, (low, high), (end_s, end_c) = [], rig.limits.oven_c, program.corners()[-1]
    if not all(low <= ramp.to_c <= high for ramp in program.ramps):
        found.append(f"the program leaves the oven's limits, {low:g} to {high:g} °C")
    if late := sum(peak.retention_time_s > end_s for peak in peaks):
        found.append(f"{late} of the peaks elute after the program ends at {end_s:g} s; it is held at {end_c:g} °C")
    return found


def _programmed_index(steps: Timeline, ladder: AlkaneLadder | None, time_s: Floats) -> Floats:
    if ladder is not None:
        rungs_s = steps.migrate(ladder.mixture.k(steps.state), GolayWidths())[0]
        if np.all(np.diff(rungs_s) > 0):
            return linear_index(time_s, ladder.carbons, rungs_s)
    return np.full_like(time_s, np.nan)
