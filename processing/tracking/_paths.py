"""Candidate tracks: paths through one peak of each run, and how unlikely each is.

A cost is a negative log-likelihood, so a difference of 3 means odds of 20 to 1.
"""

from dataclasses import dataclass, fields

import numpy as np

from tandemgc.processing.chromatogram import Floats

from ._series import FLOOR, Series
from ._types import MISSING, Indices, Mask

UNLISTED = -1

_NEW_COMPOUND = 5.0
_NOT_ON_THE_LIST = 5.0
_SHARED_PEAK = 1.0
_MISSING_PEAK = 8.0
_UNSEEN_PEAK = 2.0
_HOPELESS = 45.0
_KEPT_PER_PEAK = 16


@dataclass(frozen=True, eq=False)
class Paths:
    """Arrays run over paths, then runs."""

    peaks: Indices
    listed: Indices
    """Which expected compound the path stands for, or `UNLISTED`."""
    area: Floats
    cost: Floats
    alone: Mask
    """Where it accounts for the whole of its peak."""
    sd: Floats
    """How far from its peak's position it may lie; infinite where it has no peak."""
    line: Floats
    """Its fitted position."""
    line_sd: Floats

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, keep: Indices | Mask) -> "Paths":
        return Paths(*(getattr(self, field.name)[keep] for field in fields(self)))

    def __add__(self, other: "Paths") -> "Paths":
        return Paths(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))


def search(series: Series, unclaimed: Floats | None = None) -> Paths:
    """Grow paths run by run, keeping the best through each peak.

    With `unclaimed`, the area of each peak that no track yet accounts for, look only for compounds within that.
    """
    listed = np.arange(UNLISTED, len(series.expected.amount) if unclaimed is None else 0)
    usable = series.real if unclaimed is None else series.real & (unclaimed > 0)
    seen = np.zeros(len(series.runs), dtype=bool)
    paths = evaluate(series, np.full((len(listed), len(seen)), MISSING), listed, seen=seen)
    for run in series.order:
        reach = 4 * paths.line_sd[:, run, None] + (4 * series.sigma + 4 * series.scatter * series.position_sd)[run]
        near = usable[run] & (np.abs(series.position[run] - paths.line[:, run, None]) < reach)
        near[(paths.listed == UNLISTED) & ((paths.peaks != MISSING).sum(axis=1) < 2)] = usable[run]
        near[:, MISSING] = unclaimed is None
        parent, peak = np.nonzero(near)
        peaks = paths.peaks[parent]
        peaks[:, run] = np.where(series.real[run, peak], peak, MISSING)
        seen[run] = True
        paths = evaluate(series, peaks, paths.listed[parent], seen=seen, unclaimed=unclaimed)
        paths = paths[paths.cost < _HOPELESS]
        if seen.sum() > 2 or seen.all():
            paths = _best(paths, seen)
    found = (paths.peaks != MISSING).sum(axis=1)
    return paths[found >= np.where(paths.listed == UNLISTED, min(2, len(seen)), 1)]


