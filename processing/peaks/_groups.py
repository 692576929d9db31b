"""Cutting a peak table and its trace into groups that are small enough to fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..chromatogram import Floats
from ._emg import Window
from ._results import Peak
from ._scales import Scales
from ._trace import Trace

_MAX_PEAKS = 8
_MAX_POINTS = 1200
_POINTS_PER_SIGMA = 3
_MARGIN_SIGMAS = 4.0
_SHAPE_ERROR = 1.2e-4
"""No peak is trusted to follow the model closer than this share of the tallest."""
_UNFITTABLE = frozenset(("clipped", "truncated", "gap"))


@dataclass(frozen=True, eq=False)
class Group:
    """A window of data, and what turns its units back into the trace's."""

    peaks: Sequence[Peak]
    window: Window
    origin_s: float
    unit_s: float
    height: float
    """Negative for peaks that point down."""
    chord: Floats
    """The straight baseline that was taken off the window's values."""
    bunch_variance: float
    """What averaging the samples in bunches added to each peak's variance."""
    noise: float
    raw_noise: float


def groups_of(trace: Trace, peaks: Sequence[Peak]) -> tuple[list[Sequence[Peak]], list[Group | None]]:
    """Return the peaks of each group, and its data where it can be fitted."""
    scales, members = Scales(trace), _overlapping(peaks)
    befores = [trace.start_s, *(_span_s(some)[1] for some in members)]
    afters = [*(_span_s(some)[0] for some in members[1:]), trace.time_s(len(trace.signal) - 1)]
    return members, [_group(trace, scales, *parts) for parts in zip(members, befores, afters, strict=False)]


def _span_s(peaks: Sequence[Peak]) -> tuple[float, float]:
    return min(peak.baseline[0][0] for peak in peaks), max(peak.baseline[-1][0] for peak in peaks)


def _sigma_s(peak: Peak) -> float:
    return peak.area / (math.sqrt(2 * math.pi) * (peak.height or math.inf))


def _overlapping(peaks: Sequence[Peak]) -> list[Sequence[Peak]]:
    """Return the runs of peaks that touch, none longer than one fit can take."""
    runs: list[list[Peak]] = []
    reach_s = -math.inf
    for peak in peaks:
        start_s, end_s = _span_s([peak])
        if start_s > reach_s or ("negative" in peak.flags) != ("negative" in runs[-1][-1].flags):
            runs.append([])
        runs[-1].append(peak)
        reach_s = max(reach_s, end_s)
    return [part for run in runs for part in _parts(run)]


def _parts(peaks: Sequence[Peak]) -> Iterator[Sequence[Peak]]:
    """Cut a long run at its widest gaps."""
    first = 0
    while len(peaks) - first > _MAX_PEAKS:
        cut = max(
            range(first + 1, first + _MAX_PEAKS + 1),
            key=lambda at: (
                (peaks[at].retention_time_s - peaks[at - 1].retention_time_s)
                / (_sigma_s(peaks[at]) + _sigma_s(peaks[at - 1]))
            ),
        )
        yield peaks[first:cut]
        first = cut
    yield peaks[first:]


def _group(trace: Trace, scales: Scales, peaks: Sequence[Peak], before_s: float, after_s: float) -> Group | None:
    """Cut out and scale the data of some peaks, or return None if no fit could be trusted."""
    if any(_UNFITTABLE.intersection(peak.flags) for peak in peaks):
        return None
    tallest = max(peaks, key=lambda peak: peak.height or 0.0)
    unit_s, (start_s, end_s) = _sigma_s(tallest), _span_s(peaks)
    first = trace.sample(min(max(start_s - _MARGIN_SIGMAS * unit_s, before_s), start_s))
    last = trace.sample(max(min(end_s + _MARGIN_SIGMAS * unit_s, after_s), end_s))
    sigma = unit_s / trace.step_s
    bunch = max(int(sigma / _POINTS_PER_SIGMA), 1)
    count = (last + 1 - first) // bunch
    if not 2 <= count <= _MAX_POINTS:
        return None
    time_s = trace.time_s(first + (bunch - 1) / 2) + np.arange(count) * bunch * trace.step_s
    points = [point for peak in peaks for point in peak.baseline]
    (from_s, from_level), (to_s, to_level) = min(points), max(points)
    chord = from_level + (time_s - from_s) * (to_level - from_level) / (to_s - from_s)
    height = (tallest.height or 0.0) * (-1 if "negative" in tallest.flags else 1)
    values = (trace.signal[first : first + count * bunch].reshape(count, bunch).mean(axis=1) - chord) / height
    # Slow noise mimics a peak better than white noise does, so each point is given the noise of a peak's width.
    noise = max(scales.mean_noise(bunch), scales.mean_noise(2 * sigma) * math.sqrt(2 * sigma / bunch)) / abs(height)
    error = math.hypot(noise, _SHAPE_ERROR)
    window = Window((time_s - start_s) / unit_s, values, error)
    return Group(
        peaks,
        window,
        start_s,
        unit_s,
        height,
        chord,
        (bunch**2 - 1) / (12 * sigma**2),
        scales.noise(sigma),
        scales.raw_noise(sigma),
    )


def first_guess(group: Group) -> Floats:
    """Start each component at its apex, all as wide as the narrower of the large peaks."""
    large = [peak for peak in group.peaks if (peak.height or 0.0) > abs(group.height) / 10]
    log_spread = math.log(min(map(_sigma_s, large)) / group.unit_s)
    scale = abs(group.height) * group.unit_s
    return np.array(
        [
            (math.log(peak.area / scale), (peak.retention_time_s - group.origin_s) / group.unit_s, log_spread, 0.05)
            for peak in group.peaks
        ]
    )
