"""Ranking against a tandem library: peaks at several settings, not yet followed from one to the next.

Each compound picks its best path, one peak at each setting. A path's weight is its odds against an unknown compound:
how well the indices fit once each run's bias is out, and whether the area shares along it can be one compound's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from tandemgc.config.library import IndexTable
from tandemgc.processing.chromatogram import Floats

from ._arrays import PRIOR_UNKNOWN, index_array, is_poor, log_density, sd_array, spans
from ._results import CREDIBLE, Candidate, Identification, ranked_identity

_MEASURED_SD = 0.5  # replicate indices at one setting scatter by 0.1 to 0.6
_LIBRARY_SD = 0.3
_BIAS_SD = 3.0
_BIASES = np.linspace(-10, 10, 81)
_NEIGHBOURS = np.arange(-2, 2)
_STEP_RANGE = (10.0, 100.0)  # how widely an index may lie, given the index at another setting
_LISTED_SDS = 6.0
_MERGED_SD = 1.0  # how far a minor compound may lie from the apex of the peak that holds it
_AREA_SD, _AREA_FLOOR_PERCENT = 0.04, 0.01
_FUSED = 2.0  # peaks this close in index are not resolved, and trade area
_LOG_NO_ENTRY = np.log(0.3)
_LOG_EXPLAINED_MERGE, _LOG_MERGE, _LOG_UNEXPLAINED_MERGE = np.log([0.8, 0.3, 0.03])


@dataclass(frozen=True, eq=False)
class _Run:
    """One setting's peaks, in order of index."""

    rows: NDArray[np.intp]
    index: Floats
    sd: Floats
    area: Floats
    area_sd: Floats

    def near(self, index: Floats) -> NDArray[np.intp]:
        """Return the positions of the few peaks around each index."""
        return np.asarray(np.clip(np.searchsorted(self.index, index)[..., None] + _NEIGHBOURS, 0, len(self.index) - 1))


@dataclass(frozen=True, eq=False)
class _Paths:
    """Arrays of (compounds, settings) hold −1 or NaN where the library has no index."""

    rows: NDArray[np.intp]
    differences: Floats
    sds: Floats
    """The differences, in standard deviations."""
    amount: Floats
    log_odds: Floats

    def presence(self, peaks: int) -> Floats:
        """Return the chance that each compound is in the sample: its share of the peak where it has most."""
        total = np.zeros(peaks + 1)
        np.logaddexp.at(total, self.rows, self.log_odds[:, None])
        total[-1] = np.inf
        return np.asarray(np.exp(self.log_odds - total[self.rows].min(axis=1)), dtype=float)


def rank_over_settings(
    peaks: IndexTable, library: IndexTable, axes: Sequence[str], index_sd: float | None
) -> Identification:
    runs = [_run(peaks, axis, index_sd or _MEASURED_SD) for axis in axes]
    known = index_array(library.entries, axes)
    known_sd = np.maximum(sd_array(library.entries, axes, 0.0), _LIBRARY_SD)
    given = np.isfinite(known)
    log_prior = _log_prior(known)
    bias, bias_sd = _vote(runs, known, known_sd, log_prior), np.full(len(axes), _BIASES[1] - _BIASES[0])
    # The paths give the biases and the biases the paths, so take them in turn.
    paths = None
    for _ in range(3):
        paths = _best_paths(runs, known + bias, np.hypot(known_sd, bias_sd), log_prior, paths, len(peaks.entries))
        presence = paths.presence(len(peaks.entries))
        weight = np.where(given, presence[:, None] / (1 + np.nan_to_num(paths.sds) ** 2 / 4), 0.0)
        weight /= known_sd**2 + np.array([np.median(run.sd) for run in runs]) ** 2
        precision = weight.sum(axis=0) + _BIAS_SD**-2
        used, bias = bias, (weight * np.nan_to_num(paths.differences + bias)).sum(axis=0) / precision
        bias_sd = precision**-0.5
    assert paths is not None

    listed = np.flatnonzero((presence >= CREDIBLE) | np.all(np.abs(paths.sds) < _LISTED_SDS, axis=1))
    # Of compounds that are surely there, the one that makes most of the peak comes first.
    listed = listed[np.lexsort((-presence[listed], -np.nan_to_num(paths.amount[listed]) * (presence[listed] > 0.9)))]
    inside: dict[int, list[int]] = {row: [] for row in range(-1, len(peaks.entries))}
    candidates = {}
    for i in listed.tolist():
        candidates[i] = Candidate(
            compound=library.entries[i].name,
            differences={axis: float(paths.differences[i, j]) for j, axis in enumerate(axes) if given[i, j]},
            probability=float(presence[i]),
            poor_fit=is_poor(np.nansum(paths.sds[i] ** 2), given[i].sum()),
        )
        for row in paths.rows[i].tolist():
            inside[row].append(i)
    identities = []
    for row, peak in enumerate(peaks.entries):
        here = tuple(candidates[i] for i in inside[row])
        identities.append(
            ranked_identity(
                peak.name,
                here,
                complete=bool(here and given[inside[row][0]].all()),
                index=peak.index,
                setting=float(next(iter(peak.index))),
                area_percent=peak.area_percent,
            )
        )
    return Identification(method="ranked", peaks=tuple(identities), bias=dict(zip(axes, used.tolist(), strict=True)))


