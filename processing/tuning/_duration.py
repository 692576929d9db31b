"""How long a run must last for nothing more to elute."""

import itertools
from collections.abc import Sequence

import numpy as np

from tandemgc.processing.chromatogram import Floats

from ._fit import fit
from ._frame import ENTHALPY_SPREAD, TYPICAL_ENTHALPY_KJ_MOL, weights
from ._model import Model
from ._reading import Reading
from ._study import Study
from ._task import Task

_TAIL = 1.05  # the last peak's own width, and baseline after it
_TAIL_S = 10.0
_UNSEEN_RIG = 1.2  # before any run, the hold-up time is only as good as the bores of the rig file
_ROOM_FOR_IMPURITIES = 1.25


def first_durations_s(task: Task) -> Floats:
    """Return a first run's length at each setting: past the listed compounds, or else up to `max_k`."""
    model, settings = task.model, task.stacked(task.values)
    if not task.table:
        return _with_tail(
            _UNSEEN_RIG * model.holdups_s(model.prior[None], settings)[0].sum(axis=1) * (1 + task.settings.max_k)
        )
    model = model.of(model.listed(task.table))
    holdups_s, adjusted_s = model.times_s(model.prior[None], settings)
    return _with_tail(_UNSEEN_RIG * (holdups_s[0].sum(axis=1) + _ROOM_FOR_IMPURITIES * adjusted_s[0].max(axis=1)))


def durations_s(task: Task, readings: Sequence[Reading], study: Study | None) -> Floats:
    """Return a later run's length at each setting. It rests on no tracking, so a wrong track cannot cut a run short.

    Every compound came out by the last peak of every run, and has no negative k. That bounds its time anywhere else.
    Only listed compounds are timed by their k, as they could be too small to have been seen.
    """
    settings = task.stacked(task.values)
    markers = fit(Model(task.rig, task.variable, [each.observation.conditions for each in readings]), readings)
    known = markers if study is None else study.fit
    model, vector = known.model, known.vector[None]
    here, there = weights(model, vector, settings)[0], weights(model, vector, model.runs)[0]
    unlisted = [_last_unlisted_s(reading, run, study) for run, reading in enumerate(readings)]
    last_s = np.maximum(np.array(unlisted) - known.holdup_s, 0)
    warmer = np.abs(model.warming(settings)[:, None] - model.warming(model.runs)).max(axis=2)
    last_s = last_s * np.exp(2 * ENTHALPY_SPREAD * TYPICAL_ENTHALPY_KJ_MOL * warmer)
    bound_s = (last_s * (here[:, None] / there).max(axis=2)).min(axis=1)
    for pair in map(list, itertools.combinations(range(len(readings)), 2)):
        if abs(np.linalg.det(there[pair])) > 1e-6 * there[pair].max() ** 2:
            blend = here @ np.linalg.inv(there[pair])
            between = (blend >= 0).all(axis=1)
            bound_s[between] = np.minimum(bound_s, (blend * last_s[:, pair]).sum(axis=1))[between]
    holdups_s, adjusted_s = model.times_s(vector, settings)
    if study is not None and (listed := [each.listed is not None for each in study.tracks]) and any(listed):
        slack = np.exp(ENTHALPY_SPREAD * TYPICAL_ENTHALPY_KJ_MOL * warmer.min(axis=1))
        bound_s = np.maximum(bound_s, slack * adjusted_s[0][:, listed].max(axis=1))
    unsure = 1.04 if len(readings) == 1 else 1.0  # one hold-up time does not say how it changes with the setting
    return _with_tail(unsure * (holdups_s[0].sum(axis=1) + bound_s))


def _last_unlisted_s(reading: Reading, run: int, study: Study | None) -> float:
    """Return the time of a run's last peak, or 0 if the list accounts for all of them."""
    named = {each.peaks[run] for each in study.tracks if each.listed is not None} if study else set()
    anywhere = study is not None and any(each.listed is None for each in study.tracks)
    return float(reading.time_s.max(initial=0.0)) if anywhere or len(named - {None}) < len(reading.time_s) else 0.0


def _with_tail(time_s: Floats) -> Floats:
    return np.ceil(_TAIL * time_s + _TAIL_S)
