"""Plots. Importing this package loads matplotlib, so import it late."""

from ._chromatogram import draw_chromatogram, plot_chromatograms
from ._style import picture_format

__all__ = [
    "draw_chromatogram",
    "picture_format",
    "plot_chromatograms",
]
