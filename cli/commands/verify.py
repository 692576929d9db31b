"""`tandemgc verify`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .._output import JsonOption, note, print_json
from .._runs import run_files


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Data folders, other folders, or run files.")],
    as_json: JsonOption = False,
) -> None:
    """Check stored runs against their checksums. Nothing is changed, and the daemon may be running.

    Example: tandemgc verify data
    """
    from tandemgc.config.text import printable
    from tandemgc.processing.runs import RunFileError, verify_run

    runs: list[dict[str, Any]] = []
    for path in run_files(paths):
        try:
            verify_run(path)
        except RunFileError as error:
            note(printable(str(error)))
            runs.append({"file": path, "ok": False, "problem": str(error)})
        else:
            runs.append({"file": path, "ok": True, "problem": None})
    failed = sum(not run["ok"] for run in runs)
    if as_json:
        print_json({"ok": not failed, "checked": len(runs), "failed": failed, "runs": runs})
    else:
        print(f"{len(runs) - failed} of {len(runs)} run files match their checksums.")
    if failed:
        raise typer.Exit(1)
