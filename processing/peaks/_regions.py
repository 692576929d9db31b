"""The parts that a trace is cut into."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from ..chromatogram import Floats
from ._detect import View
from ._limits import Outline
from ._scales import Octave

Position = TypeVar("Position", float, Floats)


class Point(NamedTuple):
    position: float
    level: float


class Boundary(NamedTuple):
    position: int
    level: float
    code: str
    """One letter of `Peak.type`."""


class Line(NamedTuple):
    one: Point | Boundary
    two: Point | Boundary

    @property
    def slope(self) -> float:
        return (self.two.level - self.one.level) / max(self.two.position - self.one.position, 1)

    def level(self, position: Position) -> Position:
        return self.one.level + (position - self.one.position) * self.slope

    def point(self, position: float) -> Point:
        return Point(position, self.level(position))

    def rise(self, point: Point | Boundary) -> float:
        """Return how far a point lies above the line."""
        return point.level - self.level(float(point.position))


@dataclass
class Region:
    """One peak's share of the trace. Levels are those of the signal times `sign`."""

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
            return Line(*self.baseline).level(positions)
        return np.asarray(np.interp(positions, *np.array(self.baseline).T))


def least_smoothed(view: View, peak: Outline) -> Octave:
    """Return the octave in which to read levels near a peak. Blur fills valleys, so a strong peak gets little."""
    strong = peak.height > 300 * view.scales.raw_noise(peak.apex.sigma)
    return view.scales.octave(peak.apex.sigma / (8 if strong else 3))


def signal_at(view: View, peak: Outline, position: float) -> Point:
    """Return the nearest point of the smoothed signal."""
    octave = least_smoothed(view, peak)
    at = min(round(position / octave.step), len(octave.smooth) - 1)
    return Point(at * octave.step, view.sign * float(octave.smooth[at]))


def top_of(view: View, peak: Outline) -> Point:
    return signal_at(view, peak, peak.apex.position)
