"""The shape in which a band reaches the detector."""

import math
from dataclasses import dataclass

import numpy as np

from ._gas import Floats

FRONT_SIGMAS = 6.0
"""No signal comes earlier than this before a band's centre."""


@dataclass(frozen=True)
class TruePeak:
    compound: str
    retention_time_s: float
    """Time of the apex."""
    width_half_s: float
    area: float
    """In pA·s."""
    injection: int = 0
    """Which injection it came from, counted from 1; 0 for a peak that was calculated and never injected."""

    @property
    def plates(self) -> float:
        return 8 * math.log(2) * (self.retention_time_s / self.width_half_s) ** 2


class Shape:
    """A Gaussian of unit area and σ, with an exponential tail whose time constant is `tailing`."""

    def __init__(self, tailing: float) -> None:
        step = 0.004
        z = np.arange(-FRONT_SIGMAS, FRONT_SIGMAS + 16 * tailing, step)
        density = np.exp(-(z**2) / 2)
        if tailing > 0:
            tail = np.exp(-(z - z[0]) / tailing)
            tail[0] /= 2
            spectrum = np.fft.rfft(density, 2 * len(z)) * np.fft.rfft(tail, 2 * len(z))
            density = np.fft.irfft(spectrum)[: len(z)]
        self._density = density / (density.sum() * step)
        top = int(density.argmax())
        self.apex = float(z[top])
        """How far the apex lies behind the band's centre, in σ."""
        rise = np.interp(density[top] / 2, density[:top], z[:top])
        fall = np.interp(-density[top] / 2, -density[top:], z[top:])
        self.width_half = float(fall - rise)
        """In σ."""
        self._from_apex = z - self.apex

    def peak(self, compound: str, centre_s: float, sigma_s: float, area: float, injection: int = 0) -> TruePeak:
        apex_s, width_half_s = centre_s + self.apex * sigma_s, self.width_half * sigma_s
        return TruePeak(compound, float(apex_s), float(width_half_s), float(area), injection)

    def span_s(self, peak: TruePeak) -> tuple[float, float]:
        """Return the times outside which the peak adds nothing."""
        first, last = peak.retention_time_s + self._from_apex[[0, -1]] * peak.width_half_s / self.width_half
        return float(first), float(last)

    def add(self, peak: TruePeak, time_s: Floats, signal: Floats) -> None:
        """Add the peak to a signal, whose times must be in order."""
        inside = slice(*np.searchsorted(time_s, self.span_s(peak)))
        if inside.start < inside.stop:
            sigma_s = peak.width_half_s / self.width_half
            z = (time_s[inside] - peak.retention_time_s) / sigma_s
            signal[inside] += peak.area / sigma_s * np.interp(z, self._from_apex, self._density)
