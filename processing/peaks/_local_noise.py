"""Noise that grows along a run, as it does with column bleed or on a solvent's tail."""

import math

import numpy as np

from ..chromatogram import Floats
from ._trace import Trace

_ORDER = 16
"""Differences of this order keep little but the fastest noise, even among peaks that have few samples."""
_WHITE_GAIN = 0.6745 * math.sqrt(math.comb(2 * _ORDER, _ORDER))
"""Their median size for white noise of unit standard deviation."""
_WINDOW = 256
_PROBES = 40
_REACH_SIGMAS = 12.0
_LEAST_GROWTH = 2.0
"""Windows of one noise differ by less than this factor."""
MOST_GROWTH = 10.0
"""Undersampled peaks are rough too. With this bound, they cannot hide a strong neighbour."""


class LocalNoise:
    """Compares the roughness around a peak with that of the quietest quarter of the trace."""

    def __init__(self, trace: Trace) -> None:
        self._signal = trace.signal
        self._quiet: float | None = None
        if len(trace.signal) >= _WINDOW:
            starts = np.linspace(0, len(trace.signal) - _WINDOW, _PROBES).astype(int)
            probes = np.sort(_roughness(trace.signal[starts[:, None] + np.arange(_WINDOW)]))
            probes = probes[probes > trace.quantum / 10]  # a padded stretch holds no noise
            if len(probes):
                self._quiet = max(float(probes[len(probes) // 4]), trace.quantum / 2)

    def growth(self, position: float, sigma: float) -> float:
        """Return how many times noisier the trace is around a peak, or 1 if it is not clearly so."""
        if self._quiet is None:
            return 1.0
        reach = max(_REACH_SIGMAS * sigma, _WINDOW / 2)
        around = self._signal[max(round(position - reach), 0) : round(position + reach)]
        growth = float(_roughness(around)) / self._quiet
        return min(growth, MOST_GROWTH) if growth > _LEAST_GROWTH else 1.0


def _roughness(windows: Floats) -> Floats:
    """Return for each window the standard deviation of the white noise that would be as rough."""
    sizes = np.abs(np.diff(windows, _ORDER))
    middle = sizes.shape[-1] // 2
    return np.asarray(np.partition(sizes, middle)[..., middle] / _WHITE_GAIN)
