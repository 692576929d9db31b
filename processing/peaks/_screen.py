"""Which apexes a chemist would call peaks."""

import bisect
import itertools
import statistics
from collections.abc import Callable

import numpy as np

from ._detect import Apex, View
from ._limits import Outline, dips, outline
from ._standing import free_standing

DETECTION_LIMIT = 9.0
"""A signal-to-noise ratio of 3, as a height in standard deviations: S/N = 2 H / h, and h spans 6 of them."""
QUANTITATION_LIMIT = 30.0
"""The same for a ratio of 10."""
MINOR_SHARE = 5e-4
"""The customary reporting threshold for impurities, 0.05 % of the total area."""
_ODD_WIDTH = 6.0
"""Peaks that elute together have like widths. This many times wider is drift, and narrower is interference."""
_WIDE = 2.5
"""This many times wider is suspect, and must look the part."""
_RIPPLE_RATIO = 6.0
"""A minor peak must be this many times taller than the minor peaks around it, or it is one of them."""
_COVER = 0.5
"""The share of a stretch that peaks must cover for its minor ones to count as ripple."""
_NOTCH = 0.005
"""The shallowest notch, as a share of the taller peak's height, that can part two apexes on one top."""

Threshold = Callable[[float], float | None]
"""The least height that the method sets at a position, if it sets one."""


def screen(view: View, apexes: list[Apex], first: float, last: float, threshold: Threshold) -> list[Outline]:
    """Outline the apexes between two positions that stand out from noise and drift, and mark the ripple among them."""
    known: dict[tuple[Apex, float, float], Outline] = {}

    def with_walls(apexes: list[Apex]) -> list[tuple[Apex, float, float]]:
        middles = [(one, (one.position + two.position) / 2, two) for one, two in itertools.pairwise(apexes)]
        befores = [first, *(min(one.fall, middle) for one, middle, _ in middles)]
        afters = [*(max(two.rise, middle) for _, middle, two in middles), last]
        walled = list(zip(apexes, befores, afters, strict=False))
        known.update({key: outline(view, *key) for key in walled if key not in known})
        return walled

    def least_height(apex: Apex) -> float:
        chosen = threshold(apex.position)
        usual = DETECTION_LIMIT * view.scales.noise(apex.sigma)
        return usual if chosen is None else min(chosen, usual)

    # Blur and fused neighbours take from these early heights, so the limit is applied in full only after measuring.
    apexes = _without_doubles(view, [apex for apex in apexes if apex.height > least_height(apex) / 3])
    apexes = _without_humps(view, apexes)
    peaks = [known[key] for key in with_walls(apexes) if known[key].height > least_height(key[0]) / 2]
    total = total_area([peak.area for peak in peaks])
    clear = [peak for peak in peaks if _is_clear(view, peak, total)]
    apexes = [
        peak.apex
        for peak in peaks
        if _is_clear(view, peak, total) or threshold(peak.apex.position) is not None or not is_glitch(peak, clear)
    ]
    peaks = [known[key] for key in with_walls(apexes) if not _is_step(view, known[key], *key[1:])]
    apexes = [peak.apex for peak in _without_swells(view, peaks)]
    peaks = [known[key] for key in with_walls(apexes)]
    minor = [peak for peak in peaks if threshold(peak.apex.position) is None and not _is_clear(view, peak, total)]
    _mark_ripple(view, minor, peaks)
    return peaks


def total_area(areas: list[float]) -> float:
    """Return the sum of the areas, a dominant solvent aside."""
    total = sum(areas)
    return total - max(areas) if len(areas) > 1 and max(areas) > total / 2 else total


def _is_step(view: View, peak: Outline, before: float, after: float) -> bool:
    """The knee of a rising or falling baseline hardly stands above the line that leads on from its upper foot."""
    octave = view.scales.octave(0.6 * peak.apex.sigma)
    values, apex = octave.smooth.data, min(round(peak.apex.position / octave.step), len(octave.smooth) - 1)
    look = max(round(peak.apex.sigma / octave.step), 1)
    for limit, wall, ahead in ((peak.start, before, -look), (peak.end, after, look)):
        if abs(limit - wall) <= octave.step and 0 < wall < len(view.signal) - 1:
            continue  # a neighbour hides this foot
        foot = int(limit) // octave.step
        slope = (values[min(max(foot + ahead, 0), len(values) - 1)] - values[foot]) / ahead
        if view.sign * (values[apex] - values[foot] - slope * (apex - foot)) < 0.4 * peak.height:
            return True
    return False


