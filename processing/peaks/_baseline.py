"""The baseline under a cluster, and its division among the peaks by drops and skims."""

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tandemgc.config.integration import IntegrationSettings

from ..chromatogram import Floats
from ._detect import View
from ._limits import Cluster, Outline

_RIDER_RATIO = 10.0
"""A rider is at least this many times lower than the peak whose tail it sits on."""
_SOLVENT_RATIO = 1000.0
"""Under a peak this many times lower, anything left of the tail calls for a skim."""
_TAIL = 0.3
_LONG_SIGMAS = 50.0
"""A straight baseline is trusted over this many standard deviations of peak, about 20 widths at half height."""
_LOW_VALLEY = 0.01
"""On a longer stretch, a valley below this share of the tallest peaks on both sides is a baseline point."""
_SHOULDER_SLOPE = 0.1
"""A shoulder's flank must level off to this share of the slope of its own far side."""


class Point(NamedTuple):
    position: float
    level: float


class Boundary(NamedTuple):
    position: int
    level: float
    code: str


@dataclass
class Region:
    """One peak's share of the trace, the way up that `sign` says."""

    start: int
    end: int
    baseline: list[Point]
    type: str
    outline: Outline
    sign: int
    riders: list["Region"] = field(default_factory=list)
    peak_to_valley: float | None = None

    def levels(self, positions: Floats) -> Floats:
        """Return the baseline at the positions; a straight one runs on beyond the limits."""
        if len(self.baseline) == 2:
            return _line(self.baseline[0], self.baseline[1], positions)
        return np.interp(positions, *zip(*self.baseline, strict=True))


def divide(view: View, cluster: Cluster, before: float, after: float, settings: IntegrationSettings) -> list[Region]:
    """Return the regions of a cluster's peaks. The signal is free of other peaks from `before` to `after`."""
    peaks, bounds = _boundaries(view, cluster, before, after, settings.shoulders)
    touched = [0, len(peaks)] if all(cluster.forced) else _baseline_points(view, peaks, bounds)
    regions: list[Region] = []
    for first, last in itertools.pairwise(touched):
        regions += _share_out(view, peaks[first:last], bounds[first : last + 1], settings.skim)
    return regions


def _line(one: Point | Boundary, two: Point | Boundary, positions: Floats) -> Floats:
    return one.level + (positions - one.position) * ((two.level - one.level) / max(two.position - one.position, 1))


def _level(one: Point | Boundary, two: Point | Boundary, position: float) -> float:
    return one.level + (position - one.position) * (two.level - one.level) / max(two.position - one.position, 1)


def _boundaries(
    view: View, cluster: Cluster, before: float, after: float, shoulders: bool
) -> tuple[list[Outline], list[Boundary]]:
    """Return the peaks that can be told apart, and the boundaries around them."""
    start, end = _ends(view, cluster, before, after)
    slope = (end.level - start.level) / max(end.position - start.position, 1)
    peaks, bounds = [cluster.peaks[0]], [start]
    for peak in cluster.peaks[1:]:
        valley = _valley(view, peaks[-1], peak, slope)
        if valley is None or (valley.code == "S" and not shoulders):
            peaks[-1] = max(peaks[-1], peak, key=lambda one: one.height)
        else:
            peaks.append(peak)
            bounds.append(valley)
    return peaks, [*bounds, end]


