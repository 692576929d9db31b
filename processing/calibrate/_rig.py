"""Both bores and the gauge's offset, from runs of the assembled rig."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from tandemgc.config.calibration import Calibration
from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.regression import estimate
from tandemgc.processing.tandem.mixture import Mixture

from ._columns import calibrated_column
from ._model import PRIOR_SD, Times, adjusted, sweep_over
from .record import record_calibration
from .runs import MeasuredRun, compound_times, marker_s

MIN_RUNS, MAX_RUNS = 4, 60

_MAX_STEP = np.array([0.1, 0.1, 1.0])
_MAX_PROBES = 30
_OUTLIER = 5.0
_POOR_SCATTER = 2.5
_MAX_MISFIT = 0.03
_POOR_BORE = 0.01
_POOR_OFFSET_KPA = 0.2

_Marked = tuple[MeasuredRun, float]
"""A run and its hold-up time."""


@dataclass(frozen=True, eq=False)
class _Fit:
    unknowns: Floats
    sd: Floats
    residuals: Floats
    chi_squared: float
    freedom: int

    @property
    def scatter(self) -> float:
        """The misfit over what the rig's stated repeatability explains."""
        return math.sqrt(self.chi_squared / max(self.freedom, 1))


def calibrate_rig(
    rig: Rig,
    runs: Sequence[MeasuredRun],
    compounds: Sequence[Compound] | None = None,
    *,
    created_at: datetime | None = None,
) -> Calibration:
    """Fit the bores and the junction gauge's offset to hold-up times, and to the known compounds' times if any.

    The inlet gauge and the lengths are taken as right. A run that disagrees with the rest is left out with a
    warning; runs that no rig explains raise `InputError`.
    """
    if len(runs) > MAX_RUNS:
        raise InputError(f"a calibration takes at most {MAX_RUNS} runs, not {len(runs)}")
    for run in runs:
        if any((value is None) != (getattr(rig.conditions, key) is None) for key, value in run.conditions):
            raise InputError(f"run {run.run_id} does not set the same pressures and ovens as rig {rig.name}")
    markers = [(run, marker_s(rig, run)) for run in runs]
    warnings = [f"run {run.run_id} has no marker peak and is left out" for run, time in markers if time is None]
    usable = [(run, time) for run, time in markers if time is not None]
    if len(usable) < MIN_RUNS or len({run.conditions for run, _ in usable}) < 3:
        raise InputError(f"a calibration needs {MIN_RUNS} runs with a marker peak, at three or more settings")

    fit, kept = _without_outliers(rig, usable)
    warnings += [
        f"the hold-up time of run {run.run_id} disagrees with the rest and is left out"
        for run, time in usable
        if (run, time) not in kept
    ]
    usable = kept
    if (misfit := float(np.abs(fit.residuals).max())) > _MAX_MISFIT:
        raise InputError(
            f"no bores and gauge offset explain the hold-up times (one is {100 * misfit:.0f} % off): check for leaks, "
            "and that the first peak of each run is the marker"
        )
    widening = max(1.0, fit.scatter)
    if fit.scatter > _POOR_SCATTER:
        warnings.append(
            f"the hold-up times scatter {fit.scatter:.1f} times as much as controls.junction_sd_kpa explains"
        )

    if compounds:
        with_probes = _fit_probes(rig, usable, compounds, fit.unknowns)
        if with_probes is None or with_probes.scatter > _POOR_SCATTER * widening:
            warnings.append("the peaks do not match the compound table, so only the hold-up times are used")
        else:
            fit, widening = with_probes, max(widening, with_probes.scatter)

    sd = widening * fit.sd
    settings = [run.conditions for run, _ in usable]
    columns = [
        calibrated_column(rig, i, fit.unknowns[i], sd[i], freedom=math.inf, temperature_c=celsius)
        for i, celsius in enumerate(settings[0].temperatures_c)
    ]
    controlled = rig.conditions.junction_gauge_kpa is not None
    if 2 * max(sd[:2]) > _POOR_BORE or (controlled and 2 * sd[2] > _POOR_OFFSET_KPA):
        warnings.append("the intervals are wide: add runs at more distant pressures, or known compounds")
    return record_calibration(
        rig,
        columns=columns,
        junction_offset_kpa=estimate(rig.controls.junction_offset_kpa + fit.unknowns[2], sd[2]) if controlled else None,
        conditions=settings,
        sources=[run.run_id for run, _ in usable],
        warnings=warnings,
        created_at=created_at,
    )


