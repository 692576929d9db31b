"""The baseline under a cluster, and its division among the peaks by drops and skims."""

import itertools
import math

import numpy as np

from tandemgc.config.integration import IntegrationSettings

from ._boundaries import boundaries
from ._detect import View
from ._limits import Cluster, Outline
from ._regions import Boundary, Line, Point, Region, least_smoothed, signal_at, top_of

_RIDER_RATIO = 10.0
"""A rider is at least this many times lower than the peak whose tail it sits on."""
_SOLVENT_RATIO = 1000.0
"""Under a peak this many times lower than its parent, anything left of the tail calls for a skim."""
_LONG_SIGMAS = 50.0
"""A straight baseline is trusted over this many standard deviations of peak, about 20 widths at half height."""
_LOW_VALLEY = 0.01
"""On a longer stretch, a valley below this share of the tallest peaks on both sides is a baseline point."""
_RIPPLE_VALLEY = 0.03
"""A peak's own baseline ends on the valley towards mere ripple, if that is below this share of its height."""
_CUT_DEPTH = 4.0
"""The signal may lie this many standard deviations of its noise below a baseline."""
_CURVE_POINTS = 17


def divide(view: View, cluster: Cluster, before: float, after: float, settings: IntegrationSettings) -> list[Region]:
    """Return the regions of a cluster's peaks. The signal is free of other peaks from `before` to `after`."""
    peaks, bounds = boundaries(view, cluster, before, after, settings)
    touched = [0, len(peaks)] if all(cluster.forced) else _baseline_points(view, peaks, bounds)
    regions = []
    for first, last in itertools.pairwise(touched):
        some = peaks[first:last]
        around = _from_foot_to_foot(view, some, bounds[first : last + 1])
        parents = _share_out(view, some, around, settings.skim)
        if not all(cluster.forced):
            _lift_onto_ripple(parents, around)
        regions += [region for parent in parents for region in (parent, *parent.riders)]
    return regions


def _baseline_points(view: View, peaks: list[Outline], bounds: list[Boundary]) -> list[int]:
    """Return which boundaries the baseline touches: the ends, and the valleys that it would cut or nearly meets."""
    touched, pending = [0, len(peaks)], [(0, len(peaks))]
    while pending:
        first, last = pending.pop()
        if last - first < 2:
            continue
        line = Line(bounds[first], bounds[last])
        rise, at = min((line.rise(bounds[at]), at) for at in range(first + 1, last))
        left, right = (max(side, key=lambda peak: peak.height) for side in (peaks[first:at], peaks[at:last]))
        if line.two.position - line.one.position > _LONG_SIGMAS * max(left.apex.sigma, right.apex.sigma):
            highest = _LOW_VALLEY * min(left.height, right.height)
        else:  # the ends are averaged over more samples than a valley, and so are the better guide
            highest = -2 * view.scales.mean_noise(min(peaks[at - 1].apex.sigma, peaks[at].apex.sigma))
        if rise <= highest:
            bounds[at] = bounds[at]._replace(code="B")
            touched.append(at)
            pending += [(first, at), (at, last)]
    return sorted(touched)


def _from_foot_to_foot(view: View, peaks: list[Outline], bounds: list[Boundary]) -> list[Boundary]:
    """Return the boundaries with each end moved in, if the line between the ends cuts the signal on its way there."""
    start, *valleys, end = bounds
    if "E" in (start.code, end.code):
        return bounds
    if start.code == "B":
        before_apex = min(peaks[0].apex.position, bounds[1].position - 1)
        start = _deepest_cut(view, peaks[0], Line(start, end), start.position, before_apex) or start
    if end.code == "B":
        after_apex = max(peaks[-1].apex.position, bounds[-2].position + 1)
        end = _deepest_cut(view, peaks[-1], Line(start, end), after_apex, end.position) or end
    return [start, *valleys, end]


def _deepest_cut(view: View, peak: Outline, line: Line, first: float, last: float) -> Boundary | None:
    """Return where the signal lies furthest below a line between two positions, unless noise explains it."""
    octave = least_smoothed(view, peak)
    origin = math.ceil(first / octave.step)
    levels = view.sign * octave.smooth[origin : int(last / octave.step) + 1]
    depths = line.level((origin + np.arange(float(len(levels)))) * octave.step) - levels
    if depths.max(initial=0.0) <= _CUT_DEPTH * octave.mean_noise:
        return None
    deepest = int(depths.argmax())
    return Boundary((origin + deepest) * octave.step, float(levels[deepest]), "B")


