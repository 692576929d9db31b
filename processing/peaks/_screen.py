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
_ASSUMED_SIGMA = 18.0
"""The usual σ, in samples, of a trace that has no clear peak to show it."""
_WIDE = 2.5
"""This many times wider is suspect, and must look the part."""
_RIPPLE_CROWD, _RIPPLE_RATIO = 3, 6.0
"""Among this many other minor peaks, a minor peak must be this many times taller, or it is one of them."""
_GLITCH_CROWD, _GLITCH_RATIO = 10, 3.0
"""The same among glitches. So many are no valve's doing, but interference or an unsteady flame."""
_NEAR_SIGMAS = 47.0
"""As with the pharmacopoeias' noise, a peak is compared with what lies within 20 widths at half height of it."""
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

    def is_minor(peak: Outline) -> bool:
        return threshold(peak.apex.position) is None and not _is_clear(view, peak, total)

    # Blur and fused neighbours take from these early heights, so the limit is applied in full only after measuring.
    apexes = [apex for apex in apexes if apex.height > least_height(apex) / 3]
    humps = _humps(view, _without_doubles(view, apexes))
    apexes = _without_doubles(view, [apex for apex in apexes if apex not in humps])  # what a hump hid comes back
    peaks = [known[key] for key in with_walls(apexes) if known[key].height > least_height(key[0]) / 2]
    total = total_area([peak.area for peak in peaks])
    clear = [peak for peak in peaks if _is_clear(view, peak, total)]
    glitches = [peak for peak in peaks if is_minor(peak) and is_glitch(peak, clear)]
    apexes = sorted({peak.apex for peak in peaks} - {peak.apex for peak in glitches})
    peaks = [known[key] for key in with_walls(apexes) if not _is_step(view, known[key], *key[1:])]
    apexes = [peak.apex for peak in _without_swells(view, peaks)]
    peaks = [known[key] for key in with_walls(apexes)]
    minor = [peak for peak in peaks if is_minor(peak)]
    for peak in minor:
        peak.ripple = _is_ripple(view, peak, minor, peaks) or _is_one_of(peak, glitches, _GLITCH_CROWD, _GLITCH_RATIO)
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


def _humps(view: View, apexes: list[Apex]) -> set[Apex]:
    """Return what is far wider than the usual peak, or wide with other peaks on it, unless it rises from a baseline."""
    humps = []
    for index, (apex, usual) in enumerate(_usual_widths(apexes).items()):
        beside = apexes[max(index - 1, 0) : index + 2]
        carries = any(other is not apex and apex.rise < other.position < apex.fall for other in beside)
        if usual is not None and apex.sigma > (_WIDE if carries else _ODD_WIDTH) * usual:
            humps.append(apex)
    return set(humps) - free_standing(view, humps).keys()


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
    return peak.area >= MINOR_SHARE * total and _is_quantifiable(view, peak)


def _is_quantifiable(view: View, peak: Outline) -> bool:
    return peak.height >= QUANTITATION_LIMIT * view.scales.noise(peak.apex.sigma)


def is_glitch(peak: Outline, clear: list[Outline]) -> bool:
    """Tell whether a minor peak is too narrow to have come through the column. The first peaks may be the sharpest."""
    index = bisect.bisect_left(clear, peak.apex.position, key=lambda other: other.apex.position)
    usual = min((other.apex.sigma for other in clear[max(index - 1, 0) : index + 1]), default=_ASSUMED_SIGMA)
    return peak.apex.sigma * _ODD_WIDTH * (1 if index else 2) < usual


def _is_ripple(view: View, peak: Outline, minor: list[Outline], every: list[Outline]) -> bool:
    """Tell whether a minor peak is one of many, and cannot be quantified on flat baseline."""
    if not _is_one_of(peak, minor, _RIPPLE_CROWD, _RIPPLE_RATIO):
        return False
    covered = sum(other.end - other.start for other in _near(peak, every))
    return not _is_quantifiable(view, peak) or covered > _COVER * 2 * _NEAR_SIGMAS * peak.apex.sigma


def _is_one_of(peak: Outline, others: list[Outline], crowd: int, ratio: float) -> bool:
    """Tell whether at least `crowd` others are near, and the peak is under `ratio` times their usual height."""
    heights = [other.height for other in _near(peak, others) if other is not peak]
    return len(heights) >= crowd and peak.height < ratio * statistics.median(heights)


def _near(peak: Outline, others: list[Outline]) -> list[Outline]:
    reach = _NEAR_SIGMAS * peak.apex.sigma
    first, last = (
        bisect.bisect(others, peak.apex.position + side * reach, key=lambda other: other.apex.position)
        for side in (-1, 1)
    )
    return others[first:last]
