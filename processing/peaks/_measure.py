"""The figures of one peak that need only its own profile."""

import math
from typing import Any

import numpy as np

from ..chromatogram import Floats
from ._detect import View
from ._regions import Region
from ._results import Peak
from ._shape import Shape, margin, shape_of
from ._trace import Mask, Trace

NOISE_SPAN = 6.0
"""Peak-to-peak noise, in standard deviations."""
_MIN_SAMPLES_AT_HALF_HEIGHT = 2.5
_WIDTH_NAMES = {0.5: "width_half_s", 0.1: "width_10_s", 0.05: "width_5_s"}
_WIDTHS = (*_WIDTH_NAMES.values(), "width_base_s", "symmetry")
_MOMENTS = ("centroid_s", "variance_s2", "skewness", "excess_kurtosis")
_OVERLAP = "a neighbour overlaps the peak"


def measure(trace: Trace, view: View, region: Region) -> Peak | None:
    """Return a region's figures, or None when nothing stands above its baseline."""
    apex = region.outline.apex
    sigma = min(apex.sigma, max(1.2 * min(apex.position - apex.rise, apex.fall - apex.position), apex.sigma / 2))
    origin = max(region.start - margin(sigma), 0)
    profile = _profile(view, region, origin, min(region.end + margin(sigma), len(view.signal) - 1))
    start, end = region.start - origin, region.end - origin
    inside = profile[start : end + 1]
    area = float(inside.sum() - (inside[0] + inside[-1]) / 2) if end > start else 0.0
    if area <= 0:
        return None
    noise = view.scales.raw_noise(apex.sigma)
    shape = shape_of(profile, start, end, sigma, noise / max(region.outline.height, noise))
    if shape.height <= 0:
        return None

    position, height, flags = origin + shape.apex, shape.height, _flags(trace, region)
    figures, reasons = widths(shape, trace.step_s), {}
    if "clipped" in flags:
        position = region.start + _top_of_plateau(inside, trace.clipped[region.start : region.end + 1], noise)
        height = float(inside[round(position) - region.start])
        reasons = dict.fromkeys(_WIDTHS + _MOMENTS, "the top of the peak is clipped")
    elif not start + 0.5 < shape.apex < end - 0.5:
        position = min(max(apex.position, region.start), region.end)
        height = float(inside[round(position) - region.start])
        reasons = dict.fromkeys(_WIDTHS + _MOMENTS, _OVERLAP)
    elif figures.get("width_half_s", math.inf) < _MIN_SAMPLES_AT_HALF_HEIGHT * trace.step_s:
        reasons = dict.fromkeys(_WIDTHS + _MOMENTS, "too few samples across the peak")
    elif "gap" in flags and trace.missing[region.start : region.end + 1].sum() > apex.sigma:
        reasons = dict.fromkeys(_WIDTHS + _MOMENTS, "samples were lost inside the peak")
    elif max(inside[0], inside[-1]) < max(0.01 * height, 4 * noise):
        figures |= _moments(trace, region.start, inside)
    if reasons:
        figures = {}
    hidden_by = "the data ends inside the peak" if "truncated" in flags else _OVERLAP
    if region.type in ("BB", "TT"):
        hidden_by = "noise hides the foot of the peak"
    unmeasured = {name: reasons.get(name, hidden_by) for name in _WIDTHS + _MOMENTS if name not in figures}
    if region.peak_to_valley is None:
        unmeasured["peak_to_valley"] = "there is no valley before the peak"
    return Peak(
        retention_time_s=trace.time_s(position),
        area=area * trace.step_s,
        height=height,
        start_s=trace.time_s(region.start),
        end_s=trace.time_s(region.end),
        baseline=tuple((trace.time_s(at), float(region.sign * level)) for at, level in region.baseline),
        type=region.type,
        flags=flags,
        signal_to_noise=2 * height / (NOISE_SPAN * noise),
        peak_to_valley=region.peak_to_valley,
        unmeasured=unmeasured,
        **figures,
    )


def widths(shape: Shape, step_s: float) -> dict[str, Any]:
    """Return the widths and symmetry that a shape shows, by their names in `Peak`."""
    figures = {_WIDTH_NAMES[at]: (pair[1] - pair[0]) * step_s for at, pair in shape.crossings.items() if pair}
    if shape.base_width is not None and shape.crossings[0.5]:
        figures["width_base_s"] = shape.base_width * step_s
    if (foot := shape.crossings[0.05]) and shape.apex > foot[0]:
        figures["symmetry"] = (foot[1] - foot[0]) / (2 * (shape.apex - foot[0]))
    return figures


def _profile(view: View, region: Region, first: int, last: int) -> Floats:
    """Return the signal above the baseline between two samples, with the riders cut off."""
    positions = np.arange(first, last + 1.0)
    values = region.sign * view.signal[first : last + 1]
    for rider in region.riders:
        span = slice(max(rider.start - first, 0), rider.end - first + 1)
        values[span] = rider.levels(positions[span])
    return values - region.levels(positions)


def _top_of_plateau(profile: Floats, clipped: Mask, noise: float) -> float:
    """Return the middle of a clipped top, or its highest point if a saturated amplifier crept on towards one."""
    at = np.flatnonzero(clipped)
    first, last = (float(np.median(half)) for half in np.array_split(profile[at], 2)) if len(at) > 3 else (0.0, 0.0)
    creeps = abs(last - first) > max(10 * noise, 1e-3 * last)
    return float(at[profile[at].argmax()] if creeps else at.mean())


def _flags(trace: Trace, region: Region) -> tuple[str, ...]:
    span = slice(region.start, region.end + 1)
    holds = {
        "negative": region.sign < 0,
        "clipped": trace.clipped[span].any(),
        "gap": trace.missing[span].any(),
        "truncated": "E" in region.type,
        "rider": region.type == "TT",
        "shoulder": region.outline.shoulder,
    }
    return tuple(flag for flag, applies in holds.items() if applies)


def _moments(trace: Trace, start: int, profile: Floats) -> dict[str, float]:
    weights, offsets = profile / profile.sum(), np.arange(float(len(profile)))
    centroid = float(weights @ offsets)
    offsets -= centroid
    weights *= offsets * offsets
    variance = float(weights.sum())
    if variance <= 0:
        return {}
    weights *= offsets
    return {
        "centroid_s": trace.time_s(start + centroid),
        "variance_s2": variance * trace.step_s**2,
        "skewness": float(weights.sum()) / variance**1.5,
        "excess_kurtosis": float(weights @ offsets) / variance**2 - 3,
    }