def _without_outliers(rig: Rig, runs: list[_Marked]) -> tuple[_Fit, list[_Marked]]:
    """Drop up to a quarter of the runs, worst first. One outlier can hide another, so a failed test is not the end."""
    fit, rest = _fit_markers(rig, runs), runs
    best = fit, rest
    while fit.scatter > _POOR_SCATTER and len(rest) - 1 >= max(MIN_RUNS + 1, 0.75 * len(runs)):
        each_less_one = [rest[:i] + rest[i + 1 :] for i in range(len(rest))]
        trials = [(_fit_markers(rig, fewer), fewer) for fewer in each_less_one]
        before = fit.chi_squared
        fit, rest = min(trials, key=lambda trial: trial[0].chi_squared)
        if before - fit.chi_squared > (_OUTLIER * max(fit.scatter, 1.0)) ** 2:
            best = fit, rest
    return best


def _fit_markers(rig: Rig, runs: Sequence[_Marked]) -> _Fit:
    times = Times.of_markers(rig, [run.conditions for run, _ in runs])
    return _solve(times, np.array([time_s for _, time_s in runs]), np.zeros(3))


def _fit_probes(rig: Rig, runs: Sequence[_Marked], compounds: Sequence[Compound], start: Floats) -> _Fit | None:
    settings = [run.conditions for run, _ in runs]
    k = Mixture(rig, compounds).k(sweep_over(rig, settings))
    rows = [(place, -1, holdup_s, 0.0, 0.0) for place, (_, holdup_s) in enumerate(runs)]
    for place, (run, holdup_s) in enumerate(runs):
        found = compound_times(adjusted(rig, start), run, compounds, holdup_s)
        telling = sorted(found, key=lambda i: -abs(np.diff(np.log1p(k[place, i]))[0]))[:_MAX_PROBES]
        rows += [(place, i, found[i], k[place, i, 0], k[place, i, 1]) for i in telling]
    if len(rows) == len(runs):
        return None
    table = np.array(rows)
    times = Times(rig, settings, table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 3:])
    return _solve(times, table[:, 2], start)


def _solve(times: Times, measured_s: Floats, unknowns: Floats) -> _Fit:
    """Gauss–Newton, in short steps that keep the junction between the inlet and the outlet."""
    first, second = sweep_over(times.rig, times.settings).columns
    low = np.array([-1.0, -1.0, -0.9 * np.min(first.inlet_kpa - first.outlet_kpa)])
    high = np.array([1.0, 1.0, 0.9 * np.min(second.inlet_kpa - second.outlet_kpa)])
    for _ in range(30):
        log_time, slopes, covariance = times.linearised(unknowns)
        residuals = np.log(measured_s) - log_time
        weighted = np.linalg.solve(covariance, np.column_stack([slopes, residuals]))
        spread = np.linalg.inv(slopes.T @ weighted[:, :3] + np.diag(PRIOR_SD**-2))
        step = spread @ (slopes.T @ weighted[:, 3] - unknowns / PRIOR_SD**2)
        sd = np.sqrt(np.diag(spread))
        unknowns = np.clip(unknowns + step / max(1.0, float(np.max(np.abs(step) / _MAX_STEP))), low, high)
        if np.all(np.abs(step) < 0.01 * sd):
            break
    fitted = int(np.any(slopes, axis=0).sum())
    return _Fit(unknowns, sd, residuals, float(residuals @ weighted[:, 3]), len(residuals) - fitted)
