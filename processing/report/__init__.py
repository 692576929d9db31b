"""Plots. Importing this package loads matplotlib, so import it late."""

from ._style import picture_format

__all__ = [
    "picture_format",
]
