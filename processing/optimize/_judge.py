"""Scores settings, many at once.

Every criterion puts each peak at a position and gives it a spread; a pair's score is its distance over the sum of
its spreads. Its assured score is the same with some standard deviations of the distance taken off.
"""

import copy
import difflib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem.alkanes import alkane_ladder
from tandemgc.processing.tandem.mixture import Mixture
from tandemgc.processing.tandem.sweeps import Sweep, sweep

from ._goal import Goal, Uncertainty

Integers = NDArray[np.intp]
Changes = Mapping[str, Floats]
"""Settings: arrays of one length for some of the variables of a `sweep`."""

MAX_COMPOUNDS = 2000
_MAX_WORK = 1_000_000_000
_CHUNK = 40_000
"""Numbers in one array; small enough to stay in the processor's cache."""
_NUDGE = 1e-5
_UNASSURED = 1e-9
"""Scales a nominal score so that it ranks below every assured one."""


@dataclass(frozen=True, eq=False)
class Peaks:
    """Arrays of shape (settings, compounds)."""

    k: Floats
    position: Floats
    spread: Floats
    variance: Floats | None
    """Of each position by itself. None when the goal has no uncertainty."""
    shifts: tuple[Floats, ...]
    """How one standard deviation of each shared error moves the positions."""

    def rows(self, which: Integers) -> "Peaks":
        """Return the settings `which`."""
        variance = None if self.variance is None else self.variance[which]
        shifts = tuple(shift[which] for shift in self.shifts)
        return Peaks(self.k[which], self.position[which], self.spread[which], variance, shifts)

    def picker(self, which: Integers) -> Callable[[Floats], Floats]:
        """Return a function that takes the compounds `which`, shaped (pairs,) or (settings, pairs), from an array."""
        if which.ndim == 1:
            return lambda array: array[:, which]
        flat = which + np.arange(0, self.k.size, self.k.shape[1])[:, None]
        return lambda array: array.take(flat)


@dataclass(frozen=True, eq=False)
class Scores:
    """The worst pair of each setting."""

    nominal: Floats
    assured: Floats
    """Negative where a pair might coincide. Without uncertainty, the nominal score."""
    pair: Integers
    """The nominally worst pair, the earlier compound first."""
    max_k: Floats
    run_time_s: Floats

    @property
    def quality(self) -> Floats:
        return quality(self.nominal, self.assured)


def quality(nominal: Floats, assured: Floats) -> Floats:
    """Return the assured score; settings that assure nothing follow all others, by their nominal one."""
    return np.maximum(assured, _UNASSURED * nominal)


