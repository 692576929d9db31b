"""The picture of a tune, and of tracked peaks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from tandemgc.config.errors import InputError
from tandemgc.config.text import printable
from tandemgc.processing.chromatogram import Chromatogram, Floats
from tandemgc.processing.tuning import TunedRun, TuneResult, WindowDiagram

from ._style import BLUE, COLORS, GREY, INK, SKY, VERMILION, new_figure, save, styled
from .panels import axis_label


@styled()
def plot_tune(
    result: TuneResult,
    before: Chromatogram | None,
    after: Chromatogram | None,
    path: str | Path,
    *,
    width_in: float = 12.0,
) -> None:
    """Draw the first and the chosen run with their worst pairs enlarged, the tracks, and the window diagram."""
    if result.window is None:
        raise InputError("the tune failed, so there is nothing to draw")
    chosen = next(run for run in result.runs if run.run_id == result.run_id)
    traces = [row for row in (("Before", result.runs[0], before), ("After", chosen, after)) if row[2] is not None]
    figure = new_figure(width_in, 4.2 + 2.3 * len(traces))
    grid = figure.add_gridspec(len(traces) + 1, 6, height_ratios=[1] * len(traces) + [1.7])
    for row, (title, run, trace) in enumerate(traces):
        assert trace is not None
        whole, detail = figure.add_subplot(grid[row, :5]), figure.add_subplot(grid[row, 5])
        _draw_run(whole, detail, result, result.window, run, trace)
        worst = "" if run.measured_resolution is None else f", worst resolution {run.measured_resolution:.2f}"
        unit = "kPa" if result.variable == "junction_gauge_kpa" else "°C"
        whole.set_title(f"{title}: {run.setting:g} {unit}, Φ₁ {run.phi1:.3f}{worst}")
    _draw_tracks(figure.add_subplot(grid[-1, :3]), result, result.window)
    _draw_window(figure.add_subplot(grid[-1, 3:]), result, result.window, chosen)
    if result.message:
        figure.suptitle(printable(result.message)[:400], x=0.01, ha="left", fontsize=10, wrap=True)
    save(figure, path)


@styled()
def plot_tracks(
    path: str | Path,
    settings: Sequence[float],
    positions: Floats,
    uncertain: Sequence[bool],
    *,
    setting_label: str,
    position_label: str,
) -> None:
    """Draw each track (a row of `positions`, NaN where it is missing) through the runs; uncertain ones are dashed."""
    figure = new_figure(11, 2.5 + 0.6 * len(settings))
    axes, order = figure.subplots(), np.argsort(settings)
    for number, (row, doubtful) in enumerate(zip(positions, uncertain, strict=True)):
        seen = order[np.isfinite(row[order])]
        color, heights = COLORS[number % len(COLORS)], np.asarray(settings)[seen]
        axes.plot(row[seen], heights, "o--" if doubtful else "o-", color=color, markersize=3, linewidth=0.9)
        at, lift = (row[seen[0]], heights[0]), (0, -11 - 8 * (number % 2))
        axes.annotate(str(number + 1), at, xytext=lift, textcoords="offset points", ha="center", color=color, size=7)
    axes.set(xlabel=printable(position_label), ylabel=printable(setting_label), title="Tracks (dashed if uncertain)")
    axes.margins(y=0.12)
    save(figure, path)


def _predicted(window: WindowDiagram, setting: float) -> tuple[Floats, Floats]:
    """Return every compound's retention time and base width at a setting."""
    knots = [preview.setting for preview in window.previews]
    table = np.array([preview.retention_time_s + preview.width_base_s for preview in window.previews])
    time_s, width_s = np.split(np.array([np.interp(setting, knots, column) for column in table.T]), 2)
    return time_s, width_s


def _draw_run(
    whole: Axes, detail: Axes, result: TuneResult, window: WindowDiagram, run: TunedRun, trace: Chromatogram
) -> None:
    time_s, width_s = _predicted(window, run.setting)
    shown = (trace.time_s > 0.8 * run.holdup_s) & (trace.time_s < 1.05 * time_s.max())
    whole.plot(trace.time_s[shown], trace.signal[shown], color=INK, linewidth=0.6)
    whole.set(xlabel="Time (s)", ylabel=f"Signal ({printable(trace.unit)})" if trace.unit else "Signal")
    whole.margins(x=0)
    pair = [i for i, compound in enumerate(result.compounds) if compound.name in (run.critical_pair or ())]
    if not pair:
        detail.set_axis_off()
        return
    low_s, high_s = (time_s - 1.6 * width_s)[pair].min(), (time_s + 1.6 * width_s)[pair].max()
    near = (trace.time_s > low_s) & (trace.time_s < high_s)
    whole.axvspan(low_s, high_s, color=VERMILION, alpha=0.25, linewidth=0)
    detail.plot(trace.time_s[near], trace.signal[near], color=VERMILION)
    detail.set_title("\n".join(printable(name)[:24] for name in run.critical_pair or ()), fontsize=8)
    detail.set(yticks=[], xlabel="Time (s)")
    detail.spines["left"].set_visible(False)


def _draw_tracks(axes: Axes, result: TuneResult, window: WindowDiagram) -> None:
    knots = [preview.setting for preview in window.previews]
    relative = np.array([np.divide(preview.retention_time_s, preview.holdup_s) for preview in window.previews])
    for compound, line in zip(result.compounds, relative.T, strict=True):
        color = VERMILION if compound.name in (result.critical_pair or ()) else BLUE
        axes.plot(knots, line, "--" if compound.uncertain else "-", color=color, linewidth=0.7)
        seen = [run.setting for run, peak in zip(result.runs, compound.peaks, strict=True) if peak is not None]
        axes.plot(seen, np.interp(seen, knots, line), "o", color=color, markersize=2)
    axes.set(yscale="log", xlabel=axis_label(result.variable), ylabel="Time / hold-up time")
    axes.set_title("Tracks (red: the critical pair)")
    axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 3, 5)), minor_formatter=NullFormatter())
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))


def _draw_window(axes: Axes, result: TuneResult, window: WindowDiagram, chosen: TunedRun) -> None:
    axes.fill_between(window.settings, window.resolution, color=SKY, alpha=0.4, linewidth=0)
    axes.plot(window.settings, window.resolution, color=BLUE, linewidth=0.8, label="predicted")
    axes.axhline(result.target_resolution, color=GREY, linestyle="--", linewidth=0.8, label="target")
    measured = [(run.setting, run.measured_resolution or 0.0) for run in result.runs]
    axes.plot(*np.transpose(measured), "o", color=INK, markersize=4, label="measured", clip_on=False)
    axes.axvline(chosen.setting, ymax=0.9, color=VERMILION, linewidth=0.8, label="chosen")
    axes.set(xlabel=axis_label(result.variable), ylabel="Worst pair's resolution", title="Window diagram")
    axes.set_ylim(0, 1.2 * max(*window.resolution, result.target_resolution, *(height for _, height in measured)))
    axes.legend(loc="upper center", ncols=4, borderaxespad=0)
