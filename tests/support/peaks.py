"""Synthetic chromatograms whose truth is known, made without the integrator's own peak model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from tandemgc.processing.chromatogram import Chromatogram


@dataclass(frozen=True)
class Band:
    """A Gaussian with an exponential tail of `tailing` × σ."""

    center_s: float
    sigma_s: float
    area: float
    tailing: float = 0.0

    def __call__(self, time_s):
        z = (time_s - self.center_s) / self.sigma_s
        if not self.tailing:
            return self.area * np.exp(-z * z / 2) / (self.sigma_s * np.sqrt(2 * np.pi))
        rate = 1 / self.tailing
        return self.area * rate / self.sigma_s * np.exp(rate * rate / 2 - z * rate + log_ndtr(z - rate))

    @cached_property
    def _fine(self):
        time_s = self.center_s + self.sigma_s * np.arange(-6, 6 + 6 * self.tailing, 0.002)
        return time_s, np.abs(self(time_s))

    @property
    def apex_s(self):
        return self._fine[0][self._fine[1].argmax()]

    @property
    def height(self):
        return self._fine[1].max()

    def width_s(self, fraction):
        return np.ptp(self._fine[0][self._fine[1] >= fraction * self.height])

    @property
    def width_base_s(self):
        time_s, values = self._fine
        slope = np.gradient(values, time_s)
        first, last = (time_s[at] - values[at] / slope[at] for at in (slope.argmax(), slope.argmin()))
        return last - first


def band(center_s, sigma_s, height, tailing=0.0):
    return Band(center_s, sigma_s, height / Band(center_s, sigma_s, 1.0, tailing).height, tailing)


def noise(kind, count, rng):
    """Return noise of unit standard deviation: white, pink (1/f) or filtered as by a detector's electronics."""
    values = rng.normal(size=count)
    if kind != "white":
        frequency = np.maximum(np.fft.rfftfreq(count), 1 / count)
        gain = frequency**-0.5 if kind == "pink" else 1 / (1 + (frequency / 0.08) ** 2)
        values = np.fft.irfft(np.fft.rfft(values) * gain, count)
    return (values - values.mean()) / values.std()


def trace(bands, *, duration_s=120.0, rate_hz=20.0, sd=1.0, kind="white", drift=0.0, seed=0):
    """Return the bands on a baseline that climbs by about `drift` along a curve."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    along = time_s / duration_s
    signal = 50 + drift * (0.6 * along + 0.4 * along**2 + 0.05 * np.sin(7 * along))
    signal += sd * noise(kind, len(time_s), np.random.default_rng(seed))
    for one in bands:
        near = slice(*np.searchsorted(time_s, one.center_s + one.sigma_s * np.array([-10, 10 + 25 * one.tailing])))
        signal[near] += one(time_s[near])
    return Chromatogram(time_s, signal)


def pair(resolution, ratio, *, height=3000.0, tailing=0.3, sigma_s=1.0, center_s=55.0):
    """Return two bands of one shape, the first `ratio` times the second. `height` is the lower one's."""
    apart_s = resolution * Band(0.0, sigma_s, 1.0, tailing).width_base_s
    heights = height * max(ratio, 1), height * max(1 / ratio, 1)
    return [band(center_s, sigma_s, heights[0], tailing), band(center_s + apart_s, sigma_s, heights[1], tailing)]


def nearest(peaks, time_s):
    return min(peaks, key=lambda peak: abs(peak.retention_time_s - time_s))
