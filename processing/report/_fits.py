"""Measured points with the curves that were fitted to them: widths and amounts."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from tandemgc.config.quantitation import QuantitationSettings
from tandemgc.config.text import printable
from tandemgc.processing.quantify import Curve
from tandemgc.processing.widths import VanDeemter, WidthFit

from ._style import BLUE, COLORS, GREEN, GREY, ORANGE, VERMILION, new_figure, save, styled

_MAX_CURVES = 48


def plot_widths(path: str | Path, fits: Mapping[str, WidthFit]) -> None:
    """Save ln p′ and the base width against carbon number, for each labelled fit; open circles are predictions."""
    with styled():
        figure = new_figure(11, 4.5)
        logs, widths = figure.subplots(1, 2)
        for (label, fit), color in zip(fits.items(), cycle(COLORS)):
            carbons = [item.carbon_number for item in (*fit.homologues, *fit.predictions)]
            n = np.linspace(min(carbons), max(carbons), 100)
            line = fit.intercept + fit.slope * n
            logs.plot(
                n, line, color=color, label=f"{label} hold-up width {fit.holdup_width_s:.3f} s, r = {fit.r:.6f}".strip()
            )
            widths.plot(n, fit.holdup_width_s * np.hypot(1, np.exp(line)), color=color)
            for members, face in ((fit.homologues, color), (fit.predictions, "white")):
                x = [item.carbon_number for item in members]
                logs.plot(x, [math.log(item.width_factor) for item in members], "o", color=color, markerfacecolor=face)
                widths.plot(x, [item.base_width_s for item in members], "o", color=color, markerfacecolor=face)
        logs.set(ylabel="ln p′", title="Width factor")
        widths.set(ylabel="Base width (s)", title="Measured (filled) and predicted (open)", ylim=(0, None))
        logs.legend()
        for axes in (logs, widths):
            axes.set_xlabel("Carbon number")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        save(figure, path)


def plot_van_deemter(path: str | Path, fit: VanDeemter) -> None:
    best, least = fit.optimal_velocity_cm_s.value, fit.min_plate_height_mm.value
    u = np.linspace(0.7 * min(best, *fit.velocities_cm_s), 1.1 * max(best, *fit.velocities_cm_s), 200)
    with styled():
        figure = new_figure(7, 4.5)
        axes = figure.subplots()
        axes.plot(u, fit.plate_height_mm(u), color=BLUE, label="A + B/u + C·u")
        axes.plot(u, fit.b_mm_cm_s.value / u, "--", color=GREEN, linewidth=0.8, label="B/u")
        axes.plot(u, fit.c_mm_s_cm.value * u, "--", color=ORANGE, linewidth=0.8, label="C·u")
        axes.plot(fit.velocities_cm_s, fit.plate_heights_mm, "o", color=BLUE)
        axes.plot([best, best], [0, least], ":", color=VERMILION)
        title = f"Least plate height, {least:.3g} mm, at {best:.3g} cm/s"
        axes.set(xlabel="Mean velocity (cm/s)", ylabel="Plate height (mm)", title=title, xlim=(0, None), ylim=(0, None))
        axes.legend()
        save(figure, path)


def plot_curves(path: str | Path, curves: Sequence[Curve], settings: QuantitationSettings) -> None:
    """Save each calibration curve, up to 48 of them, above its residuals."""
    curves = curves[:_MAX_CURVES]
    across = min(len(curves), 4)
    down = math.ceil(len(curves) / across)
    added = settings.method == "standard_addition"
    x_title = ("Amount added" if added else "Amount") + (f" ({settings.unit})" if settings.unit else "")
    by_ratio = settings.internal_standards and settings.method != "area_percent"
    y_title = settings.response.title() + (" ratio" if by_ratio else "")
    with styled():
        figure = new_figure(4.5 * across, 4.5 * down)
        grid = figure.add_gridspec(2 * down, across, height_ratios=[3, 1] * down)
        for place, curve in enumerate(curves):
            row, column = divmod(place, across)
            top = figure.add_subplot(grid[2 * row, column], ylabel=y_title)
            below = figure.add_subplot(grid[2 * row + 1, column], sharex=top, xlabel=x_title, ylabel="Residual")
            x = np.linspace(-curve.before_additions()[0] if added else 0, curve.span[1], 100)
            figures = {"r²": f"{curve.r_squared:.5f}", "detection limit": f"{curve.detection_limit:.2g}"}
            label = ", ".join([curve.shape, *(f"{name} {text}" for name, text in figures.items() if text != "nan")])
            top.plot(x, curve.response_at(x), color=BLUE, label=label)
            top.plot(curve.amounts, curve.responses, "o", color=BLUE)
            top.set_title(printable(curve.compound)[:45])
            top.legend(fontsize=8)
            top.tick_params(labelbottom=False)
            below.axhline(0, color=GREY, linewidth=0.6)
            rounding = 1e-12 * max(curve.responses)
            residuals = [value if abs(value) > rounding else 0.0 for value in curve.residuals]
            below.plot(curve.amounts, residuals, "o", color=VERMILION, markersize=4)
        save(figure, path)
