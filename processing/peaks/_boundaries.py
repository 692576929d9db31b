"""The two ends of a cluster, and the valleys and shoulders between its peaks."""

import numpy as np

from tandemgc.config.integration import IntegrationSettings

from ._detect import View
from ._limits import Cluster, Outline, dips
from ._regions import Boundary, Line, Point, signal_at, top_of

_BACK_SHOULDER_RATIO = 15.0
"""A shoulder that stands out this many times less than its parent is skimmed off the tail. A front dies away so
quickly that a drop is fair, down to a mere bump."""
_BUMP_RATIO = 100.0
"""Ripple this many times lower than a peak, with hardly a dip between them, is part of the peak."""
_SHOULDER_SLOPE = 0.25
"""A shoulder's flank must level off to this share of the slope of its own far side."""
_LEDGE_SLOPE = 0.05
"""One that levels off to this share is as good as a valley."""


def boundaries(
    view: View, cluster: Cluster, before: float, after: float, settings: IntegrationSettings
) -> tuple[list[Outline], list[Boundary]]:
    """Return the peaks that drops can part, and the boundaries around them.

    The signal is free of other peaks from `before` to `after`. Small shoulders move to their parent's `shoulders`.
    """
    start, end = _ends(view, cluster, before, after)
    chord = Line(start, end)
    peaks, bounds = [cluster.peaks[0]], [start]
    for peak in cluster.peaks[1:]:
        lesser, greater = (peak, peaks[-1]) if peak.height <= peaks[-1].height else (peaks[-1], peak)
        valley, slope = _valley(view, peaks[-1], peak, chord.slope)
        height = chord.rise(top_of(view, greater))
        lesser.shoulder |= valley.code == "S"
        is_bump = (
            lesser.ripple
            and height > _BUMP_RATIO * lesser.height
            and chord.rise(valley) > 0.75 * chord.rise(top_of(view, lesser))
        )
        is_slight = height > (_BACK_SHOULDER_RATIO if lesser is peak else _BUMP_RATIO) * lesser.height
        if is_bump or slope > _SHOULDER_SLOPE or (valley.code == "S" and not settings.shoulders):
            peaks[-1] = greater
        elif slope > _LEDGE_SLOPE and settings.skim != "none" and is_slight:
            greater.shoulders += [lesser, *lesser.shoulders]
            peaks[-1] = greater
        elif bounds[-1].position < valley.position < end.position:
            peaks.append(peak)
            bounds.append(valley)
    return peaks, [*bounds, end]


def _valley(view: View, one: Outline, two: Outline, drift: float) -> tuple[Boundary, float]:
    """Return the lowest point between two apexes or, if the flank never turns, its flattest.

    With it comes the slope there, as a share of that of the lower peak's far side.
    """
    octave = view.scales.octave(min(one.apex.sigma, two.apex.sigma) / 3)
    first, last = round(one.apex.position / octave.step), round(two.apex.position / octave.step)
    values = view.sign * octave.smooth[first : last + 1]
    if len(values) < 3:
        return Boundary(first * octave.step, 0.0, "S"), np.inf
    steps = np.arange(len(values))
    net = values - drift * octave.step * steps
    for curve in (values, net):  # on a steep baseline a valley may show only once the slope is taken off
        if (depth := dips(curve)).max() > 0:
            bottom = signal_at(
                view, min(one, two, key=lambda peak: peak.height), (first + int(depth.argmax())) * octave.step
            )
            return Boundary(int(bottom.position), bottom.level, "V"), 0.0

    foot = int((net - (net[-1] - net[0]) * steps / steps[-1])[1:-1].argmin()) + 1
    slopes, on_front = np.abs(np.diff(net)), net[0] < net[-1]
    at = int(slopes[:foot].argmin()) + 1 if on_front else foot + int(slopes[foot:].argmin())
    far = min(int((one.apex.rise if on_front else two.apex.fall) / octave.step), len(octave.smooth) - 2)
    far_slope = abs(float(octave.smooth[far + 1] - octave.smooth[far]))
    share = float(slopes[at - 1 if on_front else at]) / far_slope if far_slope else np.inf
    return Boundary((first + at) * octave.step, float(values[at]), "S"), share


def _ends(view: View, cluster: Cluster, before: float, after: float) -> tuple[Boundary, Boundary]:
    """Return the two ends of the baseline. Where the data stops on a flank, it is held level from the other end."""
    front, back, last = cluster.peaks[0], cluster.peaks[-1], len(view.signal) - 1
    rough = Line(signal_at(view, front, cluster.start), signal_at(view, back, cluster.end))
    start = int(cluster.start) if cluster.forced[0] else _touching(view, front, int(cluster.start), rough)
    end = int(cluster.end) if cluster.forced[1] else _touching(view, back, int(cluster.end), rough)
    left = rough.one if cluster.forced[0] else _anchor(view, front, start, int(before), rough.slope)
    right = rough.two if cluster.forced[1] else _anchor(view, back, end, int(after), rough.slope)
    if not any(cluster.forced):
        if right.level - left.level > 0.02 * back.height and _cut_off(view, back, last):
            return Boundary(start, left.level, "B"), Boundary(last, left.level, "E")
        if left.level - right.level > 0.02 * front.height and _cut_off(view, front, 0):
            return Boundary(0, right.level, "E"), Boundary(end, right.level, "B")
    line = Line(left, right)
    first_code, last_code = ("M" if forced else "B" for forced in cluster.forced)
    return Boundary(start, line.level(float(start)), first_code), Boundary(end, line.level(float(end)), last_code)


def _touching(view: View, peak: Outline, limit: int, chord: Line) -> int:
    """Move a limit back in if its coarse steps took it past a sharp valley, so that the chord cuts the signal."""
    inward = peak.apex.sigma if limit < peak.apex.position else -peak.apex.sigma
    last = len(view.signal) - 1
    lowest = min(
        (signal_at(view, peak, min(max(limit + share * inward, 0), last)) for share in (0.2, 0.4, 0.6)), key=chord.rise
    )
    return int(lowest.position) if chord.rise(lowest) < -3 * view.scales.mean_noise(peak.apex.sigma / 2) else limit


def _cut_off(view: View, peak: Outline, edge: int) -> bool:
    """Tell whether the data stops while the peak's flank is still falling."""
    sigma = peak.apex.sigma
    if min(abs(peak.start - edge), abs(peak.end - edge)) > sigma:
        return False
    return signal_at(view, peak, abs(edge - sigma)).level - signal_at(view, peak, edge).level > 0.03 * peak.height


def _anchor(view: View, peak: Outline, limit: int, wall: int, slope: float) -> Point:
    """Average the baseline outwards from a limit: as far as the noise makes it worth while, and it stays straight."""
    direction, room = (1 if limit > peak.apex.position else -1), abs(wall - limit) + 1
    longest = min(room, round(8 * peak.apex.sigma))

    def mean(outside: int, inside: int = 0) -> Point:
        low, high = sorted((limit - direction * inside, limit + direction * (outside - 1)))
        values = view.signal[max(low, 0) : high + 1]
        return Point(max(low, 0) + (len(values) - 1) / 2, view.sign * float(values.sum()) / len(values))

    count = max(round(peak.apex.sigma / 2), 1)
    point = mean(min(count, room), count // 2)
    while 2 * count <= longest and (noise := view.scales.mean_noise(count)) > 1e-4 * peak.height:
        wider = mean(2 * count)
        if abs(wider.level - point.level - slope * (wider.position - point.position)) > 2.5 * noise:
            break
        point, count = wider, 2 * count
    return point
