"""Branch and bound over the inlet and the junction together.

In one oven the peaks' positions depend on Φ₁ alone, and linearly; the pressures matter only through the widths and
the run time. So over a stretch of Φ₁ no setting can beat any one pair's larger end, taken with the narrowest peaks
that the rig can give there. The most promising stretches are split until they hold few settings, and a setting is
scored in full only if the stretch's worst pairs, now with their true widths, still leave it a chance.
"""

import numpy as np

from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem.limits import junction_room

from ._judge import Changes, Integers, Judge, neighbours, quality
from ._lattice import Lattice, pressures

_BANDS = 32
"""Equal parts of the range of Φ₁. Each has its own narrowest peaks and shortest hold-up time."""
_SAMPLED_INLETS = 24
_SAMPLING_SLACK = 0.98
"""The narrowest peak and the shortest run may lie between the samples."""
_CURVATURE_SLACK = 1.002
"""Indices and standard deviations are not quite linear over a stretch."""
_PARTS = 4
_FEW_SETTINGS = 300
_FLAT = 0.97
"""Where a stretch's ends come this near its bound, splitting it gains little."""
_BATCH = 24
_WITNESSES = 3
"""The pairs that a stretch remembers, to bound its settings by."""
_NO_BOUND = 1e30
_NONE_YET = -0.5
"""A merit above that of a setting that breaks a constraint, and below all others."""

_STRETCH = np.dtype(
    [
        ("low", float),
        ("high", float),
        ("merit", float),  # no setting in it has more
        ("pairs", np.intp, (_WITNESSES, 2)),  # the worst at its low end, at its high end, and throughout
        ("distance", float, (_WITNESSES, 2)),  # their quality times their spread, at both ends
        ("max_k", float),  # at the least
        ("final", bool),
    ]
)
_Stretches = np.ndarray[tuple[int, ...], np.dtype[np.void]]


