"""`tandemgc report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .._output import JsonOption, print_json


def command(
    source: Annotated[Path, typer.Argument(metavar="RUN|DATA", help="A run file, or a daemon's data folder.")],
    wanted: Annotated[
        str | None,
        typer.Option("--id", help="In a data folder: a run's id or a tune's job id. Default: the latest tune, or run."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="HTML", help="Default: <id>.report.html in the working folder.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write one self-contained, printable HTML file for a run or a tune. The daemon may be running or not.

    Example: tandemgc report tandemgc-demo --out tune.html
    """
    from urllib.parse import quote

    from tandemgc.config.errors import InputError
    from tandemgc.config.files import refuse_overwrite
    from tandemgc.config.text import printable
    from tandemgc.processing.runs import read_run

    if out is not None and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report's name must end in .html; for a PDF, print it from a browser")
    if wanted is not None and not source.is_dir():
        raise InputError(f"{source}: is no folder, and --id chooses among the runs and tunes of one")
    tune, files = _find(source, wanted) if source.is_dir() else (None, [source])
    kind, identifier = ("tune", tune["job_id"]) if tune else ("run", read_run(files[0], traces=False).run_id)
    out = out or Path(f"{quote(identifier, safe='')}.report.html")
    refuse_overwrite(out, files)

    from tandemgc.processing.report import write_run_report, write_tune_report

    if tune:
        write_tune_report(out, tune, files)
    else:
        write_run_report(out, read_run(files[0]))
    if as_json:
        print_json({"kind": kind, "id": identifier, "file": out})
    else:
        print(printable(f"The report of {kind} {identifier} is {out}."))


def _find(folder: Path, wanted: str | None) -> tuple[dict[str, Any] | None, list[Path]]:
    """Return a tune's result with its run files, or None with one run file."""
    from tandemgc.config.errors import InputError
    from tandemgc.daemon.records import read_tune
    from tandemgc.processing.runs import find_run_files

    files = {path.stem: path for path in find_run_files(folder)}
    if tune := read_tune(folder, wanted):
        return tune, [files[run_id] for run_id in tune["run_ids"] if run_id in files]
    if wanted is None and files:
        return None, [files[max(files)]]  # ids sort by time
    if wanted in files:
        return None, [files[wanted]]
    raise InputError(f"{folder}: holds no run or finished tune" + (f" with the id {wanted!r:.60}" if wanted else ""))
