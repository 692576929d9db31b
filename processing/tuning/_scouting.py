"""When a run is better spent on learning than on the likely optimum, and where it then reveals most."""

import numpy as np

from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem.sweeps import sweep
from tandemgc.processing.tracking import Mask

from ._frame import TYPICAL_ENTHALPY_KJ_MOL, has_enthalpies
from ._outlook import Outlook, resolutions
from ._study import Study
from ._task import Task
from ._types import NextRun

_LONGEST_WARMING = 0.35
"""In ln k, for each run made: further from those runs, unknown enthalpies scatter the peaks too much to follow."""
_SAME_PLACE = 0.08  # of the dial's range
_AT_ONCE = 500  # settings, to bound the memory


def must_scout(task: Task, found: Study, outlook: Outlook, spare: int) -> bool:
    """Tell whether a run would be better spent on seeing the peaks elsewhere than on the likely optimum."""
    if not task.table and len(found.readings) == 1:
        return True
    if spare == 1:
        return False
    if not _within_reach(task, found)[outlook.best]:
        return True
    doubtful = any(track.doubt for track in found.tracks if track.listed is None)
    if not task.table and len(found.readings) == 2 and doubtful:
        return True
    visited = task.dials[[task.place(reading.observation.conditions) for reading in found.readings]]
    span = np.ptp(task.dials)
    nothing_new = np.abs(visited - task.dials[outlook.best]).min() <= _SAME_PLACE * span
    return bool(nothing_new and np.ptp(visited) < 0.3 * span)


def scout(task: Task, found: Study, outlook: Outlook | None, lengths_s: Floats) -> NextRun:
    """Choose the setting that reveals most: far from those seen, and with the uncertain tracks standing clear."""
    visited = [task.place(reading.observation.conditions) for reading in found.readings]
    gain = np.abs(task.dials[:, None] - task.dials[visited]).min(axis=1) + 1e-6
    reason = "far from the settings seen, to show how the peaks move"
    gain *= _within_reach(task, found)
    if outlook is not None:
        _, time_s, sigma_s = outlook.peaks(task.values)
        gain /= 1 + _too_faint(task, found, sigma_s)
    if outlook is not None and len(found.readings) > 1:
        doubtful = np.array([track.doubt is not None for track in found.tracks])
        first, second = np.nonzero(np.triu(doubtful[:, None] | doubtful | (not doubtful.any()), 1))
        parts = (slice(start, start + _AT_ONCE) for start in range(0, len(time_s), _AT_ONCE))
        apart = (resolutions(time_s[part], sigma_s[part], first, second) for part in parts)
        crowding = np.concatenate([np.exp(-2 * each**2).sum(axis=1) for each in apart])
        gain = np.sqrt(gain) / (1 + 0.5 * crowding)
        reason = "far from the settings seen, where the uncertain peaks should stand clear"
    limit_s = max(task.settings.max_run_s or np.inf, lengths_s[visited].min())
    place = int(np.where(lengths_s <= limit_s, gain, -1).argmax())
    return NextRun(task.at(place), float(lengths_s[place]), "scout", reason)


def _too_faint(task: Task, found: Study, sigma_s: Floats) -> Floats:
    """Return roughly how many compounds would be lost in the noise at each setting, vented and broadened."""
    reading = found.readings[0]
    values = np.append(task.values, task.value(reading.observation.conditions))
    first, second = sweep(found.rig, task.start, **{task.variable: values}).columns
    passing = np.minimum(second.flow_ml_min / first.flow_ml_min, 1.0)
    area = reading.area.sum() * np.outer(passing[:-1] / passing[-1], [track.share for track in found.tracks])
    lost: Floats = np.clip(2 * reading.faintest * sigma_s / area - 1, 0, 1).sum(axis=1)
    return lost


def _within_reach(task: Task, found: Study) -> Mask:
    """Return the settings at which the peaks can still be followed from the runs made."""
    if has_enthalpies(task.table):
        return np.ones(len(task.values), dtype=bool)
    warming = np.broadcast_to(task.model.warming(task.stacked(task.values)), (len(task.values), 2))
    visited = warming[[task.place(reading.observation.conditions) for reading in found.readings]]
    nearest = np.abs(warming[:, None] - visited).max(axis=2).min(axis=1)
    reach: Mask = TYPICAL_ENTHALPY_KJ_MOL * nearest <= _LONGEST_WARMING * len(visited)
    return reach
