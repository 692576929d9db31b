"""Deciding how many peaks a group holds.

Two components fit any real peak better than one, since none is exactly an exponentially modified Gaussian. So a
further component must do more than help: it has to explain the misfit.
"""

import math
import statistics
from dataclasses import replace

import numpy as np

from ..chromatogram import Floats
from ._emg import CENTROID, LOG_AREA, LOG_SPREAD, SIMILAR, SKEW, Fit, Window, fit, profiles

_SIGNIFICANT = 25.0
"""The fall in χ² that a further component must bring: five standard deviations."""
_AT_NOISE = 2.0
"""A fit is as good as the noise allows up to this χ² per point."""
_CLEARLY = 4.0
"""A group must fit this many times worse than the run's peaks usually do, to be suspected of hiding one."""
_SLIGHT_MISFIT = 0.004
"""Even a good column's peaks depart from the model by about this share of their height."""
_LEAST_SHARE = 0.003
"""The smallest hidden peak, as a share of the largest area in its group."""
_ALIKE = 0.005
"""What elutes together has had the same time to spread, so neighbours are first given one shape."""
_FREER = ((SIMILAR, 3.0), (0.3, 10.0))
"""Then similar and unrelated shapes are tried, each with the fall in χ² that it must bring beyond chance."""
_MAX_HIDDEN = 4
_MAX_AREA_ERROR = 0.35
_MAX_WIDTH_RATIO = 1.6


def candidates(window: Window, start: Floats) -> list[Fit]:
    """Return the best fit of the visible peaks, then each better one with more components; nothing if all fail."""
    current = _best(window, [start], visible=True)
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
    """Return how far a run's own peaks depart from the model, as a share of their height; the strong ones show it.

    What one hidden peak explains is no fault of the model, though a small one behind may only mimic a tail.
    """

    def shape_error(fits: list[Fit]) -> float:
        if at_noise(fits[0]):
            return 0.0
        if len(fits) > 1 and at_noise(fits[1]) and _is_credible(fits[1], fits[0]):
            return min(_misfit(fits[0]), _SLIGHT_MISFIT) if _only_trails(fits[1]) else 0.0
        return _misfit(fits[0])

    strongest = sorted(filter(None, groups), key=lambda fits: fits[0].noise)
    if len(strongest) < 3:
        return 0.0
    return statistics.median_high(map(shape_error, strongest[: max(len(strongest) // 2, 3)]))


def _only_trails(result: Fit) -> bool:
    """Tell whether the largest component has another behind it, and no rival."""
    *others, largest = result.components[np.argsort(result.components[:, LOG_AREA])]
    behind = [other[LOG_AREA] for other in others if other[CENTROID] > largest[CENTROID]]
    return bool(behind) and bool(max(behind) < largest[LOG_AREA] - 0.5)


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


def _best(window: Window, starts: list[Floats], *, visible: bool = False) -> Fit | None:
    """Fit with one shape for all, and let the shapes differ only as far as the data asks.

    Peaks that are not `visible` could mimic anything with free shapes, so that must then explain the data in full.
    """
    fits = [result for start in starts if (result := _alike(window, start))]
    best = min(fits, key=lambda result: result.chi_square, default=None)
    if best is None or len(best.components) == 1:
        return best
    for unlike, needed in _FREER:
        freer = fit(window, best.components, unlike=unlike)
        if freer and (is_determined(freer) or not is_determined(best)) and (visible or at_noise(freer)):
            gain = (best.chi_square - freer.chi_square) / max(_per_point(freer), 1)
            best = freer if gain > needed + 3 * len(best.components) else best
    return best


def _alike(window: Window, start: Floats) -> Fit | None:
    """Fit with one shape, at first as if the data were coarse: precise data would bend the shapes to any misfit."""
    if window.error >= _SLIGHT_MISFIT:
        return fit(window, start, unlike=_ALIKE)
    coarse = fit(replace(window, error=_SLIGHT_MISFIT), start, unlike=_ALIKE)
    fine = fit(window, coarse.components if coarse else start, unlike=_ALIKE)
    if coarse is None or (fine and at_noise(fine)):
        return fine
    scale = (_SLIGHT_MISFIT / window.error) ** 2
    return replace(
        coarse, chi_square=coarse.chi_square * scale, covariance=coarse.covariance / scale, noise=window.error
    )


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
