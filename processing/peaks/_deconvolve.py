"""Overlapping peaks shared out by a fit instead of a drop, and pairs found inside what looked like one peak."""

import math
from dataclasses import replace

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.config.integration import IntegrationSettings

from ..chromatogram import Chromatogram, Floats
from ._emg import Fit, baseline_terms, classic, density, profiles
from ._figures import check_column
from ._groups import Group, first_guess, groups_of
from ._hidden import at_noise, candidates, covariance, is_determined, preferred, usual_misfit
from ._integrate import DEFAULTS, tabulate
from ._measure import NOISE_SPAN, widths
from ._method import Timetable
from ._results import Integration, Peak, PeakFit
from ._screen import DETECTION_LIMIT
from ._shape import shape_of
from ._trace import prepare

_WORST_MISFIT = 0.1
"""A fit that misses a peak by more than this share of its height gives way to the drop."""
_WORST_BASELINE = 0.02
"""So does one that moves the baseline by more than this share of the tallest peak."""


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
    members, groups = groups_of(trace, integration.peaks)
    tried = [candidates(group.window, first_guess(group)) if group else [] for group in groups]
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


def _fitted_peaks(group: Group, result: Fit, number: int) -> list[Peak] | None:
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


def _component_peak(group: Group, result: Fit, index: int, number: int) -> Peak:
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
    errors = (covariance(result) + result.tie_covariance)[4 * index : 4 * index + 4, 4 * index : 4 * index + 4]

    def time_s(position: float) -> float:
        return float(group.origin_s + position * unit_s)

    first, last = max(centre + offsets[0], window.positions[0]), min(centre + offsets[-1], window.positions[-1])
    limits = np.linspace(float(first), float(last), 5)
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
