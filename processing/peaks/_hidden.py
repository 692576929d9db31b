"""Deciding how many peaks a group holds.

Two components fit any real peak better than one, since none is exactly an exponentially modified Gaussian. So a
further component must do more than help: it has to explain the misfit.
"""

import math

import numpy as np

from ..chromatogram import Floats
from ._emg import CENTROID, LOG_AREA, LOG_SPREAD, SKEW, Fit, Window, fit, profiles

_SIGNIFICANT = 25.0
"""The fall in χ² that a further component must bring: five standard deviations."""
_AT_NOISE = 2.0
"""A fit is as good as the noise allows up to this χ² per point."""
_OVERWHELMING = 100.0
"""Short of that, χ² must fall this many times."""
_MAX_HIDDEN = 4
_MAX_AREA_ERROR = 0.35
_MAX_WIDTH_RATIO = 1.6


def explain(window: Window, start: Floats) -> tuple[Fit, Fit] | None:
    """Return the best fit of the visible peaks, and the best with hidden ones, which is the same if there are none."""
    visible = _best(window, [start])
    if visible is None:
        return None
    chosen = current = visible
    for _ in range(_MAX_HIDDEN):
        if current.chi_square < _SIGNIFICANT + 0.5 * len(window.values):
            break
        more = _best(window, _with_one_more(window, current))
        if more is None or current.chi_square - more.chi_square < _SIGNIFICANT * max(_per_point(more), 1):
            break
        if not at_noise(more) and more.chi_square > 0.8 * current.chi_square:
            break
        current = more
        if _is_credible(more) and (at_noise(more) or more.chi_square * _OVERWHELMING < chosen.chi_square):
            chosen = more
    return visible, chosen


def at_noise(result: Fit) -> bool:
    return _per_point(result) < _AT_NOISE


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
    return loose if loose and tied.chi_square - loose.chi_square > 8 + 3 * len(tied.components) else tied


def _with_one_more(window: Window, result: Fit) -> list[Floats]:
    """Return first guesses: the worst-fitting component split either way round, and a new one where most is left."""
    components, misfit = result.components, result.residual / window.errors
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


def _is_credible(result: Fit) -> bool:
    """Each area must be well determined, and neighbours about equally wide."""
    ordered = result.components[np.argsort(result.components[:, CENTROID])]
    alike = np.abs(np.diff(ordered[:, LOG_SPREAD])).max() < math.log(_MAX_WIDTH_RATIO)
    return bool(alike and np.diag(covariance(result))[LOG_AREA::4].max() < _MAX_AREA_ERROR**2)