def evaluate(
    series: Series, peaks: Indices, listed: Indices, *, seen: Mask | None = None, unclaimed: Floats | None = None
) -> Paths:
    """Fit a line and an area to each path, and add up what speaks against it in the runs `seen`."""
    found = peaks != MISSING
    area, misfit = _areas(series, peaks, series.area if unclaimed is None else unclaimed)
    share = np.minimum(area[:, None] / series.at(series.area, peaks), 1.0)
    area_sd = series.at(series.area_sd, peaks)
    alone = found & (-np.log(share) < 3.5 * np.hypot(area_sd, 0.005))
    own_sd = series.scatter * series.at(series.position_sd, peaks)
    sd = np.where(found, np.hypot(own_sd, np.where(alone, 0.0, _play(series, peaks, share))), np.inf)

    position = series.at(series.position, peaks)
    centre, errors = prior(series, peaks, listed)
    weighted = errors.transpose(0, 2, 1) / sd[:, None] ** 2
    covariance = np.linalg.inv(weighted @ errors + np.eye(3))
    deviates = covariance @ (weighted @ (position - centre)[..., None])
    line = centre + (errors @ deviates)[..., 0]
    line_sd = np.sqrt(np.maximum(((errors @ covariance) * errors).sum(axis=2), 0))

    # A looser fit is worth less, unless the compound is too small to have left any mark on the peak that hides it.
    looseness = np.log(np.where(found, sd / own_sd, 1.0)) * np.minimum(0.4 + 3 * share, 1.0)
    placed = _surprise((position - line) / sd) + looseness
    placed += np.where(alone, _surprise(misfit), _SHARED_PEAK)
    missing = np.where(series.visible(line, area), _MISSING_PEAK, _UNSEEN_PEAK) * (True if seen is None else seen)
    cost = np.where(found, placed, missing).sum(axis=1)
    cost += _surprise(deviates[..., 0]).sum(axis=1)
    novelty = _NEW_COMPOUND + (_NOT_ON_THE_LIST if len(series.expected.amount) else 0.0)
    slope = series.slope_cost(line[:, series.nominal_dial.argmin()], line[:, series.nominal_dial.argmax()])
    cost += np.where(listed == UNLISTED, novelty + slope, 0.0)
    return Paths(peaks, listed, area, cost, alone, sd, line, line_sd)


def prior(series: Series, peaks: Indices, listed: Indices) -> tuple[Floats, Floats]:
    """Return each path's expected positions, and the effect on them of three independent errors."""
    found, known, expected = peaks != MISSING, listed != UNLISTED, series.expected
    middle = (series.at(series.position, peaks) * found).sum(axis=1) / np.maximum(found.sum(axis=1), 1)
    centre = np.repeat(middle[:, None], len(series.runs), axis=1)
    shapes = np.column_stack([np.full(len(series.runs), 5.0), 10 * (series.dial - series.dial.mean()), series.bend])
    errors = (np.abs(centre) + FLOOR)[..., None] * shapes
    centre[known] = expected.position[listed[known]] + expected.slope[listed[known]] * series.errors[:, 0]
    errors[known] = series.list_scatter * expected.errors[listed[known]]
    return centre, errors


def _surprise(z: Floats) -> Floats:
    """Return −ln of Student's t with six degrees of freedom: z²/2 near 0, but forgiving of an outlier."""
    return 3.5 * np.log1p(z**2 / 6)


def _areas(series: Series, peaks: Indices, available: Floats) -> tuple[Floats, Floats]:
    """Return each path's area, which is that of its smallest peaks, and how many sd each peak lies from it."""
    found = peaks != MISSING
    log_area = np.log(np.where(found, series.at(available, peaks), 1.0))
    sd = series.at(series.area_sd, peaks)
    ceiling = np.where(found, log_area + 2.5 * sd, np.inf).min(axis=1, keepdims=True)
    weight = (found & (log_area - 2.5 * sd <= ceiling)) / sd**2
    mean = (weight * log_area).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-9)
    return np.exp(mean), (log_area - mean[:, None]) / sd


def _play(series: Series, peaks: Indices, share: Floats) -> Floats:
    """Return how far a compound may lie from the position of a peak of which it makes up `share`.

    A small compound hides further out than an equal partner. A measured width says more: two compounds d apart add
    share·(1 − share)·d² to the peak's variance.
    """
    usual = (1 - share) * (0.9 - 0.3 * np.log(share))
    excess = np.maximum(series.at(series.breadth, peaks) ** 2 - 1, 0) + 0.08
    by_width = np.minimum(np.sqrt(excess * (1 - share) / share), usual * (1 + excess))
    return series.at(series.sigma, peaks) * np.where(np.isnan(by_width), 1.3 * usual, by_width)


def _best(paths: Paths, seen: Mask) -> Paths:
    """Keep the cheapest paths through each peak, and for each expected compound."""
    paths = paths[np.argsort(paths.cost, kind="stable")]
    keep = np.zeros(len(paths), dtype=bool)
    for key in (paths.listed, *paths.peaks.T[seen]):
        order = np.argsort(key, kind="stable")
        rank = np.arange(len(key)) - np.searchsorted(key[order], key[order])
        keep[order[rank < _KEPT_PER_PEAK]] = True
    return paths[keep]
