"""The window diagram: the worst pair against one variable."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tandemgc.processing.chromatogram import Floats

from ._coverage import Coverage, InseparablePair, coverage, inseparable_pairs
from ._judge import Integers, Judge, Scores
from ._settings import Setting, describe


class WindowDiagram:
    """Its arrays have one entry for each settable value. `optimize` makes it."""

    def __init__(self, judge: Judge, variable: str, values: Floats) -> None:
        self._judge = judge
        self.goal = judge.goal
        self.variable = variable
        self.values = values

    @cached_property
    def _scores(self) -> Scores:
        return self._judge.worst({self.variable: self.values})

    @property
    def score(self) -> Floats:
        return self._scores.nominal

    @property
    def assured_score(self) -> Floats | None:
        return None if self.goal.uncertainty is None else np.maximum(self._scores.assured, 0)

    @property
    def run_time_s(self) -> Floats:
        return self._scores.run_time_s

    @property
    def in_time(self) -> NDArray[np.bool_]:
        return self.run_time_s <= (self.goal.max_run_s or np.inf)

    def best(self, count: int = 10) -> tuple[Setting, ...]:
        """Return the best setting of each window, best first. A window ends where two peaks that count cross."""
        ranking = self._ranking
        leaders = np.unique(self._windows[ranking], return_index=True)[1]
        return self._describe(ranking[np.sort(leaders)[:count]])

    def top(self, count: int = 10) -> tuple[Setting, ...]:
        """Return the best settings, neighbours included, as at the foot of the classic listing."""
        return self._describe(self._ranking[:count])

    def listing(self) -> tuple[Setting, ...]:
        """Return every setting in order."""
        return self._describe(np.arange(len(self.values)))

    def inseparable_pairs(self, enough: float) -> tuple[InseparablePair, ...]:
        """Return the pairs whose nominal score stays below `enough` at every setting in time, worst first."""
        return inseparable_pairs(self._judge, self.variable, self.values[self.in_time], enough)

    def coverage(self, enough: float) -> Coverage:
        """Return the fewest settings among which every compound of interest scores `enough` against all others."""
        return coverage(self._judge, self.variable, self.values[self.in_time], enough)

    def _describe(self, places: Integers) -> tuple[Setting, ...]:
        return describe(self._judge, {self.variable: self.values[places]})

    @cached_property
    def _ranking(self) -> Integers:
        merit = self._judge.merit(self._scores.quality, self.run_time_s)
        order = np.lexsort((self.run_time_s, -merit))
        return order[merit[order] >= 0]

    @cached_property
    def _windows(self) -> Integers:
        judge, changed, previous = self._judge, [], None
        for part in judge.chunks({self.variable: self.values}):
            state = judge.sweep(part)
            order = np.argsort(state.mix(judge.mixture.k(state)), axis=1, kind="stable")
            places = np.where(judge.of_interest[order], order, -1)
            changed.append(np.diff(places, axis=0, prepend=places[:1] if previous is None else previous).any(axis=1))
            previous = places[-1:]
        return np.cumsum(np.concatenate(changed))