def _share_out(view: View, peaks: list[Outline], bounds: list[Boundary], skim: str) -> list[Region]:
    """Divide what stands on one straight baseline. Riders are returned within their parents."""
    line = Line(bounds[0], bounds[-1])
    parents: list[Region] = []
    for peak, start, end in zip(peaks, bounds, bounds[1:], strict=False):
        riders = peak.shoulders
        if parents and skim != "none" and _rides(view, peak, parents[-1].outline, start, line):
            parent, riders = parents[-1], [peak, *riders]
            parent.end, parent.type = end.position, parent.type[0] + end.code
            parent.baseline[1] = line.point(end.position)
        else:
            baseline = [line.point(start.position), line.point(end.position)]
            parent = Region(start.position, end.position, baseline, start.code + end.code, peak, view.sign)
            if parents and line.rise(start) > 0:
                lower = min(line.rise(top_of(view, one)) for one in (parents[-1].outline, peak))
                parent.peak_to_valley = max(lower / line.rise(start), 1.0)
            parents.append(parent)
        for rider in sorted(riders, key=lambda one: one.start):
            if not rider.ripple:
                parent.riders.append(_skim(view, rider, parent, line if skim == "exponential" else None))
    return parents


def _lift_onto_ripple(parents: list[Region], bounds: list[Boundary]) -> None:
    """Ripple is the background that a peak stands on, and its deepest valleys far away are below that background."""
    levels = {bound.position: bound.level for bound in bounds}
    for one, two in itertools.pairwise(parents):
        valley = Point(one.end, levels[one.end])
        # The valley after a tailing peak lies on its own tail.
        if _stands_on_ripple(one, two, valley.level - one.baseline[1].level) and not one.outline.tails:
            one.baseline[1], one.type = valley, one.type[0] + "B"
        if _stands_on_ripple(two, one, valley.level - two.baseline[0].level):
            two.baseline[0], two.type = valley, "B" + two.type[1]


def _stands_on_ripple(region: Region, neighbour: Region, lift: float) -> bool:
    return neighbour.outline.ripple and not region.outline.ripple and lift < _RIPPLE_VALLEY * region.outline.height


def _rides(view: View, peak: Outline, parent: Outline, valley: Boundary, line: Line) -> bool:
    """A rider is small, and the tail that it sits on is still there, though lower, after it."""
    sigmas = (valley.position - parent.apex.position) / parent.apex.sigma
    if parent.height < _RIDER_RATIO * peak.height or sigmas < 3:
        return False
    before, after = line.rise(valley), line.rise(signal_at(view, peak, peak.end))
    if parent.height > _SOLVENT_RATIO * peak.height and sigmas > 6:
        return before > max(after, 0.1 * peak.height)
    return before > after > max(0.2 * before, 0.3 * peak.height)


def _tangent(view: View, peak: Outline, first: float, last: float) -> tuple[Point, Point]:
    """Return where a straight line laid under the apex touches the signal, between two positions."""
    octave = least_smoothed(view, peak)
    origin = int(first) // octave.step
    values = view.sign * octave.smooth[origin : int(last) // octave.step + 1]
    apex, left, right = round(peak.apex.position / octave.step) - origin, 0, len(values) - 1
    for _ in range(3 if left < apex < right else 0):
        net = values - np.arange(len(values)) * (values[right] - values[left]) / (right - left)
        left, right = int(net[:apex].argmin()), apex + 1 + int(net[apex + 1 :].argmin())
    return signal_at(view, peak, (origin + left) * octave.step), signal_at(view, peak, (origin + right) * octave.step)


def _skim(view: View, peak: Outline, parent: Region, decay_to: Line | None) -> Region:
    """Cut a rider off along the tangent to its two feet, or along the exponential decay through them."""
    earliest = parent.riders[-1].end if parent.riders else parent.start
    first = min(max(peak.start - peak.apex.sigma / 2, earliest), parent.end)
    start, end = _tangent(view, peak, first, max(min(peak.end + peak.apex.sigma / 2, parent.end), first))
    baseline = [start, end]
    if decay_to is not None and decay_to.rise(start) > decay_to.rise(end) > 0:
        positions = np.linspace(start.position, end.position, _CURVE_POINTS)
        curve = decay_to.level(positions) + np.geomspace(decay_to.rise(start), decay_to.rise(end), _CURVE_POINTS)
        baseline = [Point(*point) for point in zip(positions.tolist(), curve.tolist(), strict=True)]
    return Region(int(start.position), int(end.position), baseline, "TT", peak, view.sign)