def _ends(view: View, cluster: Cluster, before: float, after: float) -> tuple[Boundary, Boundary]:
    """Return the two ends of the baseline. Where the data stops on a flank, it is held level from the other end."""
    start, end, last = int(cluster.start), int(cluster.end), len(view.signal) - 1
    slope = view.sign * (view.signal[end] - view.signal[start]) / max(end - start, 1)
    left = _anchor(view, cluster.peaks[0], start, int(before), slope)
    right = _anchor(view, cluster.peaks[-1], end, int(after), slope)
    front, back = cluster.peaks[0], cluster.peaks[-1]
    if any(cluster.forced):
        left = Point(start, _smoothed(view, front, start).level) if cluster.forced[0] else left
        right = Point(end, _smoothed(view, back, end).level) if cluster.forced[1] else right
        codes = ["M" if forced else "B" for forced in cluster.forced]
        return Boundary(start, _level(left, right, start), codes[0]), Boundary(end, _level(left, right, end), codes[1])
    if right.level - left.level > 0.02 * back.height and _cut_off(view, back, last):
        return Boundary(start, left.level, "B"), Boundary(last, left.level, "E")
    if left.level - right.level > 0.02 * front.height and _cut_off(view, front, 0):
        return Boundary(0, right.level, "E"), Boundary(end, right.level, "B")
    return Boundary(start, _level(left, right, start), "B"), Boundary(end, _level(left, right, end), "B")


def _cut_off(view: View, peak: Outline, edge: int) -> bool:
    """Tell whether the data stops while the peak's flank is still falling."""
    sigma = peak.apex.sigma
    if min(abs(peak.start - edge), abs(peak.end - edge)) > sigma:
        return False
    inside = _smoothed(view, peak, abs(edge - sigma))
    return inside.level - _smoothed(view, peak, edge).level > 0.03 * peak.height


