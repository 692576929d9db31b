"""Overlapping peaks shared out by a fit instead of a drop, and pairs found inside what looked like one peak."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.config.integration import IntegrationSettings

from ..chromatogram import Chromatogram, Floats
from ._emg import Fit, Window, baseline_terms, classic, density, profiles
from ._figures import check_column
from ._hidden import at_noise, candidates, covariance, is_determined, preferred, usual_misfit
from ._integrate import DEFAULTS, tabulate
from ._measure import NOISE_SPAN, widths
from ._method import Timetable
from ._results import Integration, Peak, PeakFit
from ._scales import Scales
from ._screen import DETECTION_LIMIT
from ._shape import shape_of
from ._trace import Trace, prepare

_MAX_PEAKS = 8
_MAX_POINTS = 1200
_POINTS_PER_SIGMA = 3
_MARGIN_SIGMAS = 4.0
_SHAPE_ERROR = 1.2e-4
"""No peak is trusted to follow the model closer than this share of the tallest."""
_WORST_MISFIT = 0.1
"""A fit that misses a peak by more than this share of its height gives way to the drop."""
_WORST_BASELINE = 0.02
"""So does one that moves the baseline by more than this share of the tallest peak."""
_UNFITTABLE = frozenset(("clipped", "truncated", "gap"))


@dataclass(frozen=True, eq=False)
class _Group:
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


def deconvolve(
    chromatogram: Chromatogram,
    integration: Integration,
    settings: IntegrationSettings = DEFAULTS,
    *,
    holdup_s: float | None = None,
    column_length_m: float | None = None,
) -> Integration:
    """Refit the overlapping peaks of an integration as exponentially modified Gaussians, and split hidden pairs.

    Give the same settings and options as to `integrate`. Fitted peaks carry `fit`, with uncertainties. A single peak
    keeps its integrated figures, and so does a group that the model does not describe, with a warning.
    """
    check_column(holdup_s, column_length_m)
    trace = prepare(chromatogram)
    if trace is None or not integration.peaks:
        return integration
    if any(
        peak.start_s is None or peak.end_s is None or not peak.height or not peak.baseline for peak in integration.peaks
    ):
        raise InputError("deconvolution needs each peak's height, limits and baseline, as `integrate` gives them")
    scales, members = Scales(trace), _overlapping(integration.peaks)
    befores = [trace.start_s, *(_span_s(peaks)[1] for peaks in members)]
    afters = [*(_span_s(peaks)[0] for peaks in members[1:]), trace.time_s(len(trace.signal) - 1)]
    groups = [_group(trace, scales, *parts) for parts in zip(members, befores, afters, strict=False)]
    tried = [candidates(group.window, _first_guess(group)) if group else [] for group in groups]
    usual = usual_misfit(tried)

    peaks: list[Peak] = []
    failed_s, reports = [], Timetable(settings).reports
    for number, (before, group, fits) in enumerate(zip(members, groups, tried, strict=True), start=1):
        after = None
        if group and fits:
            choices = preferred(fits, usual) + fits[:1] * (len(before) > 1)
            after = next(filter(None, (_fitted_peaks(group, choice, number) for choice in choices)), None)
        if after is None and len(before) > 1:
            failed_s.append(f"{before[0].retention_time_s:.1f}")
        peaks += before if after is None else filter(reports, after)
    warnings = integration.warnings
    if failed_s:
        where = ", ".join(failed_s[:5]) + ", …" * (len(failed_s) > 5)
        warnings += (f"deconvolution kept the drops where the peak model does not fit: at {where} s",)
    return tabulate(replace(integration, peaks=tuple(peaks), warnings=warnings), settings, holdup_s, column_length_m)


def fitted_profile(peak: Peak, time_s: Floats) -> Floats:
    """Return a deconvolved peak's own signal above its baseline, at the given times."""
    if peak.fit is None:
        raise InputError(f"the peak at {peak.retention_time_s:.1f} s was not deconvolved")
    area = -peak.area if "negative" in peak.flags else peak.area
    return area * density(np.asarray(time_s) - peak.fit.center_s, peak.fit.sigma_s, peak.fit.tau_s)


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


