"""The files that the web page offers, as a worker process makes them. The imports are late, as in `computing`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from tandemgc.processing.runs import read_block, read_run, read_window

from .computing import Document, export_andi, export_peaks

RunDownload = Literal["report.html", "peaks.csv", "trace.csv", "trace.cdf"]


def write_for_run(target: Path, kind: RunDownload, path: Path, channel: str | None) -> None:
    match kind:
        case "report.html":
            from tandemgc.processing.report import write_run_report

            write_run_report(target, read_run(path))
        case "peaks.csv":
            export_peaks(read_run(path, traces=False), target)
        case "trace.csv":
            from tandemgc.processing.formats import write_trace_csv

            write_trace_csv(target, read_window(path, channel=channel))
        case "trace.cdf":
            run = read_run(path)
            name = read_block(path, channel=channel, first_index=0, count=0)[0].channel
            export_andi(run, run.chromatograms[run.channels.index(name)], target)


def write_for_tune(target: Path, tune: Document, paths: Sequence[Path]) -> None:
    from tandemgc.processing.report import write_tune_report

    write_tune_report(target, tune, paths)
