"""The errors that all peaks of a run share, found before it is known which peak is which.

Every way in which a peak could match a prediction votes on a grid of those errors (a Hough transform). The best
cells are then polished by expectation-maximisation, which also finds how much the true matches scatter.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tandemgc.processing.chromatogram import Floats

from ._types import Indices

_REACH = 3.5  # the grid's half-width, in standard deviations of each error
_MAX_CELLS = 2000
_MAX_VOTES = 2500
_STARTS = 4
_UNMATCHED = 0.25  # the prior share of peaks that match no prediction
_MAX_SCATTER = 12.0
_WIDER = 3.0
_UNUSUAL = 5.0  # −ln of the odds that a run needs the wider search


@dataclass(frozen=True, eq=False)
class Matches:
    """Possible matches between peaks and predictions, one for each row."""

    peak: Indices
    miss: Floats
    """The peak's position minus the prediction."""
    sd: Floats
    effect: Floats
    """How far one standard deviation of each common error (last axis) moves the prediction."""
    weight: Floats
    """The prior probability of the match, over the density of unrelated peaks there."""

    def where(self, keep: Indices) -> "Matches":
        return Matches(self.peak[keep], self.miss[keep], self.sd[keep], self.effect[keep], self.weight[keep])


class _Outcome(NamedTuple):
    score: float
    errors: Floats
    scatter: float
    matched: float


def register(matches: Matches) -> tuple[Floats, float]:
    """Return the common errors, in their standard deviations, and the factor by which `sd` is too small.

    Runs made on different days, or with hand-set regulators, differ by more than is usual. So unless the peaks fall
    well into place, the search is made again several times as wide.
    """
    found = _search(matches)
    if found.scatter < 2 and found.matched > 0.6 * len(np.unique(matches.peak)):
        return found.errors, found.scatter
    wider = _search(dataclasses.replace(matches, effect=_WIDER * matches.effect))
    if wider.score - _UNUSUAL > found.score:
        return _WIDER * wider.errors, wider.scatter
    return found.errors, found.scatter


def _search(matches: Matches) -> _Outcome:
    within = np.abs(matches.miss) < _REACH * np.linalg.norm(matches.effect, axis=1) + 8 * matches.sd
    kept = np.flatnonzero(within & (matches.weight > 0))
    kept = kept[np.argsort(-(matches.weight / matches.sd)[kept], kind="stable")[:_MAX_VOTES]]
    if not kept.size:
        return _Outcome(0.0, np.zeros(matches.effect.shape[1]), 1.0, 0.0)
    matches = matches.where(kept[np.argsort(matches.peak[kept], kind="stable")])
    cells, steps = _grid(matches)
    blur = np.linalg.norm(matches.effect * steps, axis=1) / 2.5
    polished = []
    for scatter in (1.0, 4.0):
        scores = _scores(matches, cells, np.hypot(scatter * matches.sd, blur))
        for _ in range(_STARTS if scatter == 1 else 2):
            best = cells[scores.argmax()]
            polished.append(_polish(matches, best, blur, scatter))
            scores[(np.abs(cells - best) <= 1.5 * steps).all(axis=1)] = -np.inf
    return max(polished, key=lambda outcome: outcome.score)


def _grid(matches: Matches) -> tuple[Floats, Floats]:
    wanted = _REACH * np.quantile(np.abs(matches.effect) / matches.sd[:, None], 0.7, axis=0)
    while np.prod(2 * (halves := np.floor(wanted / 2)) + 1) > _MAX_CELLS:
        wanted = wanted / 1.15
    steps = _REACH / (halves + 0.5)
    axes = [step * np.arange(-half, half + 1) for step, half in zip(steps, halves, strict=True)]
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes)), steps


def _odds(matches: Matches, errors: Floats, sd: Floats) -> Floats:
    z = ((matches.miss - errors @ matches.effect.T) / sd).astype(np.float32)
    peak_density = matches.weight / (math.sqrt(2 * math.pi) * _UNMATCHED * sd)
    odds: Floats = np.exp(-0.5 * np.minimum(z * z, 60)) * peak_density.astype(np.float32)
    return odds


def _scores(matches: Matches, cells: Floats, sd: Floats) -> Floats:
    firsts = np.flatnonzero(np.diff(matches.peak, prepend=-1))
    by_peak = np.add.reduceat(_odds(matches, cells, sd), firsts, axis=1)
    scores: Floats = np.log1p(by_peak).sum(axis=1) - 0.5 * (cells**2).sum(axis=1)
    return scores


def _polish(matches: Matches, errors: Floats, blur: Floats, scatter: float) -> _Outcome:
    for shrink in (1.0, 0.7, 0.5, 0.3, 0.15, 0.0, 0.0, 0.0):
        sd = np.hypot(scatter * matches.sd, shrink * blur)
        odds = _odds(matches, errors, sd)
        belief = odds / (1 + np.bincount(matches.peak, odds)[matches.peak])
        weighted = matches.effect.T * (belief / sd**2)
        errors = np.linalg.solve(weighted @ matches.effect + np.eye(len(errors)), weighted @ matches.miss)
        if shrink < 0.6:
            squares = belief @ ((matches.miss - matches.effect @ errors) / matches.sd) ** 2
            scatter = float(np.clip(math.sqrt((squares + 1) / max(belief.sum() - 1, 1)), 1, _MAX_SCATTER))
    score = _scores(matches, errors[None], scatter * matches.sd)[0] - math.log(scatter)
    return _Outcome(float(score), errors, scatter, float(belief.sum()))