class Judge:
    def __init__(
        self, rig: Rig, compounds: Sequence[Compound], conditions: Conditions, goal: Goal, *, keep_twins: bool = False
    ) -> None:
        if not 2 <= len(compounds) <= MAX_COMPOUNDS:
            raise InputError(f"optimising needs from 2 to {MAX_COMPOUNDS} compounds, got {len(compounds)}")
        self.rig, self.compounds, self.conditions, self.goal = rig, compounds, conditions, goal
        self.mixture = Mixture(rig, compounds)
        self._ladder = None
        if goal.criterion != "resolution":
            self._ladder = alkane_ladder(rig, compounds, goal.alkanes)
            if self._ladder is None or self.mixture.reference_k.max(axis=1).min() <= 0:
                raise InputError(f"the criterion {goal.criterion} needs two or more n-alkanes, and every peak retained")
        covariance = goal.uncertainty.k_covariance if goal.uncertainty else None
        if covariance is not None and (covariance.shape != (len(compounds), 2, 2) or not np.isfinite(covariance).all()):
            raise InputError(f"k_covariance must be finite, and shaped ({len(compounds)}, 2, 2)")

        self.of_interest = np.ones(len(compounds), dtype=bool)
        if goal.of_interest is not None:
            self.of_interest = np.isin(np.arange(len(compounds)), self._places(goal.of_interest))
        self.counted = (self.of_interest[:, None] | self.of_interest) & ~np.eye(len(compounds), dtype=bool)
        """Which pairs the goal is about."""
        for first, second in map(self._places, goal.ignored_pairs):
            self.counted[first, second] = self.counted[second, first] = False
        if not self.counted.any():
            raise InputError("no pair of compounds is left to separate")
        # Twins have the same retention throughout, so they would make every setting equally bad.
        k = self.mixture.k_at(*np.add.outer(conditions.temperatures_c, [0, 20]))
        kind = np.unique(np.hstack(list(k)), axis=0, return_inverse=True)[1].ravel()
        distinct = self.counted & (kind[:, None] != kind)
        self.ranked = self.counted if keep_twins or not distinct.any() else distinct
        """Which pairs decide a setting's score."""
        neighbours_suffice = self.of_interest.all() and not goal.ignored_pairs
        self._pairs = None if neighbours_suffice else np.nonzero(np.triu(self.ranked))

    def at_inlet(self, inlet_gauge_kpa: float) -> "Judge":
        other = copy.copy(self)
        other.conditions = self.conditions.replace(inlet_gauge_kpa=inlet_gauge_kpa)
        return other

    def _places(self, names: Collection[str]) -> list[int]:
        known = self.mixture.names
        places = {name.casefold(): i for i, name in enumerate(known)} | {name: i for i, name in enumerate(known)}
        for name in names:
            if name not in places and name.casefold() not in places:
                near = difflib.get_close_matches(name[:100], known, n=1)
                raise InputError(f"no compound is named {name!r:.80}" + (f" (did you mean {near[0]}?)" if near else ""))
        return [places[name if name in places else name.casefold()] for name in names]

    def sweep(self, changes: Changes) -> Sweep:
        return sweep(self.rig, self.conditions, **changes)

    def chunks(self, changes: Changes, *, pairs: int | None = None) -> Iterator[Changes]:
        """Yield the settings in parts that are quick to score."""
        count = len(next(iter(changes.values())))
        width = max(len(self.compounds), pairs or (0 if self._pairs is None else len(self._pairs[0])))
        if count * width > _MAX_WORK:
            raise InputError(f"{count} settings are too many for {width} pairs: take a larger step or a smaller range")
        size = max(8, _CHUNK // width)
        for start in range(0, count, size):
            yield {key: values[start : start + size] for key, values in changes.items()}

    def spread(self, state: Sweep, which: Integers | slice = slice(None)) -> Floats:
        """Return half the base width, in units of k, of the compounds `which`; or for indices a constant."""
        if self._ladder is not None:
            return np.full((1, 1), 0.5)
        k, fuller = self.mixture.k(state)[..., which, :], self.mixture.fuller[which]
        return self.goal.widths.sigma_s(state, k, fuller) * (2 / state.holdup_s[..., None])

    def _position(self, state: Sweep, k: Floats) -> Floats:
        if self._ladder is None:
            return k
        index, numbers = self._ladder.index(state, k), self.goal.separation_numbers
        if numbers is None:
            return index
        known = dict(sorted(numbers.items())) if isinstance(numbers, Mapping) else {0: numbers}
        carbons = np.arange(-100, 200)
        per_carbon = 1.177 * (1 + np.interp(carbons[:-1], list(known), list(known.values())))
        position: Floats = np.interp(index, 100 * carbons, np.append(0, np.cumsum(per_carbon)))
        return position

    def peaks(self, changes: Changes, spread: Callable[[Floats], Floats] | None = None) -> Peaks:
        """Place the peaks. `spread`, a function of their k, stands in for the width model."""
        state = self.sweep(changes)
        columns = self.mixture.k(state)
        k = state.mix(columns)
        position = self._position(state, k)
        spreads = np.broadcast_to(spread(k) if spread and self._ladder is None else self.spread(state), k.shape)
        if self.goal.uncertainty is None:
            return Peaks(k, position, spreads, None, ())
        variance = self._k_variance(state, columns, self.goal.uncertainty)
        if self._ladder is not None:
            variance *= ((self._position(state, k * (1 + _NUDGE)) - position) / (k * _NUDGE)) ** 2
        shifts = tuple(self._shifts(changes, state, position, self.goal.uncertainty))
        return Peaks(k, position, spreads, variance, shifts)

    def _k_variance(self, state: Sweep, k: Floats, uncertainty: Uncertainty) -> Floats:
        phi1, reference = state.phi1[:, None], self.mixture.reference_k
        covariance = (uncertainty.k_relative_sd * reference[:, None, :] * np.eye(2)) ** 2
        if uncertainty.k_covariance is not None:
            covariance = covariance + uncertainty.k_covariance
        warmth = np.divide(k, reference, out=np.ones_like(k), where=reference > 0)
        covariance = covariance * warmth[..., None] * warmth[..., None, :]
        first, both, second = covariance[..., 0, 0], covariance[..., 0, 1], covariance[..., 1, 1]
        return np.maximum(second + phi1 * (2 * (both - second) + phi1 * (first - 2 * both + second)), 0)

    def _shifts(self, changes: Changes, state: Sweep, position: Floats, uncertainty: Uncertainty) -> Iterator[Floats]:
        def moved(other: Sweep) -> Floats:
            return self._position(other, other.mix(self.mixture.k(other))) - position

        def nudged(key: str, by: float) -> Sweep:
            return self.sweep({**changes, key: changes.get(key, getattr(self.conditions, key)) + by})

        phi1_sd, controls = np.full_like(state.phi1, uncertainty.phi1_sd), self.rig.controls
        if self.conditions.junction_gauge_kpa is not None:
            per_kpa = (nudged("junction_gauge_kpa", _NUDGE).phi1 - state.phi1) / _NUDGE
            phi1_sd = np.hypot(phi1_sd, controls.junction_sd_kpa * per_kpa)
        first, second = state.columns
        longer = Sweep((replace(first, length_m=first.length_m * (1 + _NUDGE)), second))
        yield moved(longer) * (phi1_sd / (longer.phi1 - state.phi1))[:, None]
        for key in ("oven_c", "oven2_c"):
            if getattr(self.conditions, key) is not None and controls.oven_sd_c > 0:
                yield moved(nudged(key, controls.oven_sd_c))

    def pair_scores(self, peaks: Peaks, first: Integers, second: Integers) -> tuple[Floats, Floats]:
        """Return the nominal and the assured score of pairs, as (settings, pairs)."""
        a, b = peaks.picker(first), peaks.picker(second)
        distance, spread = np.abs(a(peaks.position) - b(peaks.position)), a(peaks.spread) + b(peaks.spread)
        nominal = distance / spread
        if peaks.variance is None or self.goal.uncertainty is None:
            return nominal, nominal
        variance = a(peaks.variance) + b(peaks.variance)
        for shift in peaks.shifts:
            variance += (a(shift) - b(shift)) ** 2
        return nominal, (distance - self.goal.uncertainty.sigmas * np.sqrt(variance)) / spread

    def worst(self, changes: Changes) -> Scores:
        """Score settings by their worst pair."""
        parts = [self._worst(part) for part in self.chunks(changes)]
        return Scores(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def _worst(self, changes: Changes) -> tuple[Floats, Floats, Integers, Floats, Floats]:
        peaks = self.peaks(changes)
        first, second = self._pairs or neighbours(peaks)
        counts = self.ranked[first, second]
        nominal, assured = (np.where(counts, score, np.inf) for score in self.pair_scores(peaks, first, second))
        rows, worst = np.arange(len(nominal)), nominal.argmin(axis=1)
        a, b = np.sort([np.broadcast_to(side, nominal.shape)[rows, worst] for side in (first, second)], axis=0)
        pair = np.where(peaks.k[rows, a] <= peaks.k[rows, b], (a, b), (b, a)).T
        max_k = peaks.k.max(axis=1)
        return nominal[rows, worst], assured.min(axis=1), pair, max_k, self.sweep(changes).holdup_s * (1 + max_k)

    def merit(self, quality: Floats, run_time_s: Floats) -> Floats:
        """Return what is maximised; it is negative for a setting that breaks a constraint."""
        goal = self.goal
        merit = quality if goal.target is None else np.where(quality >= goal.target, 1 / run_time_s, -1.0)
        return merit if goal.max_run_s is None else np.where(run_time_s <= goal.max_run_s, merit, -1.0)


def neighbours(peaks: Peaks) -> tuple[Integers, Integers]:
    """Return each setting's neighbouring pairs. Distances add and standard deviations at most add, so one is worst."""
    order = np.argsort(peaks.position, axis=1)
    return order[:, :-1], order[:, 1:]