class Search:
    def __init__(self, judge: Judge, lattice: Lattice, count: int) -> None:
        self._judge, self._lattice, self._count = judge, lattice, count
        self._edges = np.linspace(*lattice.phi1_span, _BANDS + 1)
        self._least_spread, self._least_holdup_s = self._band_limits()
        k = judge.mixture.k_at(*judge.conditions.temperatures_c)
        first, second = np.nonzero(np.triu(judge.ranked))
        on_first, on_second = (k[first] - k[second]).T
        crossing = on_first * on_second < 0
        self._crossings = np.sort(on_second[crossing] / (on_second - on_first)[crossing])
        self._merit = np.full(len(self._crossings) + 1, _NONE_YET)
        """The best so far in each window."""
        self._setting = np.zeros((len(self._merit), 2))
        self._floor = _NONE_YET

    def run(self) -> Changes:
        """Return the best setting of each of the best windows, best first."""
        waiting = self._split(self._edges[:-1], self._edges[1:])
        while True:
            window = np.searchsorted(self._crossings, [waiting["low"], waiting["high"]])
            to_beat = np.where(window[0] == window[1], self._merit[window[0]], _NONE_YET).clip(self._floor)
            waiting = waiting[waiting["merit"] > to_beat]
            if not len(waiting):
                break
            size = max(_BATCH, len(waiting) // 8)
            order = np.argsort(-waiting["merit"], kind="stable")
            batch, waiting = waiting[order[:size]], waiting[order[size:]]
            final, wide = batch[batch["final"]], batch[~batch["final"]]
            for start in range(0, len(final), _BATCH):
                self._settle(final[start : start + _BATCH])
            if len(wide):
                waiting = np.concatenate([waiting, self._split(wide["low"], wide["high"])])
        best = np.argsort(-self._merit, kind="stable")[: self._count]
        return pressures(*self._setting[best[self._merit[best] >= 0]].T)

    def _band_limits(self) -> tuple[Floats, Floats]:
        """Return, for each band of Φ₁, each compound's least spread/(1 + k) and the least hold-up time."""
        judge, lattice = self._judge, self._lattice
        ambient = judge.rig.ambient_kpa - judge.rig.outlet_kpa
        inlet = np.geomspace(lattice.inlets[0] + ambient, lattice.inlets[-1] + ambient, _SAMPLED_INLETS) - ambient
        junction = lattice.junctions_at(self._edges[:, None], inlet)
        state = judge.sweep(pressures(inlet, junction))
        retention = 1 + state.mix(judge.mixture.k(state))

        def least(values: Floats) -> Floats:
            either_edge = np.minimum(values[:-1], values[1:])
            return np.minimum(either_edge[:, :-1], either_edge[:, 1:])

        # A cell of the samples is out only if all its corners break the same limit.
        run_time_s = _SAMPLING_SLACK * state.holdup_s * retention.max(axis=-1)
        excesses = (
            lattice.junctions[0] - junction,
            junction - lattice.junctions[-1],
            junction + junction_room(judge.rig)[1] - inlet,
            run_time_s - (judge.goal.max_run_s or np.inf),
        )
        out = np.any([least(excess) > 1e-6 for excess in excesses], axis=0)
        holdup_s = np.where(out, np.inf, least(state.holdup_s)).min(axis=1)
        out &= ~out.all(axis=1, keepdims=True)
        spread = np.where(out[..., None], np.inf, least(judge.spread(state) / retention)).min(axis=1)
        return _SAMPLING_SLACK * spread, _SAMPLING_SLACK * holdup_s

    def _split(self, low: Floats, high: Floats) -> _Stretches:
        """Cut each stretch of Φ₁ into `_PARTS`, and bound the merit of each part."""
        judge, lattice = self._judge, self._lattice
        edges = np.linspace(low, high, _PARTS + 1, axis=1)
        band = np.searchsorted(self._edges, (low + high) / 2) - 1
        # The controller's scatter moves Φ₁ least at the highest inlet.
        inlet = np.full(edges.size, lattice.inlets[-1])
        narrowest = self._least_spread[band.repeat(_PARTS + 1)]
        peaks = judge.peaks(pressures(inlet, lattice.junctions_at(edges.ravel(), inlet)), lambda k: narrowest * (1 + k))
        starts = np.arange(edges.size).reshape(edges.shape)[:, :-1].ravel()
        left, right = peaks.rows(starts), peaks.rows(starts + 1)
        first, second = neighbours(left)
        counts = judge.ranked[first, second]
        ends = [np.where(counts, quality(*judge.pair_scores(end, first, second)), _NO_BOUND) for end in (left, right)]
        upper, rows = np.maximum(*ends), np.arange(len(starts))
        worst = rows[:, None], np.column_stack([scores.argmin(axis=1) for scores in (*ends, upper)])

        parts = np.empty(len(starts), _STRETCH)
        parts["low"], parts["high"] = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        parts["pairs"] = pairs = np.stack([first[worst], second[worst]], axis=-1)
        for side, end in enumerate((left, right)):
            parts["distance"][..., side] = ends[side][worst] * end.spread[rows[:, None, None], pairs].sum(axis=-1)
        last = left.k.argmax(axis=1)
        parts["max_k"] = np.minimum(left.k[rows, last], right.k[rows, last])
        run_time_s = self._least_holdup_s[band.repeat(_PARTS)] * (1 + parts["max_k"])
        at_most = _CURVATURE_SLACK * upper.min(axis=1)
        parts["merit"] = np.where(np.isfinite(run_time_s), judge.merit(at_most, run_time_s), -1.0)
        settings = lattice.size * (parts["high"] - parts["low"]) / np.ptp(self._edges)
        flat = np.minimum(*ends).min(axis=1) > _FLAT * at_most
        parts["final"] = (settings < _FEW_SETTINGS) | (flat & (settings < 16 * _FEW_SETTINGS))
        return parts

    def _settle(self, stretches: _Stretches) -> None:
        """Score those settings of final stretches whose witnesses, at their true widths, let them win a window."""
        judge = self._judge
        place, settings = self._lattice.between(stretches["low"], stretches["high"])
        state = judge.sweep(settings)
        pairs, distance = stretches["pairs"][place].reshape(-1, 2 * _WITNESSES), stretches["distance"][place]
        spread = np.broadcast_to(judge.spread(state, pairs), pairs.shape)
        along = (state.phi1 - stretches["low"][place]) / (stretches["high"] - stretches["low"])[place]
        chord = distance[..., 0] + along[:, None] * (distance[..., 1] - distance[..., 0])
        at_most = _CURVATURE_SLACK * (chord / (spread[:, ::2] + spread[:, 1::2])).min(axis=1)
        bound = judge.merit(at_most, state.holdup_s * (1 + stretches["max_k"][place]))
        window = np.searchsorted(self._crossings, state.phi1)
        queue, size = np.argsort(-bound), 32
        while len(queue := queue[bound[queue] > self._merit[window[queue]].clip(self._floor)]):
            self._score({key: values[queue[:size]] for key, values in settings.items()}, window[queue[:size]])
            queue, size = queue[size:], 2 * size

    def _score(self, settings: Changes, window: Integers) -> None:
        """Keep each window's best setting, and raise the floor to the merit of the last window to be reported."""
        scores = self._judge.worst(settings)
        merit = self._judge.merit(scores.quality, scores.run_time_s)
        np.maximum.at(self._merit, window, merit)
        leads = merit == self._merit[window]
        self._setting[window[leads]] = np.column_stack(list(settings.values()))[leads]
        if len(self._merit) >= self._count:
            self._floor = float(np.partition(self._merit, -self._count)[-self._count])
