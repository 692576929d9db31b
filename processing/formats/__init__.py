"""Reads chromatograms from instruments' files, and writes exports; docs/files.md lists the formats."""

from ._andi_export import write_andi
from ._export import write_csv, write_json, write_peak_rows, write_peaks_csv, write_trace_csv
from ._read import find_chromatograms, read_chromatograms, seconds_per

__all__ = [
    "find_chromatograms",
    "read_chromatograms",
    "seconds_per",
    "write_andi",
    "write_csv",
    "write_json",
    "write_peak_rows",
    "write_peaks_csv",
    "write_trace_csv",
]
