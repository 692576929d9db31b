"""A run's peaks as the tuner sees them: which ones count, and how far each can be trusted."""

import math
from dataclasses import dataclass

import numpy as np

from tandemgc.config.rig import Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.peaks import Peak
from tandemgc.processing.tandem import GolayWidths
from tandemgc.processing.tandem.sweeps import sweep
from tandemgc.processing.tracking import MAX_PEAKS, Indices, spill

from ._types import Observation

USUAL_WIDTHS = GolayWidths(scale=1.4, extra_sigma_s=0.1)
"""For peaks that come without widths: a real column gives about half of its theoretical plates."""

_MARKER_WINDOW = (0.6, 1.5)  # of the rig file's hold-up time, which nominal bores put up to a fifth off
_DETECTION_LIMIT = 3.0  # as a signal-to-noise ratio
_HALF_HEIGHT_SIGMAS = math.sqrt(8 * math.log(2))


@dataclass(frozen=True, eq=False)
class Reading:
    """Arrays run over the peaks that count, in order of time. The hold-up marker is not among them."""

    observation: Observation
    marker_s: float | None
    source: Indices
    """Each peak's position in the observation."""
    time_s: Floats
    time_sd_s: Floats
    area: Floats
    area_sd: Floats
    """Relative."""
    sigma_s: Floats
    """As measured; NaN where the peak has no width."""
    usual_sigma_s: Floats
    """What one compound's peak would have at that time, going by all the run's peaks."""
    clearance: Floats
    """The resolution from the nearer neighbour."""
    faintest: float
    """The area over σ in s of a peak at the detection limit; 0 if the peaks do not say."""


def read(rig: Rig, observation: Observation, *, holdup_marker: bool) -> Reading:
    state = sweep(rig, observation.conditions)
    earliest_s, latest_s = (float(state.holdup_s) * factor for factor in _MARKER_WINDOW)
    peaks = observation.peaks
    usable = [i for i, peak in enumerate(peaks) if _is_compound(peak) and peak.retention_time_s > earliest_s]
    usable = sorted(usable, key=lambda i: -peaks[i].area)[: MAX_PEAKS + int(holdup_marker) - 1]
    usable.sort(key=lambda i: peaks[i].retention_time_s)
    marker_s = None
    early = [i for i in usable if peaks[i].retention_time_s < latest_s]
    if holdup_marker and early:
        # Neither a ripple nor a broad peak left over from the run before is the marker, though it may come first.
        broad_s = 2 * np.nan_to_num([_sigma_s(peaks[i]) for i in early], nan=math.inf).min()
        clear = (i for i in early if (peaks[i].signal_to_noise or math.inf) > 10 and not _sigma_s(peaks[i]) > broad_s)
        marker = next(clear, early[0])
        marker_s, usable = peaks[marker].retention_time_s, usable[usable.index(marker) + 1 :]
    kept = [peaks[i] for i in usable]
    time_s, area = np.array([peak.retention_time_s for peak in kept]), np.array([peak.area for peak in kept])
    sigma_s = np.array([_sigma_s(peak) for peak in kept])

    k = np.maximum(time_s / (marker_s or float(state.holdup_s)) - 1, 0)
    usual = USUAL_WIDTHS.sigma_s(state, np.column_stack([k, k]))
    if np.isfinite(sigma_s).any():
        usual *= np.nanquantile(sigma_s / usual, 0.4)
    disturbance, clearance = spill(time_s, usual, area)
    disturbance *= [1.0 if peak.fit is None else 0.15 for peak in kept]  # deconvolution has taken most of it out
    noise = np.array([1.0 / (peak.signal_to_noise or math.inf) for peak in kept])
    damage = np.array([0.4 * bool({"clipped", "gap", "truncated"} & set(peak.flags)) for peak in kept])
    fit_s = np.array([peak.fit.retention_time_sd_s if peak.fit else 0.0 for peak in kept])
    fit_area = np.array([peak.fit.area_sd / peak.area if peak.fit else 0.0 for peak in kept])
    return Reading(
        observation=observation,
        marker_s=marker_s,
        source=np.array(usable, dtype=np.intp),
        time_s=time_s,
        time_sd_s=usual * _combined(0.04, 0.5 * disturbance, 0.5 * noise, damage, 2 * fit_s / usual, most=1.5),
        area=area,
        area_sd=_combined(0.008, 0.5 * disturbance, 0.6 * noise, damage, 2 * fit_area, most=0.6),
        sigma_s=np.where(damage > 0, np.nan, sigma_s),
        usual_sigma_s=usual,
        clearance=clearance,
        faintest=_DETECTION_LIMIT * float(np.median((noise * area / usual)[noise > 0])) if noise.any() else 0.0,
    )


def _combined(least: float, *errors: Floats, most: float) -> Floats:
    total: Floats = np.sqrt(least**2 + np.square(errors).sum(axis=0))
    return np.fmin(total, most)


def _is_compound(peak: Peak) -> bool:
    return 0 < peak.area < math.inf and peak.retention_time_s < math.inf and "negative" not in peak.flags


def _sigma_s(peak: Peak) -> float:
    """Return the standard deviation of the Gaussian that is as wide, from whatever the peak has."""
    for width_s, sigmas in (
        (peak.width_half_s, _HALF_HEIGHT_SIGMAS),
        (peak.width_base_s, 4.0),
        # A height may be in any unit in a printed report; only the integrator's, which has limits, matches its area.
        (peak.area / peak.height if peak.height and peak.start_s is not None else None, math.sqrt(2 * math.pi)),
    ):
        if width_s is not None and 0 < width_s < math.inf:
            return width_s / sigmas
    return math.nan
