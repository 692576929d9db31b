"""Where peaks start and end, and which of them share a baseline.

A limit moves down its flank for as long as the signal falls away from the straight line between the two limits.
That needs no flat baseline, so it also serves on drift and on a solvent's tail.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ..chromatogram import Floats
from ._detect import Apex, View

_OUTLINE_SLOPE = 0.01
"""A first outline ends where the flank's slope has fallen to this share of its steepest."""
_END_SLOPE = 3e-4
"""The same for the final limits; it leaves under 0.2 % of a strongly tailing peak outside."""
_GENTLE = 0.02
"""A flank this much less steep than at its inflection may be baseline already, if it is also straight."""
_MOST_GENTLE = 0.3
"""Beyond the foot of a Gaussian that share rises to this. Only an overloaded peak has a steeper straight flank."""
_FOOT_SIGMAS = 5.0
_FLATTENING = 0.2
"""A tail loses at least this share of its slope from one look to the next."""
_LONGEST_LOOK_SIGMAS = 8.0
_FLAT_SIGMAS = 1.5
"""The signal must lie flat for this long to count as baseline, and not as the bottom of a valley."""


@dataclass
class Outline:
    """A peak as it stands above the tangent between its own two feet."""

    apex: Apex
    start: float
    end: float
    height: float
    area: float
    shoulders: list["Outline"] = field(default_factory=list)
    """Those that are small enough to be skimmed off its flanks."""
    shoulder: bool = False
    """It has no maximum of its own, but a ledge on a neighbour's flank."""
    ripple: bool = False
    """Too slight to report: one of the baseline's many small bumps."""

    @property
    def tails(self) -> bool:
        """Whether the second inflection is much further from the sharpest bend than the first."""
        return self.apex.fall - self.apex.position > 1.5 * (self.apex.position - self.apex.rise)


@dataclass
class Cluster:
    """Peaks with no baseline between them."""

    peaks: list[Outline]
    start: float
    end: float
    forced: tuple[bool, bool] = (False, False)
    """Whether the method put the start, and the end, where they are."""


class _Flank:
    """One limit on its way outwards, in the octave that suits its peak."""

    def __init__(
        self, view: View, apex: Apex, height: float, span: tuple[float, float], direction: int, end: float
    ) -> None:
        """`span` is where the limit starts and how far it may go; it rests at the share `end` of the flank's slope."""
        octave = view.scales.octave(0.6 * apex.sigma)
        self._values, self._step, self._sign = octave.smooth.data, octave.step, view.sign
        self._direction, self._apex = direction, apex.position / octave.step
        self._at, self._wall = (min(round(position / octave.step), len(octave.smooth) - 1) for position in span)
        self._noise = octave.mean_noise / 2
        self._longest_look = max(1, round(_LONGEST_LOOK_SIGMAS * apex.sigma / octave.step))
        inflection = min(int((apex.fall if direction > 0 else apex.rise) / octave.step), len(octave.smooth) - 2)
        gaussian = height * octave.step / (apex.sigma * math.sqrt(math.e))
        self._steepest = min(max(abs(self._values[inflection + 1] - self._values[inflection]), gaussian / 10), gaussian)
        self._gaussian_foot = _FOOT_SIGMAS * apex.sigma / octave.step
        self._least = end * self._steepest

    @property
    def position(self) -> float:
        return self._at * self._step

    @property
    def level(self) -> float:
        return self._sign * self._values[self._at]

    @property
    def at_edge(self) -> bool:
        return not 0 < self._at < len(self._values) - 1

    def advance(self, chord_slope: float) -> bool:
        """Take one step outwards, unless the baseline or the neighbour has been reached."""
        room = (self._wall - self._at) * self._direction
        if room <= 0:
            return False
        # A far tail is gentle, so it takes a longer look to see it through the noise.
        distance = abs(self._at - self._apex)
        look = min(int(distance / 4) or 1, self._longest_look, room)
        fall, tilt = self._fall(0, look), self._direction * chord_slope * self._step
        if fall + tilt <= self._least or (fall + tilt) * look <= self._noise:
            return False
        gentle = min(_GENTLE * max(distance / self._gaussian_foot, 1) ** 3, _MOST_GENTLE)
        if min(fall, fall + tilt) < gentle * self._steepest and room >= 3:
            most = room // 3
            if self._is_straight(min(look, most), tilt) and self._is_straight(min(2 * look, most), tilt):
                return False
        self._at += self._direction
        return True

    def _fall(self, near: int, far: int) -> float:
        """Return the fall per step between two distances outwards."""
        values, at, direction = self._values, self._at, self._direction
        return self._sign * (values[at + direction * near] - values[at + direction * far]) / (far - near)

    def _is_straight(self, look: int, tilt: float) -> bool:
        """A tail keeps flattening. A fall that stays the same is the baseline's own."""
        fall = self._fall(0, look)
        return (
            fall - self._fall(look, 3 * look) < _FLATTENING * min(abs(fall), abs(fall + tilt)) + self._noise / look / 4
        )


