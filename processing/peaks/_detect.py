"""Finding apexes: places that bend down between two feet that bend up, at whatever width shows them first.

Curvature is blind to drift and sees a rider or a shoulder that has no maximum of its own. A step or the knee of a
rising baseline has only one foot, and is passed over.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..chromatogram import Floats
from ._scales import BLUR, Octave, Scales
from ._trace import Mask

_SIGNIFICANT = 5.0
"""The least bend of an apex, in standard deviations of the noise."""
_FOOT = 0.06
"""The least bend of each foot, as a share of the apex's. A Gaussian's is 0.45."""
_RESOLVED = 2.8
"""Bend grows fourfold per octave while the blur is far below a peak's width; a peak is taken once that slows."""
_REACH = 7
_AROUND = np.arange(-_REACH, _REACH + 1)


class Apex(NamedTuple):
    position: float
    rise: float
    """The position of the inflection before the apex; `fall` is the one after."""
    fall: float
    sigma: float
    height: float
    """That of the Gaussian with the same bend: a first estimate."""


_POSITION, _RISE, _FALL, _SIGMA, _HEIGHT = range(len(Apex._fields))
"""The columns of an array that holds an apex in each row."""


@dataclass(frozen=True)
class View:
    """The trace one way up. With `sign` -1, its negative peaks are the peaks."""

    signal: Floats
    scales: Scales
    sign: int = 1


def find_apexes(scales: Scales, sign: int) -> list[Apex]:
    """Return, in order, the apexes that point up (`sign` 1) or down (-1)."""
    found = np.empty((0, len(Apex._fields)))
    for octave, coarser in zip(scales.octaves, [*scales.octaves[1:], None], strict=True):
        fresh = _apexes_in(octave, coarser, sign)
        if len(fresh):
            fresh = fresh[~_already_seen(fresh, found)]
            found = np.concatenate((found[~_flicker(found, fresh)], fresh))
            found = found[np.argsort(found[:, _POSITION])]
    return [Apex(*row) for row in found.tolist()]


def _apexes_in(octave: Octave, coarser: Octave | None, sign: int) -> Floats:
    """Return one row of `Apex` fields for each apex that this octave shows."""
    bend, last, least = octave.bend, len(octave.bend) - 1, _SIGNIFICANT * octave.bend_noise
    at = np.flatnonzero(bend[2:-2] > least if sign > 0 else bend[2:-2] < -least) + 2
    at = at[(sign * (bend[at] - bend[at - 1]) >= 0) & (sign * (bend[at] - bend[at + 1]) > 0)]
    if coarser is not None and len(at):
        below = np.minimum((at + 1) // 2, len(coarser.bend) - 1)
        at = at[(coarser.bend[at // 2] + coarser.bend[below]) / bend[at] < 2 * _RESOLVED]
    if not len(at):
        return np.empty((0, len(Apex._fields)))
    top, around = sign * bend[at], sign * bend.take(at[:, None] + _AROUND, mode="clip")
    keep, reach = np.ones(len(at), bool), []
    for side, edge in ((around[:, _REACH::-1], 0), (around[:, _REACH:], last)):
        foot = side.min(axis=1)
        cut_off = (np.abs(at - edge) <= _REACH) & (sign * (octave.smooth[at] - octave.smooth[edge]) > top)
        keep &= cut_off | ((foot < -_FOOT * top) & (top - foot > 1.2 * least))
        rows, past = np.arange(len(at)), np.maximum((side <= 0).argmax(axis=1), 1)
        inside, outside = side[rows, past - 1], np.minimum(side[rows, past], 0)
        keep &= np.maximum.accumulate(side, axis=1)[rows, past] <= top
        reach.append(past - 1 + inside / (inside - outside))
    before, after = around[:, _REACH - 1], around[:, _REACH + 1]
    position = at + np.clip((after - before) / (2 * (2 * top - before - after)), -reach[0] / 2, reach[1] / 2)
    blurred = (reach[0] + reach[1]) / 2
    sigma = np.sqrt(np.maximum(blurred**2 - BLUR**2, 0.5))
    samples = octave.step * np.array([position, at - reach[0], at + reach[1], sigma])
    return np.column_stack((*samples, top * blurred**3 / sigma))[keep]


def _already_seen(fresh: Floats, found: Floats) -> Mask:
    """Tell which of the fresh apexes are only the blur of comparable ones between their inflections."""
    first, last = (np.searchsorted(found[:, _POSITION], fresh[:, inflection]) for inflection in (_RISE, _FALL))
    tallest = np.maximum.reduceat(np.append(found[:, _HEIGHT], 0.0), np.column_stack((first, last)).ravel())[::2]
    return (last > first) & (tallest > 0.2 * fresh[:, _HEIGHT])


def _flicker(found: Floats, fresh: Floats) -> Mask:
    """Tell which narrow apexes are the noise of a large signal, which grows with it: under 2 % of the peak beneath."""
    if not len(fresh):
        return np.zeros(len(found), bool)
    nearest = np.searchsorted((fresh[1:, _POSITION] + fresh[:-1, _POSITION]) / 2, found[:, _POSITION])
    position, _, _, sigma, height = fresh[nearest].T
    beneath = height * np.exp(-0.5 * np.minimum(((found[:, _POSITION] - position) / (1.3 * sigma)) ** 2, 100))
    return np.asarray((found[:, _HEIGHT] < 0.02 * beneath) & (found[:, _SIGMA] < sigma / 3))
