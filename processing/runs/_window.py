"""Reading part of one channel, at a cost that follows what is shown and not the length of the run."""

import bisect
import math
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from tandemgc.config.errors import InputError

from ..chromatogram import Chromatogram, Floats
from ._layout import OVERVIEW_BLOCK, open_run
from ._read import pick_channel, read_samples, read_times_s, signal_groups

MAX_BINS = 100_000


@dataclass(frozen=True, eq=False)
class Envelope:
    """The lowest and highest sample of each bin, so that no peak is too narrow to show. NaN where all were lost."""

    channel: str
    unit: str
    samples: int
    """How many samples the window holds. If no more than the bins asked for, each is a bin of its own."""
    time_s: Floats
    """Of each bin's first sample."""
    low: Floats
    high: Floats


def read_window(
    path: str | Path, *, channel: str | None = None, start_s: float | None = None, end_s: float | None = None
) -> Chromatogram:
    """Read the samples of a channel, by default the first, from `start_s` to `end_s` inclusive."""
    with open_run(path) as file:
        return read_samples(*_locate(path, file, channel, start_s, end_s), {})


def read_block(
    path: str | Path, *, channel: str | None = None, first_index: int, count: int
) -> tuple[Chromatogram, int]:
    """Read up to `count` samples by index, and the channel's whole length. Past its end there are none."""
    if first_index < 0 or count < 0:
        raise InputError(f"first_index and count cannot be negative, got {first_index} and {count}")
    with open_run(path) as file:
        group, _, length = _locate(path, file, channel, None, None)
        return read_samples(group, min(first_index, length), min(first_index + count, length), {}), length


def read_envelope(
    path: str | Path,
    *,
    channel: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    bins: int = 2000,
) -> Envelope:
    """Reduce the same window as `read_window` to at most `bins` bins, of nearly equal numbers of samples."""
    if not 1 <= bins <= MAX_BINS:
        raise InputError(f"bins must lie between 1 and {MAX_BINS}, got {bins}")
    with open_run(path) as file:
        group, start, stop = _locate(path, file, channel, start_s, end_s)
        if "overview" in group and stop - start >= 2 * OVERVIEW_BLOCK * bins:
            time_s, low, high = _blocks(group, start, stop)
        else:
            time_s, low = read_times_s(group, start, stop), group["values"][start:stop]
            high = low
        edges = np.linspace(0, len(low), min(bins, len(low)), endpoint=False).astype(int)
        return Envelope(
            channel=group.attrs["channel"],
            unit=group["values"].attrs["unit"],
            samples=stop - start,
            time_s=time_s[edges],
            low=np.fmin.reduceat(low, edges),
            high=np.fmax.reduceat(high, edges),
        )


def _blocks(group: h5py.Group, start: int, stop: int) -> Floats:
    """Return times, lows and highs: the overview's whole blocks, and the part of a block left over at either end."""

    def leftover(first: int, last: int) -> Floats:
        if first == last:
            return np.empty((0, 3))
        values = group["values"][first:last]
        return np.array([[read_times_s(group, first, last)[0], np.fmin.reduce(values), np.fmax.reduce(values)]])

    first, last = math.ceil(start / OVERVIEW_BLOCK), stop // OVERVIEW_BLOCK
    head, tail = leftover(start, first * OVERVIEW_BLOCK), leftover(last * OVERVIEW_BLOCK, stop)
    return np.concatenate([head, group["overview"][first:last], tail]).T


def _locate(
    path: str | Path, file: h5py.File, channel: str | None, start_s: float | None, end_s: float | None
) -> tuple[h5py.Group, int, int]:
    if not (-math.inf if start_s is None else start_s) <= (math.inf if end_s is None else end_s):
        raise InputError(f"a window must not end before it starts, got {start_s} s to {end_s} s")
    groups = signal_groups(file)
    group = groups[pick_channel(path, [group.attrs["channel"] for group in groups], channel)]
    indices, rate_hz = range(len(group["values"])), float(group["values"].attrs["rate_hz"])
    time_of = group["time_s"].__getitem__ if "time_s" in group else lambda index: index / rate_hz
    start = 0 if start_s is None else bisect.bisect_left(indices, start_s, key=time_of)
    return group, start, len(indices) if end_s is None else bisect.bisect_right(indices, end_s, key=time_of)
