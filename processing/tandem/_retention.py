"""Retention against temperature in K-centric form, and fitting it to programmed runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats

from ._migration import timeline
from ._widths import GolayWidths
from .gas import GAS_CONSTANT, ZERO_C_K
from .mixture import log_k_shift, phase_ratio

_MAX_RUNS = 200
_MAX_COMPOUNDS = 500
_TIME_RELATIVE_SD = 5e-4
_ITERATIONS = 60
_SCANNED_C = np.arange(-80.0, 500.0, 15.0)
# A column's parameters are (characteristic °C, ln(θ/typical θ), ΔCp). Weak priors hold what the runs leave open.
_TYPICAL = np.array([0.0, 0.0, 100.0])
_PRIOR_SD = np.array([100.0, 0.25, 60.0])
_NUDGE = np.array([0.05, 1e-3, 1.0])
_LARGEST_STEP = np.array([20.0, 0.2, 80.0])


@dataclass(frozen=True)
class RetentionLaw:
    """ln k = (c + T_char/θ)(T_char/T − 1) + c ln(T/T_char), with c = ΔCp/R, for one compound on one column."""

    characteristic_c: float
    """Where k = 1."""
    theta_k: float
    """The warming that lowers k by a factor of e there."""
    heat_capacity_j_mol_k: float = 0.0


def compound_from_laws(name: str, laws: Sequence[RetentionLaw], *, reference_c: float) -> Compound:
    """Return the compound that follows a law on each of two columns."""
    characteristic_c, theta_k, capacity = np.array(
        [(law.characteristic_c, law.theta_k, law.heat_capacity_j_mol_k) for law in laws], dtype=float
    ).T
    enthalpy = _enthalpy_kj_mol(characteristic_c, theta_k)
    k = np.exp(log_k_shift(enthalpy, capacity, characteristic_c, np.asarray(reference_c)))
    at_reference = enthalpy + 1e-3 * capacity * (characteristic_c - reference_c)
    if not np.all(at_reference > 0):
        raise InputError(f"{name}: its retention would rise with temperature at {reference_c:g} °C")
    return Compound(
        name=name,
        k=tuple(k.tolist()),
        reference_c=reference_c,
        enthalpy_kj_mol=tuple(at_reference.tolist()),
        heat_capacity_j_mol_k=tuple(capacity.tolist()),
    )


@dataclass(frozen=True)
class ProgrammedRun:
    conditions: Conditions
    program: OvenProgram
    retention_times_s: Mapping[str, float]
    inlet_program_gauge_kpa: Sequence[float] | None = None
    ambient_kpa: float | None = None
    """The day's pressure, if it was not the rig's."""


@dataclass(frozen=True)
class RetentionFit:
    compound: Compound
    """At the rig's usual oven temperature."""
    laws: tuple[RetentionLaw, RetentionLaw]
    laws_sd: tuple[RetentionLaw, RetentionLaw]
    """The standard deviation of each parameter."""
    runs: int
    worst_error_s: float
    worst_error_percent: float
    converged: bool


def fit_retention(rig: Rig, runs: Sequence[ProgrammedRun], *, one_phase: bool = False) -> tuple[RetentionFit, ...]:
    """Fit each compound's law on each column to its retention times, by Levenberg and Marquardt's method.

    Ramps of several rates fix one law; to tell the columns apart the runs must also differ in junction pressure. With
    `one_phase` both columns have the same phase, and differ only by their phase ratios. Times are taken to be good to
    0.05 %, or to what the fit shows if that is worse.
    """
    problem = _Problem(rig, runs, one_phase)
    values, damping = problem.start.copy(), np.ones(len(problem.names))
    residuals, jacobian = problem.linearise(values)
    for _ in range(_ITERATIONS):
        normal, gradient = jacobian @ jacobian.mT, jacobian @ residuals[..., None]
        converged = (gradient * np.linalg.solve(normal, gradient)).sum(axis=(1, 2)) < 0.05 * problem.misfit(residuals)
        if converged.all():
            break
        damped = normal + damping[:, None, None] * np.diag(np.resize(_PRIOR_SD, values.shape[1]) ** -2)
        step = -np.linalg.solve(damped, gradient)[..., 0]
        step /= np.abs(step / np.resize(_LARGEST_STEP, values.shape[1])).max(axis=1, keepdims=True).clip(1)
        step[:, ::3] = (values + step)[:, ::3].clip(-200, 800) - values[:, ::3]
        new_residuals, new_jacobian = problem.linearise(values + step)
        better = (new_residuals**2).sum(axis=1) < (residuals**2).sum(axis=1)
        values[better] += step[better]
        residuals[better], jacobian[better] = new_residuals[better], new_jacobian[better]
        damping = np.where(better, damping / 4, 4 * damping + 1)

    covariance = np.linalg.inv(jacobian @ jacobian.mT) * problem.misfit(residuals)[:, None, None]
    laws = problem.laws(values)
    slopes = (problem.laws(values[:, None, :] + np.diag(problem.nudge)) - laws[:, None]) / problem.nudge[:, None, None]
    sd = np.sqrt(np.einsum("npcq,npr,nrcq->ncq", slopes, covariance, slopes))
    errors = np.abs(residuals[:, : len(runs)]) * _TIME_RELATIVE_SD
    fits = []
    for i, name in enumerate(problem.names):
        first, second, first_sd, second_sd = (RetentionLaw(*row) for row in (*laws[i].tolist(), *sd[i].tolist()))
        fits.append(
            RetentionFit(
                compound=compound_from_laws(name, (first, second), reference_c=rig.conditions.oven_c),
                laws=(first, second),
                laws_sd=(first_sd, second_sd),
                runs=int(problem.seen[i].sum()),
                worst_error_s=float(np.nanmax(errors[i] * problem.times_s[i])),
                worst_error_percent=100 * float(errors[i].max()),
                converged=bool(converged[i]),
            )
        )
    return tuple(fits)