def _run(peaks: IndexTable, axis: str, default_sd: float) -> _Run:
    rows = sorted((peak.index[axis], row) for row, peak in enumerate(peaks.entries) if axis in peak.index)
    entries = [peaks.entries[row] for _, row in rows]
    index = index_array(entries, [axis])[:, 0]
    area = np.array([np.nan if peak.area_percent is None else peak.area_percent for peak in entries])
    area_sd = np.hypot(_AREA_SD * (np.abs(index[:, None] - index) < _FUSED) @ np.nan_to_num(area), _AREA_FLOOR_PERCENT)
    return _Run(np.array([row for _, row in rows]), index, sd_array(entries, [axis], default_sd)[:, 0], area, area_sd)


def _log_prior(known: Floats) -> Floats:
    """Return each compound's odds against an unknown one, but for the densities of its index differences."""
    steps = np.diff(known, axis=1).T
    widths = [np.sqrt(2 * np.pi) * np.nanstd(step) if np.isfinite(step).sum() > 2 else 0.0 for step in steps]
    log_step = np.log(np.clip(np.median(widths or [0.0]), *_STEP_RANGE))
    count = np.isfinite(known).sum(axis=1)
    odds = (1 - PRIOR_UNKNOWN) / PRIOR_UNKNOWN * spans(known).mean() / len(known)
    log_odds = np.log(odds) + (count - 1) * log_step + (known.shape[1] - count) * _LOG_NO_ENTRY
    return np.where(count > 0, log_odds, -np.inf)


def _log_fit(difference: Floats, variance: Floats) -> Floats:
    return log_density(difference**2 / variance, np.log(variance), 1)


def _vote(runs: Sequence[_Run], known: Floats, known_sd: Floats, log_prior: Floats) -> Floats:
    """Return the biases, on a grid, that let most compounds fit at once."""
    fits = np.zeros((len(runs), len(_BIASES), len(known)))
    for j, run in enumerate(runs):
        for place, bias in enumerate(_BIASES):
            near = run.near(expected := known[:, j] + bias)
            variance = run.sd[near] ** 2 + known_sd[:, j, None] ** 2
            fits[j, place] = np.nan_to_num(_log_fit(run.index[near] - expected[:, None], variance).max(axis=1))
    cost = 0.5 * (_BIASES / _BIAS_SD) ** 2
    settings = np.arange(len(runs))

    def climb(places: NDArray[np.intp]) -> tuple[float, list[int]]:
        for j in np.tile(settings, 3):
            others = log_prior + fits[settings, places].sum(axis=0) - fits[j, places[j]]
            scores = np.logaddexp(0, others + fits[j]).sum(axis=1) - cost
            places[j] = scores.argmax()
        return float(scores.max() - cost[places[:-1]].sum()), places.tolist()

    alone = (logsumexp(fits, axis=2, b=np.isfinite(known).T[:, None, :]) - cost).argmax(axis=1)
    starts = [alone, *(np.full(len(runs), place) for place in range(0, len(_BIASES), 8))]
    return np.asarray(_BIASES[max(map(climb, starts))[1]], dtype=float)


def _best_paths(
    runs: Sequence[_Run], expected: Floats, sd: Floats, log_prior: Floats, before: _Paths | None, peaks: int
) -> _Paths:
    """Try each nearby peak's area share as the compound's amount, and keep the amount whose path is best."""
    nearby = [run.near(expected[:, j]) for j, run in enumerate(runs)]
    rows, index, index_sd, area, area_sd = (
        np.stack([getattr(run, name)[near] for run, near in zip(runs, nearby, strict=True)], axis=1)
        for name in ("rows", "index", "sd", "area", "area_sd")
    )  # each (compounds, settings, neighbours)
    given = np.isfinite(expected)
    difference = index - expected[:, :, None]
    others = None
    if before is not None:
        held = np.nan_to_num(before.amount) * before.presence(peaks)
        total = np.zeros(peaks + 1)
        np.add.at(total, before.rows, held[:, None])
        others = total[rows] - held[:, None, None] * (before.rows[:, :, None] == rows)

    def best_with(amount: Floats) -> _Paths:
        excess = np.nan_to_num(area - amount[:, None, None])
        variance = index_sd**2 + sd[:, :, None] ** 2 + (_MERGED_SD * np.maximum(excess, 0) * _AREA_SD / area_sd) ** 2
        merge = np.full_like(excess, _LOG_MERGE)
        if others is not None:
            merge = np.where(np.abs(others - excess) < 3 * area_sd, _LOG_EXPLAINED_MERGE, _LOG_UNEXPLAINED_MERGE)
        by_area = np.maximum(-2 * np.log1p((excess / area_sd) ** 2 / 4), np.where(excess > 0, merge, -np.inf))
        score = np.where(given[:, :, None], _log_fit(difference, variance) + by_area, 0.0)
        pick = score.argmax(axis=2)[:, :, None]
        row, off, sds, best = (
            np.take_along_axis(values, pick, 2)[:, :, 0]
            for values in (rows, difference, difference / variance**0.5, score)
        )
        return _Paths(np.where(given, row, -1), off, sds, amount, log_prior + best.sum(axis=1))

    best = best_with(area[:, 0, 0].copy())
    for trial in map(best_with, area.reshape(len(area), -1).T[1:]):
        better = trial.log_odds > best.log_odds
        for name, values in vars(trial).items():
            getattr(best, name)[better] = values[better]
    return best
