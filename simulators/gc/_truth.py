"""What a simulated rig really is, and how well it really separates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram
from tandemgc.config.rig import Conditions, Rig

from ._bands import Bands, passing_share, steps
from ._flaws import Flaws
from ._gas import Floats, Readings, Stream, streams
from ._shape import Shape, TruePeak
from ._solutes import INJECTION_S2, JUNCTION_S2, Solutes

AREA_PER_AMOUNT = 5000.0
"""The area, in pA·s, of a compound whose amount and response factor are 1, when none of it is vented."""

Variable = Literal["junction_gauge_kpa", "oven_c", "oven2_c"]


@dataclass(frozen=True)
class Separation:
    """How well one setting separates the mixture."""

    conditions: Conditions
    phi1: float
    min_resolution: float
    """Of the worst pair, from widths at half height; infinite for fewer than two compounds."""
    critical_pair: tuple[str, str] | None
    last_peak_s: float


class Truth:
    """Answers for settings as the gauges show them, without run-to-run scatter and without the hold-up marker."""

    def __init__(self, rig: Rig, compounds: Sequence[Compound], flaws: Flaws, seed: int) -> None:
        self.rig = _flawed(rig, flaws, seed)
        """The rig with its true bores and its gauge's true offset."""
        self.compounds = tuple(compounds)
        self.junction_drift_kpa = 0.0
        """How far the junction had drifted at the last injection. Every answer allows for it."""
        self._solutes = Solutes(rig, compounds, flaws, seed)
        self._shape = Shape(flaws.tailing)
        self._venting = flaws.venting

    @property
    def bores_mm(self) -> tuple[float, float]:
        return self.rig.columns[0].bore_mm, self.rig.columns[1].bore_mm

    @property
    def junction_offset_kpa(self) -> float:
        """How much the junction's gauge now reads too high."""
        return self.rig.controls.junction_offset_kpa - self.junction_drift_kpa

    @property
    def response_factors(self) -> dict[str, float]:
        return dict(zip(self._solutes.names, self._solutes.response.tolist(), strict=True))

    def holdup_s(self, conditions: Conditions) -> float:
        return float(sum(stream.transit[-1] for stream in self._gas(Readings.of(conditions))))

    def phi1(self, conditions: Conditions) -> float:
        return float(self._gas(Readings.of(conditions))[0].transit[-1]) / self.holdup_s(conditions)

    def peaks(self, conditions: Conditions, *, program: OvenProgram | None = None) -> tuple[TruePeak, ...]:
        """Return the mixture's peaks in order of elution."""
        solutes, bands = self._solutes, Bands(self._solutes)
        areas = AREA_PER_AMOUNT * solutes.amounts * solutes.response
        peaks, time_s = [], 0.0
        for step_s, readings in steps(conditions, program, math.inf):
            for i, after_s, sigma_s, share in bands.move(step_s, self._gas(readings)):
                area = areas[i] * (share if self._venting else 1.0)
                peaks.append(self._shape.peak(solutes.names[i], time_s + after_s, sigma_s, area))
            time_s += step_s
        return tuple(sorted(peaks, key=lambda peak: peak.retention_time_s))

    def passing_share(self, conditions: Conditions) -> float:
        """Return how much of the sample reaches the detector."""
        return float(passing_share(self._gas(Readings.of(conditions)))) if self._venting else 1.0

    def separation(self, conditions: Conditions, *, program: OvenProgram | None = None) -> Separation:
        peaks = self.peaks(conditions, program=program)
        last_peak_s = peaks[-1].retention_time_s if peaks else 0.0
        if len(peaks) < 2:
            return Separation(conditions, self.phi1(conditions), math.inf, None, last_peak_s)
        gaps = _resolutions(*np.array([(peak.retention_time_s, peak.width_half_s) for peak in peaks]).T)
        worst = int(gaps.argmin())
        pair = peaks[worst].compound, peaks[worst + 1].compound
        return Separation(conditions, self.phi1(conditions), float(gaps[worst]), pair, last_peak_s)

    def min_resolution(self, conditions: Conditions) -> float:
        return self.separation(conditions).min_resolution

    def best(
        self,
        start: Conditions | None = None,
        *,
        over: Variable | None = None,
        span: tuple[float, float] | None = None,
        max_time_s: float = math.inf,
    ) -> Separation:
        """Try every settable value of one variable within the rig's limits (and `span`), and return the best.

        The others stay as in `start`, by default the rig's usual setting. The default variable is the junction if it
        is controlled, and otherwise the first oven. Settings whose last peak comes after `max_time_s` do not count.
        """
        start = start or self.rig.conditions
        over = over or ("oven_c" if start.junction_gauge_kpa is None else "junction_gauge_kpa")
        values = self._settable(start, over, span)
        time_s, width_s = self._steady_peaks(Readings.of(start)._replace(**{over: values[:, None]}))
        allowed = np.flatnonzero(time_s.max(axis=-1, initial=0.0) <= max_time_s)
        if not allowed.size:
            raise InputError(f"no value of {over} lies within the rig's limits and those asked for")
        worst = _resolutions(time_s, width_s).min(axis=-1, initial=math.inf)
        return self.separation(start.replace(**{over: float(values[allowed[worst[allowed].argmax()]])}))

    def _gas(self, readings: Readings) -> tuple[Stream, Stream]:
        return streams(self.rig, readings, self.junction_drift_kpa)

    def _settable(self, start: Conditions, over: Variable, span: tuple[float, float] | None) -> Floats:
        rig = self.rig
        limits = getattr(rig.limits, over)
        if limits is None:
            raise InputError(f"rig {rig.name} has no {over} to set")
        spans, step = [limits, span or limits], rig.controls.oven_step_c
        if over == "junction_gauge_kpa":
            margin, step = rig.limits.margin_kpa, rig.controls.junction_step_kpa
            spans.append((rig.outlet_kpa - rig.ambient_kpa + margin, start.inlet_gauge_kpa - margin))
        low, high = max(low for low, _ in spans), min(high for _, high in spans)
        return np.round(step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1), 9)

    def _steady_peaks(self, readings: Readings) -> tuple[Floats, Floats]:
        """Return apex times and widths at half height for many isothermal settings at once, one row for each."""
        centre_s: Floats = np.zeros(1)
        variance_s2: Floats = np.full(1, INJECTION_S2 + JUNCTION_S2)
        for index, stream in enumerate(self._gas(readings)):
            k, transit = self._solutes.k(index, stream.kelvin), stream.transit[..., -1:]
            centre_s = centre_s + (1 + k) * transit
            variance_s2 = variance_s2 + self._solutes.variance_s2(stream, k, transit, stream.dwell[..., -1:])
        sigma_s = np.sqrt(variance_s2)
        return centre_s + self._shape.apex * sigma_s, self._shape.width_half * sigma_s