def _group(trace: Trace, scales: Scales, peaks: Sequence[Peak], before_s: float, after_s: float) -> _Group | None:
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
    return _Group(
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


def _first_guess(group: _Group) -> Floats:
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


def _fitted_peaks(group: _Group, result: Fit, number: int) -> list[Peak] | None:
    """Return the fit as peaks, or None if any of them is too weak, misplaced or poorly matched."""
    values = profiles(result.components, group.window.positions)[0]
    moved = np.abs(result.baseline @ baseline_terms(group.window, group.window.positions)).max()
    if not is_determined(result) or moved > _WORST_BASELINE + 3 * group.window.error:
        return None
    peaks = []
    for index, own in enumerate(values):
        top, noise = int(own.argmax()), group.noise / abs(group.height)
        misfit = np.abs(result.residual[own >= 0.1 * own[top]]).max()
        if not 0 < top < len(own) - 1 or own[top] < 0.8 * DETECTION_LIMIT * noise:
            return None
        if misfit > _WORST_MISFIT * own[top] and not at_noise(result):
            return None
        peaks.append(_component_peak(group, result, index, number))
    owners = [min(group.peaks, key=lambda one: abs(one.retention_time_s - peak.retention_time_s)) for peak in peaks]
    split = len(peaks) > len(group.peaks)
    return [
        replace(peak, flags=(*peak.flags, "hidden")) if split and owners.count(owner) > 1 else peak
        for peak, owner in zip(peaks, owners, strict=True)
    ]


def _component_peak(group: _Group, result: Fit, index: int, number: int) -> Peak:
    component, unit_s, window = result.components[index : index + 1], group.unit_s, group.window
    area, centre, sigma, tau = (float(column[0]) for column in classic(component))
    sigma = math.sqrt(max(sigma**2 - group.bunch_variance, sigma**2 / 4))
    step, variance = math.hypot(sigma, tau / 2) / 16, sigma**2 + tau**2
    offsets = np.arange(-4.5 * sigma + 7 * min(tau, 0), 4.5 * sigma + 7 * max(tau, 0), step)
    shape = shape_of(area * density(offsets, sigma, tau), 0, len(offsets) - 1, sigma / step, 0.0)
    apex = centre + offsets[0] + shape.apex * step

    # The apex is where the slope vanishes, so it moves by each parameter's change of slope over the curvature.
    values, derivatives = (item[0] for item in profiles(component, apex + sigma * np.array([-0.05, 0, 0.05])))
    gradient = (derivatives[:, 2] - derivatives[:, 0]) * 0.025 * sigma / (2 * values[1] - values[0] - values[2])
    errors = covariance(result)[4 * index : 4 * index + 4, 4 * index : 4 * index + 4]

    def time_s(position: float) -> float:
        return float(group.origin_s + position * unit_s)

    limits = np.linspace(*np.clip(centre + offsets[[0, -1]], *window.positions[[0, -1]]), 5)
    levels = np.interp(limits, window.positions, group.chord) + group.height * result.baseline @ baseline_terms(
        window, limits
    )
    scale = abs(group.height)
    return Peak(
        retention_time_s=time_s(apex),
        area=area * scale * unit_s,
        height=shape.height * scale,
        start_s=time_s(limits[0]),
        end_s=time_s(limits[-1]),
        baseline=tuple(zip(map(time_s, limits), levels.tolist(), strict=True)),
        type="FF",
        flags=("negative", "deconvolved") if group.height < 0 else ("deconvolved",),
        centroid_s=time_s(centre + tau),
        variance_s2=variance * unit_s**2,
        skewness=2 * tau**3 / variance**1.5,
        excess_kurtosis=6 * tau**4 / variance**2,
        signal_to_noise=2 * shape.height * scale / (NOISE_SPAN * group.raw_noise),
        fit=PeakFit(
            center_s=time_s(centre),
            sigma_s=sigma * unit_s,
            tau_s=tau * unit_s,
            retention_time_sd_s=math.sqrt(abs(gradient @ errors @ gradient)) * unit_s,
            area_sd=math.sqrt(abs(errors[0, 0])) * area * scale * unit_s,
            group=number,
        ),
        unmeasured={"peak_to_valley": "a fitted peak has no valley"},
        **widths(shape, step * unit_s),
    )