def _enthalpy_kj_mol(characteristic_c: Floats, theta_k: Floats) -> Floats:
    return 1e-3 * GAS_CONSTANT * (characteristic_c + ZERO_C_K) ** 2 / theta_k


class _Problem:
    """All compounds are fitted side by side, since one pass through a program moves any number of bands."""

    def __init__(self, rig: Rig, runs: Sequence[ProgrammedRun], one_phase: bool) -> None:
        self.names = list(dict.fromkeys(name for run in runs for name in run.retention_times_s))
        if not 0 < len(self.names) <= _MAX_COMPOUNDS or len(runs) > _MAX_RUNS:
            raise InputError(f"a fit takes from 1 to {_MAX_COMPOUNDS} compounds in up to {_MAX_RUNS} runs")
        self.times_s = np.array([[run.retention_times_s.get(name, np.nan) for run in runs] for name in self.names])
        self.seen = ~np.isnan(self.times_s)
        self._timelines = []
        for run in runs:
            day = rig.model_copy(update={"ambient_kpa": run.ambient_kpa or rig.ambient_kpa})
            self._timelines.append(timeline(day, run.conditions, run.program, run.inlet_program_gauge_kpa))
            holdup_s = self._timelines[-1].holdup_s()
            for name, time_s in run.retention_times_s.items():
                if not holdup_s < time_s < math.inf:
                    raise InputError(
                        f"{name} at {time_s:g} s must elute after the run's hold-up time, {holdup_s:.1f} s"
                    )
        self._second_log_k = math.log(phase_ratio(rig.columns[0]) / phase_ratio(rig.columns[1]))
        self.nudge = np.tile(_NUDGE, 1 if one_phase else 2)
        scanned = np.tile(_TYPICAL + np.outer(_SCANNED_C, [1, 0, 0]), len(self.nudge) // 3)
        errors = np.log(self._times_s(scanned) / self.times_s[:, None, :])
        self.start: Floats = scanned[np.nansum(errors**2, axis=2).argmin(axis=1)]

    def laws(self, values: Floats) -> Floats:
        """Return (characteristic °C, θ, ΔCp) of each column, shaped (..., 2, 3)."""
        laws = values.reshape(*values.shape[:-1], -1, 3).copy()
        typical_theta_k = 26 * (1 + laws[..., 0] / ZERO_C_K) ** 0.7
        laws[..., 1] = typical_theta_k * np.exp(laws[..., 1])
        if laws.shape[-2] == 2:
            return laws
        # The same phase at another phase ratio: find where its k is 1, by Newton's method in 1/T.
        first_c, theta_k, capacity = np.moveaxis(laws[..., 0, :], -1, 0)
        first_enthalpy, second_c = _enthalpy_kj_mol(first_c, theta_k), first_c
        for _ in range(6):
            log_k = self._second_log_k + log_k_shift(first_enthalpy, capacity, first_c, second_c)
            enthalpy = np.maximum(first_enthalpy + 1e-3 * capacity * (first_c - second_c), 1.0)
            second_c = 1 / (1 / (second_c + ZERO_C_K) - 1e-3 * GAS_CONSTANT * log_k / enthalpy) - ZERO_C_K
        second = np.stack([second_c, _enthalpy_kj_mol(second_c, np.ones(1)) / enthalpy, capacity], axis=-1)
        return np.stack([laws[..., 0, :], second], axis=-2)

    def _times_s(self, values: Floats) -> Floats:
        """Return retention times as (trials, runs)."""
        characteristic_c, theta_k, capacity = np.moveaxis(self.laws(values), -1, 0)
        enthalpy, times_s = _enthalpy_kj_mol(characteristic_c, theta_k), []
        for steps in self._timelines:
            ovens = np.stack(np.broadcast_arrays(*(part.temperature_c for part in steps.state.columns)), axis=-1)
            k = np.exp(log_k_shift(enthalpy, capacity, characteristic_c, ovens[:, None, :]))
            times_s.append(steps.migrate(k, GolayWidths())[0])
        return np.column_stack(times_s)

    def linearise(self, values: Floats) -> tuple[Floats, Floats]:
        """Return residuals in standard deviations, (compounds, runs + priors), and each parameter's effect on them."""
        trials = values[:, None, :] + np.vstack([0 * self.nudge, np.diag(self.nudge)])
        times_s = self._times_s(trials.reshape(-1, len(self.nudge))).reshape(*trials.shape[:2], -1)
        errors = np.where(self.seen[:, None], np.log(times_s / self.times_s[:, None]) / _TIME_RELATIVE_SD, 0.0)
        priors = (trials - self.start[:, None]) / np.resize(_PRIOR_SD, len(self.nudge))
        residuals = np.concatenate([errors, priors], axis=-1)
        return residuals[:, 0], (residuals[:, 1:] - residuals[:, :1]) / self.nudge[:, None]

    def misfit(self, residuals: Floats) -> Floats:
        """Return each compound's reduced χ², at least 1."""
        freedom: Floats = np.maximum(self.seen.sum(axis=1) - len(self.nudge), 1)
        squares: Floats = (residuals[:, : self.seen.shape[1]] ** 2).sum(axis=1)
        return np.maximum(squares / freedom, 1.0)
