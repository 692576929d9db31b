"""Run files: one HDF5 file for each injection, as docs/run-files.md lays it out.

time_s, signal = read_run("data/runs/2026-01-31/run-1.h5").arrays()
"""

from ._checksums import verify_run
from ._layout import RUN_DOCUMENTS, RunFileError, find_run_files
from ._read import Run, read_run
from ._replace import sync_folder
from ._results import add_results
from ._window import Envelope, read_block, read_envelope, read_window
from ._write import RunWriter, signal_overhead_bytes, spans_of, write_live_run, write_run

__all__ = [
    "RUN_DOCUMENTS",
    "Envelope",
    "Run",
    "RunFileError",
    "RunWriter",
    "add_results",
    "find_run_files",
    "read_block",
    "read_envelope",
    "read_run",
    "read_window",
    "signal_overhead_bytes",
    "spans_of",
    "sync_folder",
    "verify_run",
    "write_live_run",
    "write_run",
]
