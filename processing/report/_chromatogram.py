"""Chromatograms with their baselines, limits and labels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from tandemgc.config.text import printable
from tandemgc.processing.chromatogram import Chromatogram, Floats
from tandemgc.processing.peaks import Peak

from ._style import BLUE, GREEN, INK, SKY, VERMILION, new_figure, save, styled

_BINS = 4000
_LABELS_ACROSS = 85
_DOMINANT = 8
"""A peak this many times as tall as the rest is let off the scale, as solvent peaks are."""


def plot_chromatograms(path: str | Path, panels: Sequence[tuple[str, Chromatogram, Sequence[Peak]]]) -> None:
    """Save a picture with one panel for each (title, chromatogram, peaks)."""
    with styled():
        figure = new_figure(13, 1.6 + 3 * len(panels))
        for axes, (title, chromatogram, peaks) in zip(
            figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True
        ):
            draw_chromatogram(axes, chromatogram, peaks)
            axes.set_title(printable(title)[-140:])
        save(figure, path)


def draw_chromatogram(axes: Axes, chromatogram: Chromatogram, peaks: Sequence[Peak] = ()) -> None:
    """Draw a trace with its peaks shaded. Where labels would collide, the taller peak keeps its own."""
    time_s, signal = _envelope(chromatogram.time_s, chromatogram.signal)
    axes.plot(time_s, signal, color=INK, linewidth=0.7, zorder=3)
    _draw_areas(axes, chromatogram, [peak for peak in peaks if peak.baseline])
    tops = np.interp([peak.retention_time_s for peak in peaks], chromatogram.time_s, chromatogram.signal)
    low, high = _signal_range(signal, peaks, tops)
    span = high - low or abs(high) or 1.0
    axes.set(xlim=(time_s[0], time_s[-1]), ylim=(low - 0.04 * span, high + 0.25 * span), xlabel="Time (s)")
    axes.set_ylabel(f"Signal ({printable(chromatogram.unit)})" if chromatogram.unit else "Signal")
    _draw_labels(axes, peaks, np.nan_to_num(tops, nan=high), high)


def _envelope(time_s: Floats, signal: Floats) -> tuple[Floats, Floats]:
    """Thin a long trace to each bin's lowest and highest sample, so that no peak or gap is lost."""
    size = len(signal) // _BINS
    if size < 3:
        return time_s, signal
    bins, starts = signal[: len(signal) // size * size].reshape(-1, size), np.arange(len(signal) // size) * size
    ends = [0, *range(bins.size - 1, len(signal))]
    kept = np.unique(np.concatenate([starts + bins.argmin(axis=1), starts + bins.argmax(axis=1), ends]))
    return time_s[kept], signal[kept]


def _draw_areas(axes: Axes, chromatogram: Chromatogram, peaks: Sequence[Peak]) -> None:
    areas, lines, fits = [], [], []
    for peak in peaks:
        baseline = np.array(peak.baseline)
        inside = slice(*np.searchsorted(chromatogram.time_s, baseline[[0, -1], 0]))
        time_s, signal = _envelope(chromatogram.time_s[inside], chromatogram.signal[inside])
        if peak.fit is not None:
            from tandemgc.processing.peaks import fitted_profile

            signal = np.interp(time_s, *baseline.T) + fitted_profile(peak, time_s)
        curve = np.column_stack([time_s, signal])[np.isfinite(signal)]
        areas.append(np.concatenate([curve, baseline[::-1]]))
        if peak.fit is None:
            feet = (
                np.column_stack([baseline[[0, -1], 0], np.interp(baseline[[0, -1], 0], *curve.T)])
                if len(curve)
                else baseline[[0, -1]]
            )
            lines.append(np.concatenate([feet[:1], baseline, feet[1:]]))
        else:
            lines.append(baseline)
            fits.append(curve)
    axes.add_collection(PolyCollection(areas, facecolors=[SKY, BLUE], alpha=0.3, linewidths=0))
    axes.add_collection(LineCollection(lines, colors=VERMILION, linewidths=0.8, zorder=4))
    axes.add_collection(LineCollection(fits, colors=GREEN, linewidths=0.8, zorder=4))


def _signal_range(signal: Floats, peaks: Sequence[Peak], tops: Floats) -> tuple[float, float]:
    if np.isnan(signal).all():
        return 0.0, 1.0
    low, high = float(np.nanmin(signal)), float(np.nanmax(signal))
    upward = np.array(["negative" not in peak.flags for peak in peaks], dtype=bool) & np.isfinite(tops)
    rises = np.sort(tops[upward] - low)[::-1]
    for giants in (2, 1):
        if len(rises) > 2 * giants and rises[giants - 1] > _DOMINANT * rises[giants] > 0:
            return low, low + 1.1 * float(rises[giants])
    return low, high


def _draw_labels(axes: Axes, peaks: Sequence[Peak], tops: Floats, ceiling: float) -> None:
    room_s = np.ptp(axes.get_xlim()) / _LABELS_ACROSS
    taken: list[float] = []
    for peak, top in sorted(zip(peaks, tops, strict=True), key=lambda pair: (not pair[0].name, -(pair[0].height or 0))):
        if any(abs(peak.retention_time_s - other) < room_s for other in taken):
            continue
        taken.append(peak.retention_time_s)
        if "negative" in peak.flags and peak.baseline:
            top = max(level for _, level in peak.baseline)
        label = f"{peak.retention_time_s:.1f} {printable(peak.name or '')[:24]}".strip()
        axes.annotate(
            label + (" (off scale)" if top > ceiling else ""),
            (peak.retention_time_s, min(top, ceiling)),
            xytext=(-5 if top > ceiling else 0, 3),
            textcoords="offset points",
            rotation=90,
            ha="center",
            va="bottom",
            fontsize=7,
        )
