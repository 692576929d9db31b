"""When no one setting separates everything: what several can do together, and what none can."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats

from ._judge import Judge, Peaks
from ._settings import Setting, describe

_PROOF_TIME_S = 3.0


@dataclass(frozen=True)
class InseparablePair:
    pair: tuple[str, str]
    best_score: float
    at: float
    """The value of the varied setting at which the pair is farthest apart."""


@dataclass(frozen=True)
class CleanRun:
    setting: Setting
    clean: tuple[str, ...]
    """The compounds of interest that stand clear of all others."""


@dataclass(frozen=True)
class Coverage:
    runs: tuple[CleanRun, ...]
    never_clean: tuple[str, ...]
    smallest: bool
    """False if the search for a smaller set ran out of time."""


def inseparable_pairs(judge: Judge, variable: str, values: Floats, enough: float) -> tuple[InseparablePair, ...]:
    _check(enough)
    first, second = np.nonzero(np.triu(judge.counted))
    for end in (values[:1], values[-1:]):
        close = judge.pair_scores(judge.peaks({variable: end}), first, second)[0][0] < enough
        first, second = first[close], second[close]
    if not len(first):
        return ()
    best, at = np.full(len(first), -np.inf), np.zeros(len(first))
    for part in judge.chunks({variable: values}, pairs=len(first)):
        scores = judge.pair_scores(judge.peaks(part), first, second)[0]
        at = np.where(scores.max(axis=0) > best, part[variable][scores.argmax(axis=0)], at)
        best = np.maximum(best, scores.max(axis=0))
    names = judge.mixture.names
    return tuple(
        InseparablePair((names[first[i]], names[second[i]]), float(best[i]), float(at[i]))
        for i in np.argsort(best, kind="stable")
        if best[i] < enough
    )


def coverage(judge: Judge, variable: str, values: Floats, enough: float) -> Coverage:
    _check(enough)
    margins, packed = [], []
    for part in judge.chunks({variable: values}):
        scores = _compound_scores(judge, judge.peaks(part), enough)
        clean = (scores >= enough) & judge.of_interest
        margins.append(np.where(clean, scores, np.inf).min(axis=1))
        packed.append(np.packbits(clean, axis=1))
    # Of the settings that clean the same compounds, the one with the most to spare stands for all.
    order = np.argsort(-np.concatenate(margins), kind="stable")
    distinct, places = np.unique(np.concatenate(packed)[order], axis=0, return_index=True)
    sets = np.unpackbits(distinct, axis=1, count=len(judge.compounds)).astype(bool)[np.argsort(places)]
    candidates = values[order[np.sort(places)]]
    chosen, smallest = _smallest_cover(sets[:, sets.any(axis=0)])
    chosen.sort(key=lambda row: candidates[row])
    names = np.array(judge.mixture.names, dtype=object)
    settings = describe(judge, {variable: candidates[chosen]})
    runs = tuple(CleanRun(setting, tuple(names[sets[row]])) for setting, row in zip(settings, chosen, strict=True))
    return Coverage(runs, tuple(names[judge.of_interest & ~sets.any(axis=0)]), smallest)


def _check(enough: float) -> None:
    if not 0 < enough < math.inf:
        raise InputError(f"the score that counts as separated must be above zero, got {enough:g}")


def _compound_scores(judge: Judge, peaks: Peaks, enough: float) -> Floats:
    """Return each compound's worst assured score, looking ever farther along the chromatogram while any is too low."""
    order = np.argsort(peaks.position, axis=1, kind="stable")
    by_place = np.full(order.shape, np.inf)
    for apart in range(1, order.shape[1]):
        first, second = order[:, :-apart], order[:, apart:]
        assured = judge.pair_scores(peaks, first, second)[1]
        counted = np.where(judge.counted[first, second], assured, np.inf)
        for side in (by_place[:, :-apart], by_place[:, apart:]):
            np.minimum(side, counted, out=side)
        if assured.min() >= enough:
            break
    return np.take_along_axis(by_place, np.argsort(order, axis=1), axis=1)


def _smallest_cover(sets: NDArray[np.bool_]) -> tuple[list[int], bool]:
    """Return the fewest rows that have a True in every column, and whether that is proven."""
    chosen, left = [], np.ones(sets.shape[1], dtype=bool)
    while left.any():
        chosen.append(int(sets[:, left].sum(axis=1).argmax()))
        left &= ~sets[chosen[-1]]
    if len(chosen) <= 2:  # had one row been enough, it would have been taken first
        return chosen, True

    from scipy.optimize import Bounds, LinearConstraint, milp

    ones, every_column = np.ones(len(sets), dtype=int), LinearConstraint(sets.T.astype(float), lb=1)
    exact = milp(
        ones, integrality=ones, bounds=Bounds(0, 1), constraints=every_column, options={"time_limit": _PROOF_TIME_S}
    )
    if exact.x is not None and (exact.x > 0.5).sum() < len(chosen):
        chosen = np.flatnonzero(exact.x > 0.5).tolist()
    return chosen, exact.status == 0
