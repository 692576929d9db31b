"""Chromatograms with their baselines, limits and labels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from tandemgc.config.text import printable
from tandemgc.processing.chromatogram import Chromatogram, Floats
from tandemgc.processing.peaks import Peak, fitted_profile

from ._style import BLUE, GREEN, GREY, INK, SKY, VERMILION, new_figure, save, styled

_BINS = 4000
_LABELS_PER_INCH = 8
_WORTH_MAGNIFYING = 8


def plot_chromatograms(
    path: str | Path, panels: Sequence[tuple[str, Chromatogram, Sequence[Peak]]], *, width_in: float = 13.0
) -> None:
    """Save a picture of each (title, chromatogram, peaks), with a magnified view where a solvent dwarfs the rest."""
    views: list[tuple[str, Chromatogram, Sequence[Peak], tuple[float, float] | None]] = []
    for title, chromatogram, peaks in panels:
        views.append((printable(title)[-140:], chromatogram, peaks, None))
        if (close := _close_range(chromatogram, peaks)) is not None:
            views.append(("The same, magnified", chromatogram, peaks, close))
    with styled():
        figure = new_figure(width_in, 1.4 + 2.8 * len(views))
        for axes, (title, chromatogram, peaks, close) in zip(
            figure.subplots(len(views), squeeze=False)[:, 0], views, strict=True
        ):
            draw_chromatogram(axes, chromatogram, peaks, signal_range=close)
            axes.set_title(title, color=GREY if close else INK)
        save(figure, path)


def draw_chromatogram(
    axes: Axes,
    chromatogram: Chromatogram,
    peaks: Sequence[Peak] = (),
    *,
    signal_range: tuple[float, float] | None = None,
) -> None:
    """Draw a trace with its peaks shaded. Where labels would collide, the taller peak keeps its own."""
    time_s, signal = _envelope(chromatogram.time_s, chromatogram.signal)
    axes.plot(time_s, signal, color=INK, linewidth=0.7, zorder=3)
    _draw_areas(axes, chromatogram, [peak for peak in peaks if peak.baseline])
    low, high = signal_range or _full_range(chromatogram)
    span = high - low or abs(high) or 1.0
    axes.set(xlim=(time_s[0], time_s[-1]), ylim=(low - 0.04 * span, high + 0.25 * span), xlabel="Time (s)")
    axes.set_ylabel(f"Signal ({printable(chromatogram.unit)})" if chromatogram.unit else "Signal")
    _draw_labels(
        axes, [(peak, top) for peak, top in zip(peaks, _tops(chromatogram, peaks), strict=True) if top <= high]
    )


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


def _tops(chromatogram: Chromatogram, peaks: Sequence[Peak]) -> list[float]:
    """Return where each peak's label stands: on its apex, or on the baseline of a negative peak."""
    apexes = np.interp([peak.retention_time_s for peak in peaks], chromatogram.time_s, chromatogram.signal)
    return [
        float(np.nanmax([apex, *(level for _, level in peak.baseline if "negative" in peak.flags), -np.inf]))
        for peak, apex in zip(peaks, apexes, strict=True)
    ]


def _full_range(chromatogram: Chromatogram) -> tuple[float, float]:
    signal = chromatogram.signal
    return (0.0, 1.0) if np.isnan(signal).all() else (float(np.nanmin(signal)), float(np.nanmax(signal)))


def _close_range(chromatogram: Chromatogram, peaks: Sequence[Peak]) -> tuple[float, float] | None:
    """Return the range that holds two thirds of the peaks, if it is much narrower than the trace's."""
    if len(peaks) < 2:
        return None
    low, high = _full_range(chromatogram)
    floor = min((level for peak in peaks for _, level in peak.baseline), default=low)
    floor = min(floor, float(np.nanpercentile(chromatogram.signal, 20)))
    ceiling = floor + 1.05 * (sorted(_tops(chromatogram, peaks))[2 * len(peaks) // 3 - 1] - floor)
    return (floor, ceiling) if 0 < _WORTH_MAGNIFYING * (ceiling - floor) < high - low else None


def _draw_labels(axes: Axes, tops: list[tuple[Peak, float]]) -> None:
    room_s = np.ptp(axes.get_xlim()) / (_LABELS_PER_INCH * axes.figure.bbox.width / axes.figure.dpi)
    taken: list[float] = []
    for peak, top in sorted(tops, key=lambda pair: (not pair[0].name, -(pair[0].height or 0))):
        if all(abs(peak.retention_time_s - other) >= room_s for other in taken):
            taken.append(peak.retention_time_s)
            axes.annotate(
                f"{peak.retention_time_s:.1f} {printable(peak.name or '')[:24]}".strip(),
                (peak.retention_time_s, top),
                xytext=(0, 3),
                textcoords="offset points",
                rotation=90,
                ha="center",
                va="bottom",
                fontsize=7,
            )
