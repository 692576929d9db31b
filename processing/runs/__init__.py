"""Run files: one HDF5 file for each injection, as docs/run-files.md lays it out.

time_s, signal = read_run("data/runs/2026-01-31/run-1.h5").arrays()
"""

from ._checksums import verify_run
from ._layout import RunFileError, find_run_files
from ._read import Run, read_run
from ._results import add_results
from ._window import Envelope, read_block, read_envelope, read_window

__all__ = [
    "Envelope",
    "Run",
    "RunFileError",
    "add_results",
    "find_run_files",
    "read_block",
    "read_envelope",
    "read_run",
    "read_window",
    "verify_run",
]
