"""The planner: given the runs so far, the next run or the result."""

from collections.abc import Sequence

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.tuning import TuneSettings

from ._duration import durations_s, first_durations_s, listed_last_peak_s
from ._outlook import Outlook, counted_pairs
from ._reading import Reading, read
from ._result import Verdict
from ._scouting import must_scout, scout
from ._study import study
from ._task import Task
from ._types import NextRun, Observation, TuneResult

_SURE = 0.98  # the confidence at which injections that are left are saved
_AS_GOOD = 0.03  # in merit
_UNRETAINED_K = 0.01


def plan(
    rig: Rig,
    start: Conditions,
    settings: TuneSettings,
    compounds: Sequence[Compound] | None,
    observations: Sequence[Observation],
    *,
    holdup_marker: bool = True,
) -> NextRun | TuneResult:
    """Return the next run of a tune, or its result. Nothing is kept between calls: equal arguments, equal answer.

    `start` is the setting before the tune, of which only one variable is turned. Without `compounds` the peaks are
    tracked. With `holdup_marker` each run's first peak is unretained, and no compound of interest.
    Raises `InputError` if what is asked cannot be done on the rig.
    """
    if compounds and holdup_marker:  # a list may well name the marker too
        compounds = [compound for compound in compounds if max(compound.k) > _UNRETAINED_K]
    task = Task(rig, start, settings, compounds)
    if not observations:
        return _first_run(task)
    every = [read(rig, observation, holdup_marker=holdup_marker) for observation in observations]
    readings, spare = _comparable(every), task.budget - len(observations)
    warnings = _warnings(task, every, readings, holdup_marker)
    if not readings:
        if spare > 0 and len(observations) == 1:
            return _first_run(task, "the first run showed no peaks, so it is repeated")
        return _failure(task, len(observations), "No run showed a peak of the sample.", warnings)

    found = study(rig, task.variable, readings, task.table, least_share=settings.min_area_percent / 100)
    lengths_s = durations_s(task, found)
    if not counted_pairs(task, found).any():
        if spare > 0 and len(readings) < 3:
            return scout(task, found, None, lengths_s)
        lacking = "fewer than two compounds" if not task.table else "none of the compounds sought, or no other peak"
        return _failure(task, len(observations), f"The runs showed {lacking}: there is nothing to separate.", warnings)

    outlook = Outlook(task, found)
    verdict = Verdict(task, found, outlook)
    tried = outlook.merit[verdict.place] >= outlook.merit.max() - _AS_GOOD
    if spare <= 0 or (tried and verdict.confidence >= _SURE and verdict.objection is None):
        return verdict.result(len(observations), warnings)
    if (tried and verdict.objection is not None) or must_scout(task, found, outlook, spare):
        return scout(task, found, outlook, lengths_s)
    place = outlook.best
    reason = f"the model expects a resolution of {outlook.resolution[place]:.2f} here"
    return NextRun(task.at(place), _limited_s(task, lengths_s[place], outlook.run_time_s[place]), "verify", reason)


def _first_run(task: Task, reason: str = "the sample at the present setting") -> NextRun:
    lengths_s, limit_s = first_durations_s(task), task.settings.max_run_s or np.inf
    place = task.place(task.start)
    if task.table and lengths_s[place] > limit_s:
        last_s = listed_last_peak_s(task)
        if last_s.min() > limit_s:
            raise InputError(f"max_run_s is {limit_s:g} s, but the last compound takes at least {last_s.min():.0f} s")
        if last_s[place] > limit_s:
            place, reason = int(last_s.argmin()), "the present setting is too slow for max_run_s"
        return NextRun(task.at(place), _limited_s(task, lengths_s[place], last_s[place]), "scout", reason)
    return NextRun(task.at(place), _limited_s(task, lengths_s[place], 0.0), "scout", reason)


def _limited_s(task: Task, duration_s: float, last_peak_s: float) -> float:
    """Cut a run's safety margin down to `max_run_s`, but never so far that a known peak would be left behind."""
    return float(min(duration_s, max(task.settings.max_run_s or np.inf, np.ceil(1.1 * last_peak_s))))


def _comparable(readings: Sequence[Reading]) -> list[Reading]:
    """Leave out the runs whose injection failed: those with no peaks, or with very few of the others'."""
    most = max(len(reading.time_s) for reading in readings)
    return [reading for reading in readings if len(reading.time_s) > 0.25 * most]


def _warnings(task: Task, every: Sequence[Reading], used: Sequence[Reading], holdup_marker: bool) -> tuple[str, ...]:
    found = []
    for reading in every:
        run_id = reading.observation.run_id
        if reading not in used:
            found.append(f"run {run_id} showed too few peaks, and was left out")
        elif holdup_marker and reading.marker_s is None:
            found.append(f"run {run_id} has no peak near the expected hold-up time")
    if used and not task.table and used[0].time_s.max() > 0.8 * used[0].observation.duration_s:
        found.append("peaks were still eluting late in the first run: raise max_k if later ones are possible")
    return tuple(found)


def _failure(task: Task, injections: int, message: str, warnings: tuple[str, ...]) -> TuneResult:
    return TuneResult(
        status="failed",
        message=message,
        conditions=task.start,
        variable=task.variable,
        injections=injections,
        target_resolution=task.settings.target_resolution,
        warnings=warnings,
    )
