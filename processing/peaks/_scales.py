"""The trace at every octave of smoothing, and its noise at each.

Detector noise is seldom white: a filter removes its fast part and the flame adds a slow one. So a peak is judged
against the noise of its own width, which is measured where finer octaves saw no peak.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..chromatogram import Floats
from ._trace import MIN_SAMPLES, Mask, Trace

BLUR = 1.15
"""The standard deviation of an octave's smoothing, in its own samples."""
_BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16
_BEND = np.array([-1.0, 2.0, -1.0])
_WHITE_GAIN = 0.31
"""The finest octave's `bend_noise` for white noise of unit standard deviation."""
_BLOCK = 12
_MIN_QUIET_BLOCKS = 3
_DYNAMIC_RANGE = 1e9


@dataclass(frozen=True, eq=False)
class Octave:
    step: int
    """Its sample k lies at the trace's sample k × step."""
    smooth: Floats
    bend: Floats
    """Minus the second difference of `smooth`: positive on top of a peak, negative at its feet, blind to slope."""
    bend_noise: float

    @property
    def mean_noise(self) -> float:
        """The standard deviation of the mean of `step` samples of baseline."""
        return self.bend_noise / _WHITE_GAIN


class Scales:
    """The octaves of one trace, finest first."""

    def __init__(self, trace: Trace) -> None:
        self.octaves: list[Octave] = []
        self._bands: dict[tuple[int, int], float] = {}
        floor = float(np.ptp(trace.signal)) / _DYNAMIC_RANGE
        self._least_noise = max(trace.quantum / 2, floor)
        values, busy, noise, growth = trace.signal, trace.missing | trace.clipped, 0.0, 1.0
        while len(values) >= MIN_SAMPLES:
            smooth = _smooth(values)
            bend = np.convolve(smooth, _BEND, mode="same")
            bend[0] = bend[-1] = 0.0
            measured = _quiet_rms(bend, busy, floor / 1000)
            # White noise falls by √2 per octave, and none falls faster. With no baseline left, the trend carries on.
            if noise and measured is not None:
                growth = min(max(measured / noise, math.sqrt(0.5)), 4.0)
            noise = noise * growth or max(measured or 0.0, _WHITE_GAIN * self._least_noise / 2)
            self.octaves.append(Octave(1 << len(self.octaves), smooth, bend, noise))
            values, busy = smooth[::2], _widen(busy | (bend > 5 * noise) | (bend < -5 * noise))[::2]
        self._by_bits = [self.octaves[min(max(bits - 1, 0), len(self.octaves) - 1)] for bits in range(64)]

    def octave(self, blur: float) -> Octave:
        """Return the smoothest octave whose blur does not exceed `blur` samples, or else the finest."""
        return self._by_bits[int(blur / BLUR).bit_length()]

    def noise(self, sigma: float) -> float:
        """Return the standard deviation of the noise that could hide or mimic a peak `sigma` samples wide.

        It is what remains when the samples are bunched to 10 or 20 across the peak, so it does not depend on the rate.
        """
        return self._band_noise(self.octave(sigma / 4).step, self.octave(sigma).step)

    def raw_noise(self, sigma: float) -> float:
        """Return the same without bunching: all the noise that is no slower than the peak."""
        return self._band_noise(1, self.octave(sigma).step)

    def _band_noise(self, finest_step: int, coarsest_step: int) -> float:
        if (key := (finest_step, coarsest_step)) not in self._bands:
            noises = [one.mean_noise for one in self.octaves if finest_step <= one.step <= coarsest_step]
            # Half of the variance of each octave's means is lost in the next; the last keeps all of its own.
            self._bands[key] = max(math.sqrt(sum(noise**2 for noise in [*noises, noises[-1]]) / 2), self._least_noise)
        return self._bands[key]

    def mean_noise(self, count: float) -> float:
        """Return the standard deviation of the mean of `count` samples of baseline."""
        octave = self.octave(count / 2)
        return octave.mean_noise * math.sqrt(octave.step / count)


def _smooth(values: Floats) -> Floats:
    """Blur, continuing each end by its mirror image through the last point, so that a slope stays straight."""
    smooth = np.convolve(values, _BINOMIAL, mode="same")
    for end, source in ((smooth, values), (smooth[::-1], values[::-1])):
        end[0], end[1] = source[0], (6 * source[0] + 5 * source[1] + 4 * source[2] + source[3]) / 16
    return smooth


def _widen(mask: Mask) -> Mask:
    for shift in (1, 2):
        mask[shift:] |= mask[:-shift].copy()
        mask[:-shift] |= mask[shift:].copy()
    return mask


def _quiet_rms(bend: Floats, busy: Mask, dead: float) -> float | None:
    """Return the RMS of the blocks that hold only noise, or None when too few do. Padded stretches hold none."""
    whole = len(bend) // _BLOCK * _BLOCK
    blocks = bend[:whole].reshape(-1, _BLOCK)
    power = np.einsum("ij,ij->i", blocks, blocks) / _BLOCK
    power = np.sort(power[~busy[:whole].reshape(-1, _BLOCK).any(axis=1) & (power > dead**2)])
    if len(power) < _MIN_QUIET_BLOCKS:
        return None
    # The quietest tenth is baseline even in a crowded trace; blocks of the same noise scatter up from it.
    # If a few blocks are far quieter still, they are all the baseline there is.
    typical = min(2 * power[len(power) // 10], 100 * power[max(len(power) // 100, 1)])
    for _ in range(2):
        typical = power[: np.searchsorted(power, 4 * typical, side="right")].mean()
    return math.sqrt(typical)
