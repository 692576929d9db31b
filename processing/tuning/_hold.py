"""Holding the optimum over a sequence of runs."""

from collections.abc import Sequence

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Rig
from tandemgc.config.tuning import HoldSettings, TuneSettings, Variable
from tandemgc.processing.chromatogram import Floats

from ._frame import dial, weights
from ._reading import read
from ._study import study
from ._task import Task
from ._types import Correction, Observation

_RUNS_USED = 8
_USUAL_STEP = 0.5
_LEAST_COMPOUNDS = 3
_POOR_MATCH = 4.0
_ADRIFT = 1.0  # kPa or °C: how far from its setpoint a run is expected to lie
_WANDER = 0.4  # how far the rig itself moves from run to run, relative to the scatter that does not last
_TREND = 0.7  # how fast it may drift for each run, likewise


def hold(
    rig: Rig,
    settings: HoldSettings,
    compounds: Sequence[Compound],
    reference: Observation,
    since: Sequence[Observation],
    *,
    variable: Variable | None = None,
    phi1: float | None = None,
    holdup_marker: bool = True,
) -> Correction:
    """Return the setting for the next run that brings the peaks back to where they were in `reference`.

    Each run's polarity is estimated from its peaks, by way of `compounds` (best those of the tune's result). A trend
    through the last 8 runs tells lasting drift from scatter. For a junction, the tune's `phi1` is a better aim than
    the reference run's own, which has that run's scatter in it.
    """
    last = since[-1] if since else reference
    task = Task(rig, reference.conditions, TuneSettings(variable=variable), compounds)
    present, origin = task.value(last.conditions), task.value(reference.conditions)

    def unchanged(reason: str) -> Correction:
        return Correction(conditions=last.conditions, step=0.0, reason=reason)

    if not since:
        return unchanged("there has been no run since the reference")
    if last.conditions.replace(**{task.variable: origin}) != reference.conditions:
        return unchanged("the last run was not made at the reference's conditions")
    aim = _estimate(task, reference, holdup_marker)
    if aim is None:
        return unchanged("the reference run's peaks do not match the compounds")
    if phi1 is not None and task.variable == "junction_gauge_kpa":
        aim = _as_setting(task, phi1), phi1
    recent = since[-_RUNS_USED:]
    estimates = [_estimate(task, run, holdup_marker) for run in recent]
    if (latest := estimates[-1]) is None:
        return unchanged("too few of the last run's peaks match the compounds to show its polarity")

    # The setting at which each run would have hit the aim.
    needed = [
        np.nan if e is None else task.value(run.conditions) + aim[0] - e[0]
        for run, e in zip(recent, estimates, strict=True)
    ]
    scatter = rig.controls.junction_sd_kpa if task.variable == "junction_gauge_kpa" else rig.controls.oven_sd_c
    wanted, wanted_sd = _forecast(np.array(needed), max(scatter, 0.01))
    grain = rig.controls.junction_step_kpa if task.variable == "junction_gauge_kpa" else rig.controls.oven_step_c
    within = np.abs(task.values - present) <= (settings.max_step or max(_USUAL_STEP, grain)) + 1e-9
    within &= np.abs(task.values - origin) <= max(settings.max_total, abs(present - origin)) + 1e-9
    choices = np.append(present, task.values[within])
    chosen = present if abs(wanted - present) < 0.8 * wanted_sd else float(choices[np.abs(choices - wanted).argmin()])
    limited = abs(wanted - chosen) > max(0.51 * grain, 0.8 * wanted_sd)

    reason = f"Φ₁ was {latest[1]:.4f} against the aim of {aim[1]:.4f}; "
    if chosen != present:
        reason += f"the trend calls for {task.label(round(wanted, 2))}, so the setting goes to {task.label(chosen)}"
    else:
        reason += f"the trend calls for {task.label(round(wanted, 2))}, so the setting stays"
    return Correction(
        conditions=last.conditions.replace(**{task.variable: chosen}),
        step=round(chosen - present, 9),
        reason=reason + (", which is as far as the limits allow" if limited else ""),
        phi1=latest[1],
        reference_phi1=aim[1],
        limited=limited,
    )


def _estimate(task: Task, observation: Observation, holdup_marker: bool) -> tuple[float, float] | None:
    """Return the setting at which the rig file gives a run's polarity, and its Φ₁; None if the peaks do not say."""
    reading = read(task.rig, observation, holdup_marker=holdup_marker)
    if len(reading.time_s) < min(_LEAST_COMPOUNDS, len(task.table)):
        return None
    adrift = task.rig.controls.model_copy(update={"junction_sd_kpa": _ADRIFT, "oven_sd_c": _ADRIFT})
    found = study(task.rig.model_copy(update={"controls": adrift}), task.variable, [reading], task.table)
    matched = len({track.peaks for track in found.tracks if track.listed is not None})
    needed = max(min(_LEAST_COMPOUNDS, len(task.table)), 2, min(len(reading.time_s), len(task.table)) // 2)
    if matched < needed or found.tracking.list_scatter > _POOR_MATCH:
        return None
    model, vectors = found.fit.model, np.vstack([found.fit.vector, found.fit.samples])
    dials = dial(weights(model, vectors, model.settings_as_run(vectors)))[:, 0]
    if dials.std() > 0.01:  # compounds that all move alike say nothing of the polarity
        return None
    return _as_setting(task, float(dials[0])), float(found.fit.phi1[0])


def _as_setting(task: Task, wanted: float) -> float:
    """Invert the dial, going on in a straight line beyond the ends of the range."""
    if len(task.values) < 2:
        return float(task.values[0])
    near = min(int(np.abs(task.dials - wanted).argmin()), len(task.values) - 2)
    slope = (task.values[near + 1] - task.values[near]) / (task.dials[near + 1] - task.dials[near])
    return float(task.values[near] + slope * (wanted - task.dials[near]))


def _forecast(values: Floats, scatter: float) -> tuple[float, float]:
    """Return the next value of a series that wanders about a trend, and its error; NaN marks a gap (kriging)."""
    ages = np.append(np.flatnonzero(np.isfinite(values)), len(values)).astype(float)
    seen = values[np.isfinite(values)]
    prior = 1e4 + _TREND**2 * np.outer(ages, ages) + _WANDER**2 * np.minimum.outer(ages, ages)
    gain = np.linalg.solve(prior[:-1, :-1] + np.eye(len(seen)), prior[:-1, -1])
    return float(seen[-1] + gain @ (seen - seen[-1])), scatter * float(np.sqrt(prior[-1, -1] - gain @ prior[:-1, -1]))
