"""Predicted chromatograms, window diagrams and pressure maps."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.optimize import Optimum, PressureMap
from tandemgc.processing.tandem import Prediction

from ._style import BLUE, FAINT, GREY, INK, SKY, VERMILION, new_figure, save, styled
from .panels import VARIABLES, axis_label

_MAX_PEAKS = 1000
_MAX_NAMES = 60
_MARKED = 3


@styled()
def plot_predictions(path: str | Path, predictions: Sequence[Prediction], *, chosen: int | None = None) -> None:
    """Stack the chromatograms, with a line that follows each compound; the one at the place `chosen` stands out.

    Isothermal runs are drawn against log(t/t_M), on which all runs line up and all peaks are about as wide.
    """
    if len(predictions[0].peaks) > _MAX_PEAKS:
        raise InputError(f"a plot is limited to {_MAX_PEAKS} compounds, got {len(predictions[0].peaks)}")
    figure = new_figure(12, 2.6 + 0.9 * len(predictions))
    axes = figure.subplots()
    isothermal = predictions[0].peaks[0].plates is not None
    varied = [
        key for key, first in predictions[0].conditions if any(dict(p.conditions)[key] != first for p in predictions)
    ]
    tracks: dict[str, list[tuple[float, float]]] = {}
    for row, prediction in enumerate(predictions):
        unit_s, peaks = prediction.holdup_s if isothermal else 60.0, prediction.peaks
        around = [peak.retention_time_s + peak.width_base_s * np.linspace(-1.2, 1.2, 41) for peak in peaks]
        time_s = np.unique(np.concatenate([*around, [prediction.holdup_s, 1.04 * peaks[-1].retention_time_s]]))
        signal = prediction.signal(time_s) * (time_s if isothermal else 1)
        color = VERMILION if row == chosen else BLUE
        axes.plot(time_s / unit_s, row + 0.8 * signal / signal.max(), color=color, linewidth=0.8, zorder=3)
        for peak in peaks:
            place = peak.retention_time_s / unit_s
            tracks.setdefault(peak.compound, []).extend([(place, row), (place, row + 0.45)])
        shown = [_reading(key, dict(prediction.conditions)[key]) for key in varied]
        worst = "" if prediction.min_resolution is None else f", Rs {prediction.min_resolution:.2f}"
        label = [*shown, f"Φ₁ {prediction.phi1:.3f}{worst}", f"{peaks[-1].retention_time_s / 60:.1f} min"]
        axes.text(1.01, row, "\n".join(label), transform=axes.get_yaxis_transform(), color=color, va="bottom")
    if isothermal:
        axes.set_xscale("log")
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 1.5, 2, 3, 5, 7)), minor_formatter=NullFormatter())
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.set(xlabel="Time / hold-up time" if isothermal else "Time (min)", yticks=[], ylim=(-0.1, len(predictions)))
    axes.spines["left"].set_visible(False)
    if len(tracks) <= _MAX_NAMES:
        _name_tracks(axes, tracks, len(predictions))
    figure.suptitle("Predicted chromatograms", x=0.01, ha="left")
    save(figure, path)


def _reading(key: str, value: float | None) -> str:
    name, unit = VARIABLES[key]
    return f"{name} passive" if value is None else f"{name} {value:g} {unit.removesuffix(' gauge')}"


def _name_tracks(axes: Axes, tracks: dict[str, list[tuple[float, float]]], top: int) -> None:
    """Set the names along the top, in order and evenly spaced, each with a line down through its peaks."""
    axes.set_xlim(axes.get_xlim())
    to_data = axes.transAxes + axes.transData.inverted()
    for place, name in enumerate(sorted(tracks, key=lambda name: tracks[name][-1][0])):
        x = to_data.transform(((place + 0.5) / len(tracks), 1))[0]
        points = np.array([*tracks[name], (tracks[name][-1][0], top - 0.17), (x, top + 0.3)])
        axes.plot(*points.T, color=GREY, linewidth=0.4, alpha=0.5, clip_on=False)
        axes.text(x, top + 0.33, name[:28], rotation=90, ha="center", va="bottom", fontsize=8)


@styled()
def plot_optimum(path: str | Path, optimum: Optimum, pressure_map: PressureMap | None = None) -> None:
    """Draw the window diagram with the run time, below contours over both pressures if they are given."""
    figure = new_figure(10, 9.5 if pressure_map else 5.5)
    heights = [6, 4, 1.2] if pressure_map else [4, 1.2]
    rows = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    if pressure_map:
        _draw_map(rows[0], pressure_map, optimum)
    windows, times = rows[-2:]
    diagram, goal = optimum.diagram, optimum.diagram.goal
    windows.plot(diagram.values, diagram.score, color=BLUE, label="nominal")
    if diagram.assured_score is not None:
        windows.fill_between(diagram.values, diagram.assured_score, color=SKY, alpha=0.6, linewidth=0, label="assured")
    if not diagram.in_time.all():
        edge = windows.get_xaxis_transform()
        windows.fill_between(
            diagram.values, 1, where=~diagram.in_time, transform=edge, color=FAINT, label="too slow", zorder=0
        )
    if goal.target is not None:
        windows.axhline(goal.target, color=GREY, linestyle="--", label="target")
    for rank, setting in enumerate(diagram.best(_MARKED), start=1):
        at = setting.value(diagram.variable), setting.score
        windows.plot(*at, "o", color=VERMILION, markersize=4)
        windows.annotate(f"{rank}: {at[0]:g}", at, xytext=(0, 5), textcoords="offset points", ha="center")
    inlet = f" at an inlet of {optimum.best[0].conditions.inlet_gauge_kpa:g} kPa gauge" if pressure_map else ""
    windows.set(title=f"Window diagram{inlet}", ylabel=_score_label(optimum))
    windows.set_ylim(0, 1.15 * max(diagram.score.max(), goal.target or 0, 1e-3))
    windows.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)
    times.plot(diagram.values, diagram.run_time_s / 60, color=INK)
    times.set(xlabel=axis_label(diagram.variable), ylabel="Run (min)")
    times.set_ylim(bottom=0)
    save(figure, path)


def _score_label(optimum: Optimum) -> str:
    return "Worst pair's " + ("index difference" if optimum.diagram.goal.criterion == "index" else "resolution")


def _draw_map(axes: Axes, found: PressureMap, optimum: Optimum) -> None:
    grid = found.junction_gauge_kpa, found.inlet_gauge_kpa
    shading = axes.pcolormesh(*grid, found.score, vmin=0, shading="nearest", rasterized=True)
    axes.figure.colorbar(shading, ax=axes, label=_score_label(optimum), pad=0.01)
    minutes = found.run_time_s / 60
    if min(minutes.shape) > 1 and np.isfinite(minutes).any():
        axes.clabel(axes.contour(*grid, minutes, _round_levels(minutes), colors="white", linewidths=0.7), fmt="%g min")
    for rank, setting in enumerate(optimum.best[:_MARKED], start=1):
        at = setting.value("junction_gauge_kpa"), setting.value("inlet_gauge_kpa")
        badge = {"boxstyle": "circle", "color": VERMILION}
        axes.annotate(str(rank), at, color="white", ha="center", va="center", bbox=badge, annotation_clip=False)
    axes.set(title="Inlet and junction together, with contours of run time", ylabel="Inlet (kPa gauge)")


def _round_levels(values: Floats) -> Floats:
    return np.unique([float(f"{level:.2g}") for level in np.nanquantile(values, [0.05, 0.25, 0.5, 0.75, 0.92])])
