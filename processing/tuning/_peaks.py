"""How the trace of a tune's run becomes peaks."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from tandemgc.config.integration import IntegrationSettings
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Peak, deconvolve, integrate, tabulate

_BUNCHES_PER_WIDTH = 6
_LIKE_WIDTH = 1.6


def tuning_peaks(chromatogram: Chromatogram, settings: IntegrationSettings | None = None) -> tuple[Peak, ...]:
    """Return the peaks of a tune's run: integrated, with overlapping and too wide peaks split by deconvolution.

    A compound that is lost in one run misleads the tune, and scouting vents and broadens small peaks. So unless the
    settings have a threshold, peaks too faint for the raw noise are sought again in averaged samples.
    """
    settings = settings or IntegrationSettings()
    found = deconvolve(chromatogram, integrate(chromatogram, settings), settings)
    faint = _faint_peaks(chromatogram, found.peaks, settings) if settings.threshold is None else []
    if faint:
        found = tabulate(dataclasses.replace(found, peaks=(*found.peaks, *faint)), settings, None, None)
    return found.peaks


def _faint_peaks(chromatogram: Chromatogram, peaks: Sequence[Peak], settings: IntegrationSettings) -> list[Peak]:
    """Return the further peaks that stand clear of `peaks`, and are about as wide as a peak there should be."""
    widths = [(peak.retention_time_s, peak.width_half_s) for peak in peaks if peak.width_half_s]
    if len(widths) < 2:
        return []
    time_s, width_s = np.array(widths).T
    size = int(np.median(width_s) / _BUNCHES_PER_WIDTH / np.median(np.diff(chromatogram.time_s)))
    if size < 2:
        return []
    kept = len(chromatogram.time_s) // size * size
    bunched = (values[:kept].reshape(-1, size).mean(axis=1) for values in (chromatogram.time_s, chromatogram.signal))
    taken_s = np.array([peak.retention_time_s for peak in peaks])
    faint = []
    for peak in integrate(Chromatogram(*bunched), settings).peaks:
        at_s = peak.retention_time_s
        usual_s = at_s * np.interp(at_s, time_s, width_s / np.maximum(time_s, 1e-9))
        alike = usual_s / _LIKE_WIDTH < (peak.width_half_s or 0.0) < usual_s * _LIKE_WIDTH
        if alike and not peak.flags and np.abs(taken_s - at_s).min() > 1.2 * usual_s:
            faint.append(peak)
    return faint