def _without_swells(view: View, peaks: list[Outline]) -> list[Outline]:
    """Drift has bends too: wider than the peaks around them, and with little or no fall on their high side."""

    def is_swell(peak: Outline, usual: float | None) -> bool:
        if peak.apex.sigma < (1.5 * usual if usual else len(view.signal) / 100):
            return False
        octave = view.scales.octave(0.6 * peak.apex.sigma)
        values = view.sign * octave.smooth[int(peak.start) // octave.step : int(peak.end) // octave.step + 1]
        fall = values.max() - max(values[0], values[-1])
        least_fall = 0.5 if usual and peak.apex.sigma > _WIDE * usual else 0.05
        return fall < least_fall * peak.height and not free_standing(view, [peak.apex])

    usual = _usual_widths([peak.apex for peak in peaks])
    return [peak for peak in peaks if not is_swell(peak, usual[peak.apex])]


def _without_humps(view: View, apexes: list[Apex]) -> list[Apex]:
    """Drop what is far wider than the usual peak, or wide with other peaks on it, unless it rises from a baseline."""
    humps = []
    for index, (apex, usual) in enumerate(_usual_widths(apexes).items()):
        beside = apexes[max(index - 1, 0) : index + 2]
        carries = any(other is not apex and apex.rise < other.position < apex.fall for other in beside)
        if usual is not None and apex.sigma > (_WIDE if carries else _ODD_WIDTH) * usual:
            humps.append(apex)
    dropped = set(humps) - free_standing(view, humps).keys()
    return [apex for apex in apexes if apex not in dropped]


def _usual_widths(apexes: list[Apex]) -> dict[Apex, float | None]:
    """Return for each apex the greater σ of the nearest comparable or taller one on each side, if any."""
    sides = zip(_nearest_taller(apexes), _nearest_taller(apexes[::-1])[::-1], strict=True)
    return {
        apex: max((other.sigma for other in taller if other is not None), default=None)
        for apex, taller in zip(apexes, sides, strict=True)
    }


def _nearest_taller(apexes: list[Apex]) -> list[Apex | None]:
    """Return for each apex the last one before it that is at least half as tall."""
    nearest: list[Apex | None] = []
    skyline: list[Apex] = []
    for apex in apexes:
        nearest.append(next((other for other in reversed(skyline) if other.height >= apex.height / 2), None))
        while skyline and skyline[-1].height <= apex.height:
            skyline.pop()
        skyline.append(apex)
    return nearest


def _without_doubles(view: View, apexes: list[Apex]) -> list[Apex]:
    """Of two apexes on one top with no notch between them, keep the taller."""
    kept: list[Apex] = []
    for apex in apexes:
        while kept and apex.rise < kept[-1].fall and not _notched(view, kept[-1], apex):
            apex = max(kept.pop(), apex, key=lambda one: one.height)
        kept.append(apex)
    return kept


def _notched(view: View, one: Apex, two: Apex) -> bool:
    sigma = min(one.sigma, two.sigma)
    octave = view.scales.octave(sigma / 2)
    values = view.sign * octave.smooth[round(one.position / octave.step) : round(two.position / octave.step) + 1]
    if len(values) < 3:
        return False
    depth = dips(values - np.linspace(values[0], values[-1], len(values))).max()
    return bool(depth > max(_NOTCH * max(one.height, two.height), 4 * view.scales.noise(sigma)))


def _is_clear(view: View, peak: Outline, total: float) -> bool:
    """Tell whether a peak is large enough both to quantify and to matter."""
    return peak.area >= MINOR_SHARE * total and peak.height >= QUANTITATION_LIMIT * view.scales.noise(peak.apex.sigma)


def is_glitch(peak: Outline, clear: list[Outline]) -> bool:
    """Tell whether a minor peak is too narrow to have come through the column. The first peaks may be the sharpest."""
    index = bisect.bisect_left(clear, peak.apex.position, key=lambda other: other.apex.position)
    usual = min((other.apex.sigma for other in clear[max(index - 1, 0) : index + 1]), default=_ODD_WIDTH * 3)
    return peak.apex.sigma * _ODD_WIDTH * (1 if index else 2) < usual


def _mark_ripple(view: View, minor: list[Outline], every: list[Outline]) -> None:
    """Mark the minor peaks that are one of many, unless they can be quantified on flat baseline.

    As with the pharmacopoeias' noise, the comparison reaches 20 widths at half height to each side.
    """
    for peak in minor:
        reach = 47 * peak.apex.sigma
        heights = [other.height for other in _near(minor, peak, reach) if other is not peak]
        if len(heights) >= 3 and peak.height < _RIPPLE_RATIO * statistics.median(heights):
            weak = peak.height < QUANTITATION_LIMIT * view.scales.noise(peak.apex.sigma)
            peak.ripple = (
                weak or sum(other.end - other.start for other in _near(every, peak, reach)) > _COVER * 2 * reach
            )


def _near(peaks: list[Outline], peak: Outline, reach: float) -> list[Outline]:
    first, last = (
        bisect.bisect(peaks, peak.apex.position + side * reach, key=lambda other: other.apex.position)
        for side in (-1, 1)
    )
    return peaks[first:last]
