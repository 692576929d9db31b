"""All runs side by side, with the errors that each run's peaks share taken out."""

from collections.abc import Sequence

import numpy as np

from tandemgc.processing.chromatogram import Floats

from ._register import Matches, register
from ._types import Expected, Indices, Mask, PeakList

FLOOR = 0.05
"""Added to a position before a ratio is taken, so that an unretained compound has one."""

_NOTHING = Expected(position=np.zeros((0, 1)), slope=np.zeros((0, 1)), errors=np.zeros((0, 1, 3)), amount=np.zeros(0))


class Series:
    """Arrays run over runs, then peaks. They are padded, so that the index `MISSING` reads a harmless value."""

    def __init__(self, runs: Sequence[PeakList], expected: Expected | None, *, bounded: bool) -> None:
        self.runs, self.expected, self.bounded = runs, expected or _NOTHING, bounded
        self.counts = np.array([len(run.position) for run in runs])
        self.real: Mask = np.arange(self.counts.max() + 1) < self.counts[:, None]
        self.each = np.arange(len(runs))
        self.measured, self.position_sd = self._padded("position"), self._padded("position_sd")
        self.sigma, self.breadth = self._padded("sigma"), self._padded("breadth")
        self.area, self.area_sd = self._padded("area"), self._padded("area_sd")
        self.nominal_dial = np.array([run.dial for run in runs])
        self.bend = np.array([run.bend for run in runs])
        self.error_sd = np.array([(run.dial_sd, run.scale_sd, run.offset_sd) for run in runs])
        self.errors = np.zeros((len(runs), 3))
        """Each run's error of dial, scale and offset."""
        self.scatter = self.list_scatter = 1.0
        low, high = int(self.nominal_dial.argmin()), int(self.nominal_dial.argmax())
        self.order = [*dict.fromkeys([low, high, *range(len(runs))])]
        """The runs, with the two that lie furthest apart first."""
        self._level_areas()
        if expected is None:
            self._register_on_each_other()
        else:
            self._register_on_list()

    @property
    def dial(self) -> Floats:
        dial: Floats = self.nominal_dial + self.errors[:, 0]
        return dial

    @property
    def position(self) -> Floats:
        return (self.measured - self.errors[:, 2:]) / (1 + self.errors[:, 1:2])

    def at(self, values: Floats, peaks: Indices) -> Floats:
        """Pick from an array over runs and peaks the values along each path (a row of `peaks`)."""
        return values[self.each, peaks]

    def visible(self, line: Floats, area: Floats) -> Mask:
        """Return in which runs a compound with these positions and this area must have shown."""
        visible = np.ones(line.shape, dtype=bool)
        for number, run in enumerate(self.runs):
            order = run.position.argsort()
            sigma = np.interp(line[:, number], run.position[order], run.sigma[order])
            own_area = area * run.area[0] / self.area[number, 0]
            visible[:, number] = (own_area > run.faintest * sigma) & (line[:, number] < run.end)
        return visible

    def slope_cost(self, low: Floats, high: Floats) -> Floats:
        """Return −ln of how usual it is for a compound to go from `low` to `high` between the outermost runs."""
        first, last = self.nominal_dial.min(), self.nominal_dial.max()
        span = max(last - first, 0.02)
        change = np.log((np.maximum(high, 0) + FLOOR) / (np.maximum(low, 0) + FLOOR)) / span
        cost: Floats = 2.5 * np.log1p(change**2 / 4)  # Student's t; k₁/k₂ lies within a factor of e more often than not
        if not self.bounded:
            return cost
        slope = (high - low) / span
        least = np.minimum(low - first * slope, high + (1 - last) * slope)
        allowance = 0.1 * np.maximum(low, high) * (1 + 0.1 / span + 10 * np.abs(self.bend).max() / span) + FLOOR
        return cost + np.where(least < -allowance, 25.0, 0.0)

    def _padded(self, name: str) -> Floats:
        values = np.ones(self.real.shape)
        values[self.real] = np.concatenate([getattr(run, name) for run in self.runs])
        return values

    def _level_areas(self) -> None:
        """Scale each run's areas to the fullest run's: by their totals, unless the single peaks agree better."""
        self.area = np.where(self.real, self.area / (self.area * self.real).sum(axis=1, keepdims=True), 1.0)
        fullest = int(self.counts.argmax())
        for run in self.each[self.each != fullest]:
            ratio, sd = self._area_ratios(run, fullest)
            shifts = np.append(0.0, np.arange(-2.0, 2.0, 0.01))
            nearest = np.abs(ratio - shifts[:, None, None]) / np.hypot(sd, 0.005)
            votes = np.log1p(0.1 / sd * np.exp(-0.5 * np.minimum(nearest, 8) ** 2)).max(axis=2).sum(axis=1)
            votes -= np.minimum(np.abs(shifts) / 0.01, 8)
            self.area[run, self.real[run]] /= np.exp(shifts[votes.argmax()])

    def _area_ratios(self, run: int, other: int) -> tuple[Floats, Floats]:
        ours, theirs = self.real[run], self.real[other]
        ratio = np.log(self.area[run, ours, None] / self.area[other, theirs])
        return ratio, np.hypot(self.area_sd[run, ours, None], self.area_sd[other, theirs])

    def _likeness(self, run: int, other: int) -> Floats:
        """Return, for each pair of peaks in two runs, a weight for their being the same compound, by area."""
        ratio, sd = self._area_ratios(run, other)
        likeness: Floats = (1 + (ratio / sd) ** 2 / 4) ** -2.5
        return likeness

    def _room(self, position: Floats) -> Floats:
        """Return the average distance between peaks, about a position."""
        spread = np.ptp(np.log(np.maximum(self.measured[self.real], 0) + FLOOR)) + 0.2
        room: Floats = (np.abs(position) + FLOOR) * spread / self.counts.max()
        return room

    def _register_on_list(self) -> None:
        scatters = []
        for run in self.each:
            peak, compound = np.indices((self.counts[run], len(self.expected.amount))).reshape(2, -1)
            predicted = self.expected.position[compound, run]
            effect = np.column_stack([self.expected.slope[compound, run], predicted, np.ones(len(peak))])
            sd = np.hypot(np.linalg.norm(self.expected.errors[compound, run], axis=1), self.position_sd[run, peak])
            miss = self.measured[run, peak] - predicted
            errors, scatter = register(Matches(peak, miss, sd, effect * self.error_sd[run], self._room(predicted)))
            self.errors[run] = errors * self.error_sd[run]
            scatters.append(scatter)
        self.list_scatter = float(np.median(scatters))

    def _register_on_each_other(self) -> None:
        """Register each run on the lines that join a peak of the lowest run to one of the highest."""
        if len(self.runs) < 3:
            return
        low, high, *others = self.order if np.ptp(self.nominal_dial) > 0 else [0, *self.order]
        start, stop = self.measured[low, self.real[low], None], self.measured[high, self.real[high]]
        prior = self._likeness(low, high) * np.exp(-self.slope_cost(start, stop))
        prior /= prior.sum(axis=1, keepdims=True) + 0.02
        first, last = np.nonzero(prior > 1e-3)
        start, stop = self.measured[low, first, None], self.measured[high, last, None]
        span = max(self.nominal_dial[high] - self.nominal_dial[low], 1e-3)
        scatters = []
        for run in others:
            along = (self.nominal_dial[run] - self.nominal_dial[low]) / span
            levers = np.array([1.0, along - 1, -along])
            error_sd = np.linalg.norm(levers[:, None] * self.error_sd[[run, low, high]], axis=0)
            predicted = start + along * (stop - start)
            anchors_sd = np.hypot((1 - along) * self.position_sd[low, first], along * self.position_sd[high, last])
            bend = predicted * (levers @ self.bend[[run, low, high]])
            sd = np.hypot(np.hypot(anchors_sd[:, None], bend), self.position_sd[run, self.real[run]])
            weight = prior[first, last, None] * self._likeness(low, run)[first] * self._room(predicted)
            effect = np.hstack([(stop - start) / span, predicted, np.ones_like(start)]) * error_sd
            line, peak = np.indices(sd.shape).reshape(2, -1)
            miss = self.measured[run, peak] - predicted[line, 0]
            errors, scatter = register(Matches(peak, miss, sd.ravel(), effect[line], weight.ravel()))
            self.errors[run] = errors * error_sd
            scatters.append(scatter)
        self.scatter = float(np.median(scatters))
