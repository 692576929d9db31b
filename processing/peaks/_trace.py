"""A chromatogram made fit for integration: evenly spaced, with gaps bridged and spikes removed."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.errors import InputError

from ..chromatogram import Chromatogram, Floats

Mask = NDArray[np.bool_]

MIN_SAMPLES = 12
_MAX_FILL = 20
"""An uneven time axis is filled out to at most this many times its samples."""
_MAX_MAGNITUDE = 1e100
_SPIKE_SAMPLES = (1, 2, 3)


@dataclass(frozen=True, eq=False)
class Trace:
    """Other modules give positions and widths in samples of `signal`."""

    signal: Floats
    start_s: float
    step_s: float
    quantum: float
    """The smallest change between two samples: the digitiser's step, where it shows."""
    missing: Mask
    clipped: Mask
    spikes: int

    def time_s(self, position: float) -> float:
        return float(self.start_s + position * self.step_s)

    def position(self, time_s: float) -> float:
        return (time_s - self.start_s) / self.step_s

    def sample(self, time_s: float) -> int:
        """Return the nearest sample that exists."""
        return round(min(max(self.position(time_s), 0), len(self.signal) - 1))


def prepare(chromatogram: Chromatogram) -> Trace | None:
    """Return the cleaned trace, or None when it has too few samples to hold a peak."""
    time_s = np.asarray(chromatogram.time_s, dtype=np.float64)
    signal = np.array(chromatogram.signal, dtype=np.float64)
    overloaded = np.zeros(signal.shape, bool) if chromatogram.overloaded is None else chromatogram.overloaded
    if time_s.ndim != 1 or not time_s.shape == signal.shape == overloaded.shape:
        raise InputError(f"channel {chromatogram.channel}: times and samples must be lists of the same length")
    if not (np.isfinite(time_s).all() and (time_s[1:] > time_s[:-1]).all()):
        raise InputError(f"channel {chromatogram.channel}: times must be finite and strictly increasing")
    missing = ~((signal < _MAX_MAGNITUDE) & (signal > -_MAX_MAGNITUDE))
    if len(signal) - missing.sum() < MIN_SAMPLES:
        return None
    quantum = _quantum(signal[~missing] if missing.any() else signal)
    if missing.any():
        signal[missing] = np.interp(time_s[missing], time_s[~missing], signal[~missing])
    if (grid := _even_grid(time_s)) is not None:
        before = np.minimum(np.searchsorted(time_s, grid, side="right") - 1, len(time_s) - 2)
        missing, overloaded = (missing[:-1] | _is_gap(np.diff(time_s)))[before], overloaded[before]
        time_s, signal = grid, np.interp(grid, time_s, signal)
    spikes = _remove_spikes(signal, quantum)
    step_s = float(time_s[-1] - time_s[0]) / (len(time_s) - 1)
    clipped = (
        overloaded | _plateaus(signal, quantum, float(signal.max())) | _plateaus(signal, quantum, float(signal.min()))
    )
    return Trace(signal, float(time_s[0]), step_s, quantum, missing & ~overloaded, clipped, spikes)


def _quantum(signal: Floats) -> float:
    changes = _in_size(np.diff(signal))
    return float(changes.min(where=changes > 0, initial=changes.max()))


def _in_size(values: Floats) -> Floats:
    """Drop the signs in place; on a long trace a copy costs more than the arithmetic."""
    return np.abs(values, out=values)


def _even_grid(time_s: Floats) -> Floats | None:
    """Return an even axis at the usual step, or None if the times are even but for rounding."""
    count, span = len(time_s), time_s[-1] - time_s[0]
    errors_s = np.linspace(time_s[0], time_s[-1], count)
    errors_s -= time_s
    if _in_size(errors_s).max() < 0.45 * span / (count - 1):
        return None
    steps = np.diff(time_s)
    usual = np.quantile(steps, 0.25, method="lower")
    step = steps[(steps > 0.45 * usual) & (steps < 1.55 * usual)].mean()
    return np.linspace(time_s[0], time_s[-1], max(round(min(span / step, _MAX_FILL * count)) + 1, MIN_SAMPLES))


def _is_gap(steps: Floats) -> Mask:
    """Tell lost samples from a change of rate: a gap is far longer than the steps on both sides."""
    beside = np.pad(steps, 1, mode="reflect")
    return steps > 2.5 * np.maximum(beside[:-2], beside[2:])


def _remove_spikes(signal: Floats, quantum: float) -> int:
    """Bridge, in place, each jump that comes straight back. Even the narrowest peak has feet, and a spike has none."""
    change = np.diff(signal)
    bend = _in_size(np.diff(change))
    noise = max(float(np.quantile(bend[:: 1 + len(bend) // 5000], 0.75)), quantum)
    least = 4.5 * noise
    jumps = np.flatnonzero(bend[1:-5] > least) + 2
    count = 0
    for length in _SPIKE_SAMPLES:
        before, after = change[jumps - 1], change[jumps + length + 1]
        away, back = change[jumps] - before, change[jumps + length] - after
        feet = np.maximum(np.abs(before - after), np.maximum(bend[jumps - 2], bend[jumps + length + 1]))
        found = (away * back < 0) & (
            np.minimum(np.abs(away), np.abs(back)) > np.maximum(12 * (feet - 2 * noise), least)
        )
        for at in jumps[found]:
            signal[at : at + length + 2] = np.linspace(signal[at], signal[at + length + 1], length + 2)
        count += int(found.sum())
        jumps = jumps[~found]
    return count


def _plateaus(signal: Floats, quantum: float, extreme: float) -> Mask:
    """Mark where the signal rests at one end of its range.

    A Gaussian spends an eighth of its width at half height within 1 % of its top. A saturated detector stays there
    far longer, or repeats one value more often than the digitiser's step explains.
    """
    clipped = np.zeros(len(signal), bool)
    span = extreme - float(np.median(signal[:: 1 + len(signal) // 2000]))
    if abs(span) < 100 * quantum:
        return clipped
    half = extreme - span / 2
    edges = np.flatnonzero(np.diff(signal > half if span > 0 else signal < half, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2)[np.diff(edges)[::2] >= 3].tolist():
        below = (extreme - signal[start:end]) / span
        if start > 0 and end < len(signal) and below.min() < 0.01:
            near, exact = below < 0.01, below == 0
            if near.sum() >= max(0.4 * len(below), 4):
                clipped[start:end] = near
            elif exact.sum() >= max(3, 3 * len(below) * math.sqrt(quantum / abs(span))):
                clipped[start:end] = exact
    return clipped
