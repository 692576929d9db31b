"""From a trace to its peak table."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening

from tandemgc.config.integration import IntegrationSettings

from ..chromatogram import Chromatogram
from ._results import Integration, Peak

_DEFAULTS = IntegrationSettings()


def integrate(
    chromatogram: Chromatogram,
    settings: IntegrationSettings = _DEFAULTS,
    *,
    holdup_s: float | None = None,
    column_length_m: float | None = None,
) -> Integration:
    """Find and measure the peaks."""
    from scipy.signal import find_peaks, peak_widths

    kept = np.isfinite(chromatogram.signal)
    time, signal = chromatogram.time_s[kept], chromatogram.signal[kept]
    if len(signal) < 20:
        return Integration(peaks=(), noise=0.0)
    noise = float(1.48 * np.median(np.abs(np.diff(signal, 2))) / 6**0.5) or float(1e-6 * np.ptp(signal))
    smooth = gaussian_filter1d(signal, 1.5)
    floor = grey_opening(gaussian_filter1d(signal, 8), size=max(len(signal) // 8, 3))
    net = smooth - floor
    apexes = find_peaks(net, prominence=10 * noise)[0]
    widths = peak_widths(net, apexes)[0]
    valleys = [0, *(a + int(np.argmin(net[a:b])) for a, b in zip(apexes, apexes[1:], strict=False)), len(net) - 1]
    step = float(np.median(np.diff(time)))
    peaks = []
    for index, (apex, width) in enumerate(zip(apexes, widths, strict=True)):
        start, end = max(valleys[index], int(apex - 2.5 * width)), min(valleys[index + 1], int(apex + 3 * width))
        left, top, right = net[apex - 1 : apex + 2]
        peaks.append(
            Peak(
                retention_time_s=float(time[apex] + step * (left - right) / (2 * (left - 2 * top + right) or 1)),
                area=float(np.trapezoid((signal - floor)[start : end + 1], time[start : end + 1])),
                height=float(top),
                start_s=float(time[start]),
                end_s=float(time[end]),
                baseline=tuple((float(time[at]), float(floor[at])) for at in (start, end)),
                width_half_s=float(width * step),
                width_base_s=float(1.699 * width * step),
            )
        )
    return Integration(peaks=tuple(peaks), noise=noise)
