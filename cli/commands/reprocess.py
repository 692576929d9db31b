"""`tandemgc reprocess`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._output import JsonOption, note, print_json, print_table
from .._runs import run_files

if TYPE_CHECKING:
    from tandemgc.config.method import Method


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Run files, or folders of them.")],
    method_path: Annotated[
        Path | None, typer.Option("--method", help="A method's TOML file. Left out, each run's own method is used.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Process stored runs again, and add the results to each file. Raw data and earlier results are kept.

    Example: tandemgc reprocess data/runs/2026-01-31 --method method.toml
    """
    from tandemgc.config.errors import TandemError
    from tandemgc.config.method import load_method
    from tandemgc.config.text import printable

    method = load_method(method_path) if method_path else None
    runs, errors = [], []
    for path in run_files(paths):
        try:
            runs.append(_reprocess(path, method))
        except (TandemError, OSError) as error:
            message = str(error) if str(path) in str(error) else f"{path}: {error}"
            note(f"error: {printable(message)}")
            errors.append({"file": path, "message": message})
    if as_json:
        print_json({"runs": runs, "errors": errors})
    elif runs:
        rows = [(run["run_id"], run["sample"], str(run["result_number"]), str(len(run["peaks"]))) for run in runs]
        print_table("Results added", ("Run", "Sample", "Result no.", "Peaks"), rows)
    if errors:
        raise typer.Exit(1)


def _reprocess(path: Path, method: "Method | None") -> dict[str, Any]:
    from pydantic import ValidationError

    from tandemgc.config.errors import InputError
    from tandemgc.config.method import Method
    from tandemgc.config.settings import explain
    from tandemgc.processing.results import process_run
    from tandemgc.processing.runs import add_results, read_run

    run = read_run(path)
    try:
        method = method or Method.model_validate(run.method or {})
        document = {**process_run(run, method), "reprocessed_with": method}
    except ValidationError as error:
        raise InputError(f"the stored {error.title.lower()} cannot be used: {explain(error, Method)}") from None
    return {**document, "file": path, "result_number": add_results(path, document)}