def _spread(left: _Flank, right: _Flank) -> None:
    """Move two limits apart until both rest."""
    moved = True
    while moved:
        slope = (right.level - left.level) / max(right.position - left.position, 1)
        if (right if slope > 0 else left).at_edge:
            slope = 0.0  # the data stops on that flank, which says nothing about the baseline
        moved = left.advance(slope) | right.advance(slope)


def dips(values: Floats) -> Floats:
    """Return how far each value lies below the lower of the highest values before and after it."""
    return np.asarray(np.minimum(np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1]) - values)


def outline(view: View, apex: Apex, before: float, after: float) -> Outline:
    """Outline one peak, going no further than the positions `before` and `after`."""
    left = _Flank(view, apex, apex.height, (max(apex.position - apex.sigma, before), before), -1, _OUTLINE_SLOPE)
    right = _Flank(view, apex, apex.height, (min(apex.position + apex.sigma, after), after), 1, _OUTLINE_SLOPE)
    _spread(left, right)
    octave = view.scales.octave(0.6 * apex.sigma)
    values = octave.smooth[int(left.position) // octave.step : int(right.position) // octave.step + 1].tolist()
    tilt = (values[-1] - values[0]) / max(len(values) - 1, 1)
    net = [view.sign * (value - values[0] - tilt * index) for index, value in enumerate(values)]
    return Outline(apex, left.position, right.position, max(net), sum(net) * octave.step)


def clusters(view: View, peaks: list[Outline], first: float, last: float) -> list[Cluster]:
    """Extend the peaks to their final limits, between the positions `first` and `last`, joining those that meet."""
    done: list[tuple[Cluster, Outline]] = []
    for index, peak in enumerate(peaks):
        after = peaks[index + 1].start if index + 1 < len(peaks) else last
        cluster, tallest = Cluster([peak], peak.start, peak.end), peak
        while True:
            if not done or not _meet(done[-1][0], cluster):
                _extend(view, cluster, tallest, done[-1][0].end if done else first, after)
                if not done or not _meet(done[-1][0], cluster):
                    break
            earlier, its_tallest = done.pop()
            earlier.peaks += cluster.peaks
            earlier.end = cluster.end
            cluster, tallest = earlier, max(tallest, its_tallest, key=lambda one: one.height)
        done.append((cluster, tallest))
    return [cluster for cluster, _ in done]


def force_baseline(groups: list[Cluster], start: int, end: int) -> list[Cluster]:
    """Put the peaks between two samples on a baseline of their own, and end their neighbours' there."""
    earlier, inside, later = [], [], []
    for group in groups:
        if peaks := [peak for peak in group.peaks if peak.apex.position < start]:
            forced = group.forced[0], group.forced[1] or group.end > start
            earlier.append(Cluster(peaks, group.start, min(group.end, start), forced))
        inside += [peak for peak in group.peaks if start <= peak.apex.position < end]
        if peaks := [peak for peak in group.peaks if peak.apex.position >= end]:
            forced = group.forced[0] or group.start < end, group.forced[1]
            later.append(Cluster(peaks, max(group.start, end), group.end, forced))
    return earlier + ([Cluster(inside, start, end, (True, True))] if inside else []) + later


def _extend(view: View, cluster: Cluster, tallest: Outline, before: float, after: float) -> None:
    """Follow the outer peaks' flanks, and then the tallest's, whose tail may run on beneath them."""
    guides = [(cluster.peaks[0], cluster.peaks[-1])]
    if tallest.height > 10 * cluster.peaks[-1].height:
        guides.append((cluster.peaks[0], tallest))
    for front, back in guides:
        left = _Flank(view, front.apex, front.height, (cluster.start, before), -1, _END_SLOPE)
        right = _Flank(view, back.apex, back.height, (cluster.end, after), 1, _END_SLOPE)
        _spread(left, right)
        cluster.start, cluster.end = min(cluster.start, left.position), max(cluster.end, right.position)


def _meet(earlier: Cluster, later: Cluster) -> bool:
    return later.start - earlier.end < _FLAT_SIGMAS * min(earlier.peaks[-1].apex.sigma, later.peaks[0].apex.sigma)
