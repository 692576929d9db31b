"""Plots and HTML reports. Importing this package loads matplotlib, so import it late."""

from ._chromatogram import draw_chromatogram, plot_chromatograms
from ._fits import plot_curves, plot_van_deemter, plot_widths
from ._run_report import write_run_report
from ._style import picture_format
from ._tandem import plot_optimum, plot_predictions
from ._tune import plot_tracks, plot_tune
from ._tune_report import write_tune_report

__all__ = [
    "draw_chromatogram",
    "picture_format",
    "plot_chromatograms",
    "plot_curves",
    "plot_optimum",
    "plot_predictions",
    "plot_tracks",
    "plot_tune",
    "plot_van_deemter",
    "plot_widths",
    "write_run_report",
    "write_tune_report",
]
