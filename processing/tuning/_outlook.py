"""How good each setting is likely to be.

The optimiser draws the window diagram from the fitted model. Its best settings are then tried on a sample of all
the models that fit the runs, which gives each one's chance of being within 90 % of the best there is.
"""

from collections.abc import Sequence

import numpy as np

from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.optimize import Goal, Uncertainty, WindowDiagram, optimize
from tandemgc.processing.tandem.sweeps import sweep
from tandemgc.processing.tracking import Indices, Mask

from ._study import Study
from ._task import Task
from ._types import Pair

NEAR_ENOUGH = 0.9
"""The share of the best resolution that counts as the optimum."""
SAME_PEAK = 0.1
"""A pair that never reaches this resolution would make all settings alike, so it is left out of the search."""

_CANDIDATES = 120
_WIDTH_SD = 0.015


def counted_pairs(task: Task, study: Study) -> Mask:
    """Return which pairs of tracks matter: those with a compound of interest, or else with any listed one."""
    wanted = np.array(
        [
            each.name in task.of_interest if task.of_interest else each.listed or not task.table
            for each in study.compounds
        ],
        dtype=bool,
    )
    pairs: Mask = np.triu(wanted[:, None] | wanted, 1)
    return pairs


class Outlook:
    """Needs a study in which at least one pair counts."""

    def __init__(self, task: Task, study: Study) -> None:
        self._task, self._study = task, study
        self.counted = counted_pairs(task, study)
        self._names = [compound.name for compound in study.compounds]
        # One sighting does not say where an impurity goes next, so it cannot yet steer the search.
        listed = np.array([compound.listed for compound in study.compounds])
        if len(study.readings) == 1 and (among_listed := self.counted & listed & listed[:, None]).any():
            self.counted = among_listed
        diagram = self._diagram(self.counted)
        short = diagram.inseparable_pairs(task.settings.target_resolution)
        self.inseparable = {(int(each.pair[0]), int(each.pair[1])): each.best_score for each in short}
        """The best resolution of each pair that reaches the target at no setting, worst first."""
        self.ranked = self.counted.copy()
        """The counted pairs that decide between settings."""
        for pair, most in self.inseparable.items():
            self.ranked[min(pair), max(pair)] = most >= SAME_PEAK
        if not self.ranked.any():
            self.ranked = self.counted
        if (self.ranked != self.counted).any():
            diagram = self._diagram(self.ranked)
        self.resolution: Floats = diagram.score
        """Of the worst pair, at each of the task's values."""
        self.run_time_s: Floats = diagram.run_time_s
        limit_s = max(task.settings.max_run_s or np.inf, float(self.run_time_s.min()))
        self.allowed: Mask = self.run_time_s <= limit_s
        robust = self.resolution if diagram.assured_score is None else diagram.assured_score
        visited = [task.place(reading.observation.conditions) for reading in study.readings]
        self.confidence, self.merit = np.zeros((2, len(task.values)))
        places = self._candidates(robust, visited)
        worst = self._sampled_worst(places)
        ratio = np.minimum(worst / np.maximum(worst[:, self.allowed[places]].max(axis=1, keepdims=True), 1e-9), 1.0)
        self.confidence[places] = (ratio >= NEAR_ENOUGH).mean(axis=0)
        # Being surely near the optimum comes first; among such settings, the one that best withstands scatter wins.
        near = np.clip((ratio - NEAR_ENOUGH) / 0.08 + 0.5, 0, 1).mean(axis=0)
        sturdy = robust[places] / max(self.resolution[self.allowed].max(), 1e-9)
        self.merit[places] = (near + 0.3 * ratio.mean(axis=0) + 0.2 * sturdy + 1e-9) * self.allowed[places]

    @property
    def best(self) -> int:
        return int(self.merit.argmax())

    def pair(self, first: int, second: int) -> Pair:
        return self._names[first], self._names[second]

    def peaks(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the two hold-up times, the retention times and the standard deviations at some settings."""
        study = self._study
        state = sweep(study.rig, self._task.start, **{self._task.variable: values})
        k = study.mixture.k(state)
        holdups_s = np.stack([part.holdup_s for part in state.columns], axis=-1)
        time_s = state.holdup_s[:, None] * (1 + state.mix(k))
        return holdups_s, time_s, study.widths.sigma_s(state, k)

    def _diagram(self, counted: Mask) -> WindowDiagram:
        """Return the optimiser's diagram. Its assured resolution allows for the controller's scatter alone."""
        task, study = self._task, self._study
        goal = Goal(
            widths=study.widths,
            uncertainty=Uncertainty(phi1_sd=0.0, k_relative_sd=0.0),
            ignored_pairs=[(str(first), str(second)) for first, second in np.argwhere(np.triu(~counted, 1))],
        )
        span = task.values[0], task.values[-1]
        return optimize(study.rig, study.numbered, task.start, goal=goal, vary=task.variable, span=span).diagram

    def _candidates(self, robust: Floats, visited: Sequence[int]) -> Indices:
        allowed = np.flatnonzero(self.allowed)
        padded = np.pad(self.resolution[allowed], 1)
        summits = allowed[(padded[1:-1] >= padded[:-2]) & (padded[1:-1] >= padded[2:])]
        chosen = [
            allowed[np.argsort(-self.resolution[allowed])[:_CANDIDATES]],
            allowed[np.argsort(-robust[allowed])[:10]],
            summits[np.argsort(-self.resolution[summits])[:20]],
        ]
        return np.unique(np.concatenate([*chosen, visited]))

    def _sampled_worst(self, places: Indices) -> Floats:
        """Return the worst pair's resolution in each sampled model (rows) at each setting (columns)."""
        values, fit = self._task.values[places], self._study.fit
        _, time_s, sigma_s = self.peaks(values)
        first, second = np.nonzero(self.ranked)
        closest = np.argsort(resolutions(time_s, sigma_s, first, second), axis=1)[:, : max(12, len(self._names) // 2)]
        first, second, row = first[closest], second[closest], np.arange(len(places))[:, None]
        sampled_s = fit.model.times_s(fit.samples, self._task.stacked(values))[1]
        # The widths' errors: each compound's own, and how they all change from one end of the range to the other.
        errors = _WIDTH_SD * np.random.default_rng(1).standard_normal((len(sampled_s), len(self._names) + 1))
        dials = self._task.dials
        tilt = 2 * errors[:, -1:] * (dials[places] - dials.mean()) / max(np.ptp(dials), 0.3)
        widths = 2 * (sigma_s[row, first] + sigma_s[row, second]) * (1 + (errors[:, first] + errors[:, second]) / 2)
        worst: Floats = (np.abs(sampled_s[:, row, first] - sampled_s[:, row, second]) / widths).min(axis=2) * (1 + tilt)
        return worst


def resolutions(time_s: Floats, sigma_s: Floats, first: Indices, second: Indices) -> Floats:
    """Return the resolution of each pair (`first[i]`, `second[i]`) of the peaks along the last axis."""
    return np.abs(time_s[..., first] - time_s[..., second]) / (2 * (sigma_s[..., first] + sigma_s[..., second]))
