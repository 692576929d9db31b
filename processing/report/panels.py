"""Panels of measured points with their curves, and the titles of axes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from tandemgc.config.text import printable

from ._style import COLORS, new_figure, save, styled

VARIABLES = {
    "junction_gauge_kpa": ("Junction", "kPa gauge"),
    "inlet_gauge_kpa": ("Inlet", "kPa gauge"),
    "oven_c": ("Oven", "°C"),
    "oven2_c": ("Second oven", "°C"),
    "length1_m": ("First column", "m"),
    "length2_m": ("Second column", "m"),
}
"""The name and unit of each thing that can be varied."""
_LABELS_DOWN = 45


def axis_label(variable: str) -> str:
    return "{} ({})".format(*VARIABLES[variable])


@dataclass(frozen=True)
class FittedSeries:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    curve: Callable[[float], float]
    span: tuple[float, float] | None = None
    """Where to draw the curve, if not just over the points."""


def plot_panels(path: str | Path, panels: Mapping[tuple[str, str], Sequence[FittedSeries]]) -> None:
    """Save one panel for each pair of axis titles, with every series named at the end of its curve."""
    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    with styled():
        figure = new_figure(7 * across, 5.5 * down)
        for place, ((x_title, y_title), members) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(down, across, place, xlabel=printable(x_title), ylabel=printable(y_title))
            ends = []
            for series, color in zip(members, cycle(COLORS)):
                x = np.linspace(*(series.span or (min(series.x), max(series.x))), 30)
                y = [series.curve(value) for value in x.tolist()]
                axes.plot(x, y, color=color, linewidth=0.8)
                axes.plot(series.x, series.y, "o", color=color, markersize=4)
                ends.append((y[-1], x[-1], series.label, color))
            _label_ends(axes, ends)
        save(figure, path)


def _label_ends(axes: Axes, ends: list[tuple[float, float, str, str]]) -> None:
    """Name the curves from the top down, leaving out a name that would touch the one above."""
    low, high = axes.get_ylim()
    last = math.inf
    for y, x, label, color in sorted(ends, reverse=True):
        if last - y > (high - low) / _LABELS_DOWN:
            axes.annotate(
                printable(label)[:30], (x, y), (6, 0), textcoords="offset points", va="center", color=color, size=8
            )
            last = y
