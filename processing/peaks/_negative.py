"""Telling a peak that points the other way from the valley between two ordinary ones."""

from dataclasses import dataclass

import numpy as np

from ._baseline import Point, Region
from ._detect import Apex, View
from ._screen import DETECTION_LIMIT

_BESIDE = np.linspace(3, 15, 20)
"""Where the baseline is looked for on each side, in standard deviations of the peak."""
_HALF = len(_BESIDE) // 2


@dataclass
class Room:
    """Apexes, and the positions that their peaks must stay between."""

    apexes: list[Apex]
    first: float
    last: float
    level: float | None = None
    """That of the quiet baseline beside them."""


def rooms(view: View, alone: list[tuple[Apex, float]]) -> list[Room]:
    """Give free-standing apexes room up to where the signal crosses into a peak of the other sign."""
    found: list[Room] = []
    for apex, level in alone:
        top = view.sign * view.signal[round(apex.position)]
        crossing = level - 0.05 * (top - level) - 3 * view.scales.noise(apex.sigma)
        room = Room([apex], _wall(view, apex, crossing, -1), _wall(view, apex, crossing, 1), level)
        while found and found[-1].last > room.first:
            earlier = found.pop()
            room = Room(
                earlier.apexes + room.apexes, min(earlier.first, room.first), max(earlier.last, room.last), level
            )
        found.append(room)
    return found


def level_off(view: View, region: Region, room: Room) -> Region:
    """Where a flank runs straight on into a peak of the other sign, it has no foot: hold the quiet level there."""
    reach = region.outline.apex.sigma
    for side, limit, wall, direction in ((0, region.start, room.first, -1), (-1, region.end, room.last, 1)):
        beyond = view.signal.take(round(wall + direction * reach), mode="clip")
        crosses = room.level is not None and view.sign * beyond < room.level - 0.1 * region.outline.height
        if room.level is not None and crosses and abs(limit - wall) <= reach:
            region.baseline[side] = Point(limit, room.level)
    return region


def free_standing(view: View, apexes: list[Apex]) -> list[tuple[Apex, float]]:
    """Return the apexes that leave a quiet baseline on one side and return towards it on the other, with its level.

    A side is quiet when half of it lies in a band that is narrow beside the peak's height.
    """
    apexes = [apex for apex in apexes if apex.height > DETECTION_LIMIT * view.scales.noise(apex.sigma)]
    if not apexes:
        return []
    position, _, _, sigma, height = np.array(apexes).T
    last = len(view.signal) - 1
    top = view.sign * view.signal[np.rint(position).astype(int)]
    levels, depths, quiet = [], [], []
    for direction in (-1, 1):
        at = np.rint(position[:, None] + direction * sigma[:, None] * _BESIDE).astype(int)
        values = np.sort(view.sign * view.signal.take(at, mode="clip"), axis=1)
        spreads = values[:, _HALF:] - values[:, :_HALF]
        level = values[np.arange(len(values)), spreads.argmin(axis=1) + _HALF // 2]
        depth = top - level
        levels.append(level)
        depths.append(depth)
        quiet.append((depth > height / 4) & (spreads.min(axis=1) < 0.2 * depth) & (at[:, 5] >= 0) & (at[:, 5] <= last))
    alone = (quiet[0] & (depths[1] > depths[0] / 2)) | (quiet[1] & (depths[0] > depths[1] / 2))
    level = np.where(quiet, levels, np.inf).min(axis=0)
    return [(apexes[index], float(level[index])) for index in np.flatnonzero(alone)]


def _wall(view: View, apex: Apex, crossing: float, direction: int) -> float:
    start = round(apex.position)
    beyond = view.sign * view.signal[start::direction][: round(2 * _BESIDE[-1] * apex.sigma)] < crossing
    return start + direction * (max(int(beyond.argmax()) - 1, 0) if beyond.any() else len(beyond) - 1)