def _anchor(view: View, peak: Outline, limit: int, wall: int, slope: float) -> Point:
    """Average the baseline outwards from a limit: as far as the noise makes it worth while, and it stays straight."""
    direction, room = (1 if limit > peak.apex.position else -1), abs(wall - limit) + 1
    longest = min(room, round(8 * peak.apex.sigma))

    def mean(count: int, inside: int = 0) -> Point:
        low, high = sorted((limit - direction * inside, limit + direction * (count - 1)))
        values = view.signal[max(low, 0) : high + 1]
        return Point(max(low, 0) + (len(values) - 1) / 2, view.sign * float(values.sum()) / len(values))

    count = max(round(peak.apex.sigma / 2), 1)
    point = mean(count, count // 2 if count <= room else count - 1)
    while 2 * count <= longest and (noise := view.scales.mean_noise(count)) > 1e-4 * peak.height:
        wider = mean(2 * count)
        if abs(wider.level - point.level - slope * (wider.position - point.position)) > 2.5 * noise:
            break
        point, count = wider, 2 * count
    return point


def _valley(view: View, one: Outline, two: Outline, slope: float) -> Boundary | None:
    """Return the lowest point between two apexes; with no such point, where a shoulder's flank is flattest."""
    octave = view.scales.octave(min(one.apex.sigma, two.apex.sigma) / 3)
    first, last = round(one.apex.position / octave.step), round(two.apex.position / octave.step)
    values = view.sign * octave.smooth[first : last + 1]
    if len(values) < 3:
        return None
    net = values - slope * octave.step * np.arange(len(values))
    depth = np.minimum(np.maximum.accumulate(net), np.maximum.accumulate(net[::-1])[::-1]) - net
    at, code = int(depth.argmax()), "V"
    if depth[at] <= 0:
        at, code = _foot(net), "S"
        lesser = one if net[0] < net[-1] else two
        ledge = np.abs(np.diff(net[: at + 1] if lesser is one else net[at:])).min() / octave.step
        if ledge > _SHOULDER_SLOPE * lesser.apex.height / lesser.apex.sigma:
            return None
    return Boundary((first + at) * octave.step, float(values[at]), code)


def _foot(values: Floats) -> int:
    """Return where a flank that only rises or only falls has its foot: the point deepest below its chord."""
    return int((values - np.linspace(values[0], values[-1], len(values)))[1:-1].argmin()) + 1


def _baseline_points(view: View, peaks: list[Outline], bounds: list[Boundary]) -> list[int]:
    """Return which boundaries the baseline touches: the ends, and the valleys that it would otherwise cut."""
    touched, pending = [0, len(peaks)], [(0, len(peaks))]
    while pending:
        first, last = pending.pop()
        if last - first < 2:
            continue
        heights = {
            at: bounds[at].level - _level(bounds[first], bounds[last], bounds[at].position)
            for at in range(first + 1, last)
        }
        at = min(heights, key=heights.__getitem__)
        left, right = (max(side, key=lambda peak: peak.height) for side in (peaks[first:at], peaks[at:last]))
        long = bounds[last].position - bounds[first].position > _LONG_SIGMAS * max(left.apex.sigma, right.apex.sigma)
        noise = view.scales.mean_noise(min(peaks[at - 1].apex.sigma, peaks[at].apex.sigma))
        if heights[at] > (_LOW_VALLEY * min(left.height, right.height) if long else -2 * noise):
            continue
        bounds[at] = bounds[at]._replace(code="B")
        touched.append(at)
        pending += [(first, at), (at, last)]
    return sorted(touched)


def _share_out(view: View, peaks: list[Outline], bounds: list[Boundary], skim: str) -> list[Region]:
    """Divide what stands on one straight baseline."""
    ends = bounds[0], bounds[-1]
    regions: list[Region] = []
    parent: Region | None = None
    for peak, start, end in zip(peaks, bounds, bounds[1:], strict=False):
        if parent is not None and skim != "none" and _rides(view, peak, parent, start, ends):
            parent.end, parent.type = end.position, parent.type[0] + end.code
            parent.baseline[1] = Point(end.position, _level(*ends, end.position))
            if not peak.ripple:
                parent.riders.append(_skim(view, peak, end, ends, exponential=skim == "exponential"))
                regions.append(parent.riders[-1])
            continue
        baseline = [Point(at, _level(*ends, at)) for at in (start.position, end.position)]
        region = Region(start.position, end.position, baseline, start.code + end.code, peak, view.sign)
        if parent is not None and start.level > baseline[0].level:
            tops = (_smoothed(view, one, one.apex.position) for one in (parent.outline, peak))
            lower = min(top.level - _level(*ends, top.position) for top in tops)
            region.peak_to_valley = max(lower / (start.level - baseline[0].level), 1.0)
        regions.append(parent := region)
    return regions


def _smoothed(view: View, peak: Outline, position: float) -> Point:
    octave = view.scales.octave(peak.apex.sigma / 3)
    at = min(round(position / octave.step), len(octave.smooth) - 1)
    return Point(at * octave.step, view.sign * float(octave.smooth[at]))


def _rides(view: View, peak: Outline, parent: Region, valley: Boundary, ends: tuple[Boundary, Boundary]) -> bool:
    """A rider is small, and the tail that it sits on is still there, though lower, after it."""
    apex = parent.outline.apex
    if parent.outline.height < _RIDER_RATIO * peak.height or valley.position < apex.position + 3 * apex.sigma:
        return False
    before, after = (point.level - _level(*ends, point.position) for point in (valley, _smoothed(view, peak, peak.end)))
    if parent.outline.height > _SOLVENT_RATIO * peak.height and valley.position > apex.position + 6 * apex.sigma:
        return before > max(after, 0.1 * peak.height)
    return before > after > max(0.2 * before, _TAIL * peak.height)


def _skim(view: View, peak: Outline, limit: Boundary, ends: tuple[Boundary, Boundary], *, exponential: bool) -> Region:
    """Cut a rider off along the tangent from its first foot, or along the decay through both feet."""
    start = _smoothed(view, peak, peak.start)
    end = _smoothed(view, peak, min(peak.end, limit.position))
    baseline = [start, end]
    if exponential:
        positions = np.linspace(start.position, end.position, 17)
        floor = _line(*ends, positions)
        high, low = start.level - floor[0], end.level - floor[-1]
        if high > low > 0:
            curve = floor + high * np.exp(np.linspace(0, math.log(low / high), len(positions)))
            baseline = [Point(*point) for point in zip(positions.tolist(), curve.tolist(), strict=True)]
    return Region(int(start.position), int(end.position), baseline, "TT", peak, view.sign)
