"""How long a run must last for nothing more to elute."""

import itertools

import numpy as np

from tandemgc.processing.chromatogram import Floats

from ._frame import ENTHALPY_SPREAD, TYPICAL_ENTHALPY_KJ_MOL, weights
from ._study import Study
from ._task import Task

_TAIL = 1.05  # the last peak's own width, and baseline after it
_TAIL_S = 10.0
_UNSEEN_RIG = 1.2  # before any run, the hold-up time is only as good as the bores of the rig file
_ROOM_FOR_IMPURITIES = 1.25


def listed_last_peak_s(task: Task) -> Floats:
    """Return when the last listed compound elutes at each setting, by the rig file and the list alone."""
    model = task.model.of(task.model.listed(task.table))
    holdups_s, adjusted_s = model.times_s(model.prior[None], task.stacked(task.values))
    last_s: Floats = holdups_s[0].sum(axis=1) + adjusted_s[0].max(axis=1)
    return last_s


def first_durations_s(task: Task) -> Floats:
    """Return a first run's length at each setting: well past the listed compounds, or else up to `max_k`."""
    if task.table:
        return _with_tail(_UNSEEN_RIG * _ROOM_FOR_IMPURITIES * listed_last_peak_s(task))
    return _with_tail(_max_k_s(task))


def _max_k_s(task: Task) -> Floats:
    holdup_s: Floats = task.model.holdups_s(task.model.prior[None], task.stacked(task.values))[0].sum(axis=1)
    return holdup_s * (1 + task.settings.max_k)


def durations_s(task: Task, study: Study) -> Floats:
    """Return a later run's length at each setting.

    Listed compounds are timed by their k. All others came out by the last peak of every run and have no negative k,
    which bounds their time anywhere else, whether or not they were tracked rightly.
    """
    fit, settings = study.fit, task.stacked(task.values)
    model, vector = fit.model, fit.vector[None]
    holdups_s, adjusted_s = model.times_s(vector, settings)
    here, there = weights(model, vector, settings)[0], weights(model, vector, model.runs)[0]
    warmer = np.abs(np.broadcast_to(model.warming(settings), here.shape)[:, None] - model.warming(model.runs)).max(
        axis=-1
    )
    slack = np.exp(ENTHALPY_SPREAD * TYPICAL_ENTHALPY_KJ_MOL * warmer)  # for a compound of unusual enthalpy
    listed = np.array([track.listed is not None for track in study.tracks], dtype=bool)
    last_s = slack.min(axis=-1) * adjusted_s[0][:, listed].max(axis=1, initial=0.0)

    stretch = slack**2 * (here[:, None] / there).max(axis=2)
    if not listed.all():
        ends_s = np.array([reading.time_s.max() for reading in study.readings])
        ends_s = np.maximum(ends_s, fit.time_s.max(axis=1)) - fit.holdup_s  # a faint peak may have gone unseen
        bound_s = (ends_s * stretch).min(axis=1)
        for pair in map(list, itertools.combinations(range(len(there)), 2)):
            if abs(np.linalg.det(there[pair])) > 1e-6 * there[pair].max() ** 2:
                blend = here @ np.linalg.inv(there[pair])
                between_s = np.where(
                    (blend >= 0).all(axis=1), (blend * (ends_s * slack**2)[:, pair]).sum(axis=1), np.inf
                )
                bound_s = np.minimum(bound_s, between_s)
        last_s = np.maximum(last_s, bound_s)
    for sightings in _not_always_seen(study):
        own_s = [(study.readings[run].time_s[peak] - fit.holdup_s[run]) * stretch[:, run] for run, peak in sightings]
        last_s = np.maximum(last_s, np.min(own_s, axis=0))
    end_s = holdups_s[0].sum(axis=1) + last_s
    if len(there) == 1:
        end_s *= 1.04  # one hold-up time does not say how it changes with the setting
        if task.table and not listed.all():  # the list is incomplete, so the first run may have ended too soon
            end_s = np.maximum(end_s, _max_k_s(task))
    return _with_tail(end_s)


def _not_always_seen(study: Study) -> list[list[tuple[int, int]]]:
    """Return the (run, peak) pairs of each unlisted compound that may have come after some run's last peak."""
    found = [[stray] for stray in study.tracking.strays]
    for track in study.tracks:
        if track.listed is None and None in track.peaks:
            sightings = [(run, peak) for run, peak in enumerate(track.peaks) if peak is not None]
            found += [sightings] if track.doubt is None else [[sighting] for sighting in sightings]
    return found


def _with_tail(time_s: Floats) -> Floats:
    return np.ceil(_TAIL * time_s + _TAIL_S)
