"""Telling a peak that stands on a quiet baseline from a swell of drift, or from the valley between two peaks."""

import numpy as np

from ._detect import Apex, View

_NEAR_SIGMAS, _LEAST_SIGMAS, FAR_SIGMAS = 3.0, 5.0, 15.0
"""The baseline is looked for between the first and last of these distances, and the trace must reach the second."""
_HALF = 10
_BESIDE = np.linspace(0, 1, 2 * _HALF)


def free_standing(view: View, apexes: list[Apex]) -> dict[Apex, float]:
    """Return the apexes that leave a quiet baseline on one side and return towards it on the other, with its level.

    A side is quiet when half of it lies in a band that is narrow beside the peak's height.
    """
    if not apexes:
        return {}
    position, _, _, sigma, height = np.array(apexes).T
    top = view.sign * view.signal.take(np.rint(position).astype(int), mode="clip")
    levels, quiet = [], []
    for direction, room in ((-1, position), (1, len(view.signal) - 1 - position)):
        near, far = _NEAR_SIGMAS * sigma, np.minimum(FAR_SIGMAS * sigma, room)
        at = position[:, None] + direction * (near[:, None] + np.maximum(far - near, 0)[:, None] * _BESIDE)
        values = np.sort(view.sign * view.signal.take(np.rint(at).astype(int), mode="clip"), axis=1)
        bands = values[:, _HALF:] - values[:, :_HALF]
        levels.append(values[np.arange(len(values)), bands.argmin(axis=1) + _HALF // 2])
        rise = top - levels[-1]
        quiet.append((rise > height / 4) & (bands.min(axis=1) < 0.2 * rise) & (room >= _LEAST_SIGMAS * sigma))
    left, right = top - levels[0], top - levels[1]
    alone = (quiet[0] & (right > left / 2)) | (quiet[1] & (left > right / 2))
    level = np.where(quiet, levels, np.inf).min(axis=0)
    return {apexes[index]: float(level[index]) for index in np.flatnonzero(alone)}
