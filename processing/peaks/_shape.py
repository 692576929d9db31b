"""The apex and widths of one peak's profile, between samples and through noise."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..chromatogram import Floats

FRACTIONS = (0.5, 0.1, 0.05)
_DEGREE = 4
_SUBSAMPLES = 4
_FINEST_SIGMA = 3.0
"""A peak narrower than this many samples is interpolated; a wider one is smoothed."""
_WIDEST_WINDOW = 24


@dataclass(frozen=True)
class Shape:
    """Positions are in samples of the profile. None stands for what a neighbour or a limit hides."""

    apex: float
    height: float
    crossings: dict[float, tuple[float, float] | None]
    """Where the two flanks pass each of `FRACTIONS` of the height."""
    base_width: float | None


def margin(sigma: float) -> int:
    """Return how many samples beyond its limits a profile should have."""
    return round(1.5 * sigma) + 4


def shape_of(profile: Floats, start: int, end: int, sigma: float, relative_noise: float) -> Shape:
    """Measure the peak between two samples of a baseline-corrected profile.

    `sigma` is the width of its sharper side in samples, and `relative_noise` the noise over its height.
    """
    curve, origin, step = _curve(profile, sigma, relative_noise)
    first = max(round((start - origin) / step), 0)
    curve, origin = curve[first : max(round((end - origin) / step), first) + 1], origin + first * step
    if len(curve) < 3:
        return Shape((start + end) / 2, float(profile[(start + end) // 2]), dict.fromkeys(FRACTIONS), None)
    top = int(curve.argmax())
    offset, height = _vertex(curve, top)
    front, back = curve[top::-1], curve[top:]
    crossings: dict[float, tuple[float, float] | None] = {}
    for fraction in FRACTIONS:
        before, after = _crossing(front, fraction * height), _crossing(back, fraction * height)
        crossings[fraction] = None
        if before is not None and after is not None:
            crossings[fraction] = origin + (top - before) * step, origin + (top + after) * step
    before, after = _tangent_foot(front), _tangent_foot(back)
    base_width = None if before is None or after is None else (before + after) * step
    return Shape(origin + (top + offset) * step, height, crossings, base_width)


def _curve(profile: Floats, sigma: float, relative_noise: float) -> tuple[Floats, float, float]:
    """Return a smooth, finely spaced copy of the profile, with its origin and step in samples.

    A quartic Savitzky-Golay filter that reaches 1.3 σ each way lowers a Gaussian by under 0.2 %.
    """
    if sigma < _FINEST_SIGMA and len(profile) >= 6:
        windows = profile[np.arange(len(profile) - 5)[:, None] + np.arange(6)]
        return (windows @ _interpolator()).ravel(), 2.0, 1 / _SUBSAMPLES
    reach = sigma * (1.3 if relative_noise > 1e-3 else 0.9 if relative_noise > 1e-4 else 0.5)
    bunch = int(reach / _WIDEST_WINDOW) + 1
    if bunch > 1:
        profile = profile[: len(profile) // bunch * bunch].reshape(-1, bunch).mean(axis=1)
    half = min(round(reach / bunch), (len(profile) - 3) // 2)
    if half <= _DEGREE // 2:
        return profile, (bunch - 1) / 2, bunch
    return np.convolve(profile, _smoother(half), mode="valid"), (bunch - 1) / 2 + half * bunch, bunch


@functools.cache
def _smoother(half: int) -> Floats:
    weights: Floats = np.linalg.pinv(np.vander(np.linspace(-1, 1, 2 * half + 1), _DEGREE + 1))[-1]
    return weights


@functools.cache
def _interpolator() -> Floats:
    """Return the weights of six samples for points between the middle two."""
    between = np.vander(np.arange(_SUBSAMPLES) / _SUBSAMPLES, 6)
    return np.asarray((between @ np.linalg.inv(np.vander(np.arange(-2.0, 4.0)))).T, dtype=np.float64)


def _vertex(values: Floats, at: int) -> tuple[float, float]:
    """Return the offset and value of the top of the parabola through a maximum and its two neighbours."""
    if not 0 < at < len(values) - 1:
        return 0.0, float(values[at])
    before, top, after = values[at - 1 : at + 2].tolist()
    bend = 2 * top - before - after
    offset = (after - before) / (2 * bend) if bend > 0 else 0.0
    return offset, top + (after - before) * offset / 4


def _crossing(flank: Floats, level: float) -> float | None:
    """Return how far from the apex a flank first falls to a level."""
    past = int((flank <= level).argmax())
    if past == 0:
        return None
    inside, outside = float(flank[past - 1]), float(flank[past])
    if outside > 0 and level > 0:  # a flank is nearer to an exponential than to a straight line
        return past - 1 + math.log(inside / level) / math.log(inside / outside)
    return past - 1 + (inside - level) / (inside - outside)


def _tangent_foot(flank: Floats) -> float | None:
    """Return how far from the apex the tangent at a flank's inflection meets the baseline."""
    if len(flank) < 4:
        return None
    fall = flank[:-1] - flank[1:]
    at = int(fall.argmax())
    steepest = float(fall[at])
    if at == len(fall) - 1 or steepest <= 0:
        return None
    return at + 0.5 + float(flank[at] + flank[at + 1]) / (2 * steepest)
