"""Reads chromatograms from instruments' files, and writes exports; docs/files.md lists the formats."""

from ._andi_export import write_andi
from ._read import find_chromatograms, read_chromatograms
from .exports import write_csv, write_peaks_csv, write_trace_csv

__all__ = [
    "find_chromatograms",
    "read_chromatograms",
    "write_andi",
    "write_csv",
    "write_peaks_csv",
    "write_trace_csv",
]