def _resolutions(time_s: Floats, width_half_s: Floats) -> Floats:
    """Return the resolution of each pair of neighbours, along the last axis."""
    order = time_s.argsort(axis=-1)
    time_s, width_s = np.take_along_axis(time_s, order, -1), np.take_along_axis(width_half_s, order, -1)
    return math.sqrt(2 * math.log(2)) * np.diff(time_s) / (width_s[..., 1:] + width_s[..., :-1])


def _flawed(rig: Rig, flaws: Flaws, seed: int) -> Rig:
    rng = np.random.default_rng([seed])
    psi = 1 + rng.uniform(-1, 1, 2) * flaws.psi_percent / 100
    bore = (1 + rng.uniform(-1, 1, 2) * flaws.bore_percent / 100) / np.sqrt(psi)
    offset_kpa = rng.uniform(-1, 1) * flaws.junction_offset_kpa if rig.limits.junction_gauge_kpa else 0.0
    columns = tuple(
        column.model_copy(update={"bore_mm": column.bore_mm * factor})
        for column, factor in zip(rig.columns, bore.tolist(), strict=True)
    )
    controls = rig.controls.model_copy(update={"junction_offset_kpa": rig.controls.junction_offset_kpa + offset_kpa})
    return rig.model_copy(update={"columns": columns, "controls": controls})
