"""Peaks that point against the rest of the trace, and must be kept out of its baseline."""

import bisect
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ._detect import Apex, View
from ._regions import Point, Region
from ._standing import FAR_SIGMAS
from ._trace import Trace

_FLOOR_WIDTHS = 3
"""The baseline that a dip must go below is looked for this many of its own widths to each side."""


@dataclass
class Room:
    """Apexes, and the positions that their peaks must stay between."""

    apexes: list[Apex]
    first: float
    last: float
    level: float = 0.0
    """That of the quiet baseline beside them."""


def not_valleys(levels: dict[Apex, float], others: list[Apex]) -> dict[Apex, float]:
    """Drop the apexes that are only baseline between peaks of the other sign: much wider than one that they touch."""
    kept = {}
    for apex, level in levels.items():
        first, last = (
            bisect.bisect(others, edge, key=lambda other: other.position)
            for edge in (apex.rise - apex.sigma, apex.fall + apex.sigma)
        )
        if not any(other.height > apex.height / 2 and 2 * other.sigma < apex.sigma for other in others[first:last]):
            kept[apex] = level
    return kept


def rooms(view: View, levels: dict[Apex, float]) -> list[Room]:
    """Give free-standing apexes room up to where the signal crosses their baseline into a peak of the other sign."""
    found: list[Room] = []
    for apex, level in levels.items():
        top = view.sign * view.signal[round(apex.position)]
        crossing = level - 0.05 * (top - level) - 3 * view.scales.noise(0)
        room = Room([apex], _wall(view, apex, crossing, -1), _wall(view, apex, crossing, 1), level)
        while found and found[-1].last > room.first:
            earlier = found.pop()
            room = Room(
                earlier.apexes + room.apexes, min(earlier.first, room.first), max(earlier.last, room.last), level
            )
        found.append(room)
    return found


def _wall(view: View, apex: Apex, crossing: float, direction: int) -> float:
    start = round(apex.position)
    beyond = view.sign * view.signal[start::direction][: round(2 * FAR_SIGMAS * apex.sigma)] < crossing
    return start + direction * (max(int(beyond.argmax()) - 1, 0) if beyond.any() else len(beyond) - 1)


def level_off(view: View, region: Region, room: Room) -> Region:
    """Where a flank runs straight on into a peak of the other sign, it has no foot: hold the quiet level there."""
    reach = region.outline.apex.sigma
    for side, limit, wall, direction in ((0, region.start, room.first, -1), (-1, region.end, room.last, 1)):
        beyond = view.sign * view.signal.take(round(wall + direction * reach), mode="clip")
        if abs(limit - wall) <= reach + 1 and beyond < room.level - 0.1 * region.outline.height:
            region.baseline[side] = Point(limit, room.level)
    return region


def below_baseline(view: View, regions: list[Region]) -> list[Region]:
    """Drop the dips that are only valleys: close by on both sides, the trace between the dips comes about as low."""
    in_a_dip = np.zeros(len(view.signal), bool)
    for region in regions:
        in_a_dip[region.start : region.end + 1] = True

    def is_valley(region: Region) -> bool:
        octave = view.scales.octave(region.outline.apex.sigma / 3)
        start, end = region.start // octave.step, region.end // octave.step + 1
        reach = _FLOOR_WIDTHS * (end - start)
        half_way = (view.sign * octave.smooth[start:end]).max() - region.outline.height / 2
        return all(
            ((view.sign * octave.smooth[side] > half_way) & ~in_a_dip[:: octave.step][side]).any()
            for side in (slice(max(start - reach, 0), start), slice(end, end + reach))
        )

    return [region for region in regions if not is_valley(region)]


def bridged(trace: Trace, regions: Iterable[Region]) -> Trace:
    """Return the trace with the regions' peaks cut down to their baselines."""
    signal = trace.signal.copy()
    for region in regions:
        span = slice(region.start, region.end + 1)
        levels = region.levels(np.arange(region.start, region.end + 1.0))
        signal[span] = region.sign * np.minimum(region.sign * signal[span], levels)
    return replace(trace, signal=signal)
