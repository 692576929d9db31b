"""Deciding how many peaks a group holds.

Two components fit any real peak better than one, since none is exactly an exponentially modified Gaussian. So a
further component must do more than help: it has to explain the misfit.
"""

import math
import statistics

import numpy as np

from ..chromatogram import Floats
from ._emg import CENTROID, LOG_AREA, LOG_SPREAD, SKEW, Fit, Window, fit, profiles

_SIGNIFICANT = 25.0
"""The fall in χ² that a further component must bring: five standard deviations."""
_AT_NOISE = 2.0
"""A fit is as good as the noise allows up to this χ² per point."""
_CLEARLY = 4.0
"""A group must fit this many times worse than the run's peaks usually do, to be suspected of hiding one."""
_SLIGHT_MISFIT = 0.004
"""Up to this share of the height, a misfit that most peaks have is their shape, even if a second peak explains it."""
_LEAST_SHARE = 0.003
"""The smallest hidden peak, as a share of the largest area in its group."""
_MAX_HIDDEN = 4
_MAX_AREA_ERROR = 0.35
_MAX_WIDTH_RATIO = 1.6


def candidates(window: Window, start: Floats) -> list[Fit]:
    """Return the best fit of the visible peaks, then each better one with more components; nothing if all fail."""
    current = _best(window, [start])
    if current is None:
        return []
    found = [current]
    for _ in range(_MAX_HIDDEN):
        if current.chi_square < _SIGNIFICANT + 0.5 * len(window.values):
            break
        more = _best(window, _with_one_more(window, current))
        if more is None or not _is_better(more, current):
            break
        if not at_noise(more) and more.chi_square > 0.8 * current.chi_square:
            break
        # A wrong early guess leaves a component that a later one makes idle.
        fewer = _best(window, _with_one_fewer(more)) if current is not found[0] else None
        current = more if fewer is None or _is_better(more, fewer) else fewer
        found.append(current)
    return found


def usual_misfit(groups: list[list[Fit]]) -> float:
    """Return how far a run's own peaks depart from the model, as a share of their height; the strong ones show it."""

    def shape_error(fits: list[Fit]) -> float:
        if at_noise(fits[0]):
            return 0.0
        return min(_misfit(fits[0]), _SLIGHT_MISFIT) if at_noise(fits[-1]) else _misfit(fits[0])

    strongest = sorted(filter(None, groups), key=lambda fits: fits[0].noise)
    if len(strongest) < 3:
        return 0.0
    return statistics.median_low(map(shape_error, strongest[: max(len(strongest) // 2, 3)]))


def preferred(fits: list[Fit], usual: float) -> list[Fit]:
    """Return the splits that explain a group's misfit, the best first."""
    visible = _misfit(fits[0])
    if visible < _CLEARLY * usual:
        return []
    splits = [one for one in fits[1:] if _is_credible(one, fits[0])]
    if at_noise(fits[-1]):  # the model holds, even if its last components are too close to report
        return [one for one in reversed(splits) if at_noise(one) or _misfit(one) < visible / _CLEARLY]
    return [one for one in splits if _misfit(one) < min(max(usual, _SLIGHT_MISFIT / 4), visible / _CLEARLY)]


def _misfit(result: Fit) -> float:
    return float(np.abs(result.residual).max())


def _is_better(more: Fit, fewer: Fit) -> bool:
    return fewer.chi_square - more.chi_square > _SIGNIFICANT * max(_per_point(more), 1)


def at_noise(result: Fit) -> bool:
    return _per_point(result) < _AT_NOISE


def is_determined(result: Fit) -> bool:
    return bool(np.diag(covariance(result))[LOG_AREA::4].max() < _MAX_AREA_ERROR**2)


def covariance(result: Fit) -> Floats:
    """Return the components' covariance, widened by whatever misfit exceeds the noise."""
    return result.covariance * max(_per_point(result), 1)


def _per_point(result: Fit) -> float:
    return result.chi_square / len(result.residual)


def _best(window: Window, starts: list[Floats]) -> Fit | None:
    """Fit with one shape for all, and let the shapes differ only if the data asks for it."""
    fits = [result for start in starts if (result := fit(window, start, loose=False))]
    tied = min(fits, key=lambda result: result.chi_square, default=None)
    if tied is None or len(tied.components) == 1:
        return tied
    loose = fit(window, tied.components, loose=True)
    needed = 10 + 4 * len(tied.components)
    return loose if loose and tied.chi_square - loose.chi_square > needed * max(_per_point(loose), 1) else tied


def _with_one_more(window: Window, result: Fit) -> list[Floats]:
    """Return first guesses: the worst-fitting component split either way round, and a new one where most is left."""
    components, misfit = result.components, result.residual / window.error
    values = profiles(components, window.positions)[0]
    worst = int((values / (values.max(axis=1, keepdims=True) + 1e-300) @ misfit**2).argmax())
    parent, others = components[worst], np.delete(components, worst, axis=0)
    spread = math.exp(parent[LOG_SPREAD])
    guesses = []
    for first in (0.2, 0.8):
        pair = np.array([parent, parent])
        pair[:, LOG_AREA] += np.log([first, 1 - first])
        pair[:, CENTROID] += 1.5 * spread * np.array([first - 1, first])
        pair[:, LOG_SPREAD] += math.log(0.8)
        pair[:, SKEW] = min(max(parent[SKEW] / 2, 0.02), 0.5)
        guesses.append(np.concatenate((others, pair)))
    at = int(np.convolve(misfit, np.ones(5), mode="same").argmax())
    extra = parent.copy()
    extra[[LOG_AREA, CENTROID]] = math.log(max(4 * spread * result.residual[at], 1e-9)), window.positions[at]
    return [*guesses, np.vstack((components, extra))]


def _with_one_fewer(result: Fit) -> list[Floats]:
    """Return first guesses: without the smallest component, and with the closest two merged."""
    ordered = result.components[np.argsort(result.components[:, CENTROID])]
    at = int(np.diff(ordered[:, CENTROID]).argmin())
    areas = np.exp(np.clip(ordered[at : at + 2, LOG_AREA], -20, 20))
    merged = np.delete(ordered, at + 1, axis=0)
    merged[at] = areas @ ordered[at : at + 2] / areas.sum()
    merged[at, LOG_AREA] = math.log(areas.sum())
    return [np.delete(ordered, ordered[:, LOG_AREA].argmin(), axis=0), merged]


def _is_credible(result: Fit, visible: Fit) -> bool:
    """Each area must be well determined and no mere trace, and neighbours must be about equally wide."""
    ordered = result.components[np.argsort(result.components[:, CENTROID])]
    seen = visible.components[:, LOG_AREA]
    least = seen.max() + math.log(_LEAST_SHARE)
    return bool(
        (ordered[:, LOG_AREA] < least).sum() <= (seen < least + 1).sum()
        and np.abs(np.diff(ordered[:, LOG_SPREAD])).max() < math.log(_MAX_WIDTH_RATIO)
        and is_determined(result)
    )
