"""What the demo shows: progress while it tunes, then the outcome, the compounds and a picture."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from tandemgc.config.settings import unit_of
from tandemgc.processing.runs import find_run_files, read_run

from .._output import number, print_table
from .._remote.jobs import print_tune
from . import session

Document = dict[str, Any]


@contextlib.contextmanager
def progress() -> Iterator[session.Progress]:
    """Yield a function that shows the daemon's messages on standard error, as they come."""
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:
        bar = bars.add_task("starting", total=None)

        def show(topic: str, message: Document) -> None:
            if topic == "state":
                bars.update(bar, description=message["state"], total=(message["run"] or {}).get("duration_s"))
            elif topic.startswith("signal/"):
                bars.update(bar, completed=(message["first_index"] + len(message["values"])) / message["rate_hz"])
            elif topic == "events" and (message["event"] == "tune_step" or message["level"] != "info"):
                bars.update(bar, completed=0)
                console.print(message["message"])

        yield show


def print_outcome(result: Document, figures: Document, amounts: dict[str, float]) -> None:
    variable, truth = result["variable"], figures["truth"]
    print()
    print_tune(result)
    print(
        f"Worst-pair resolution: {number(figures['initial_resolution'], '.2f')} before, "
        f"{number(figures['min_resolution'], '.2f')} after, at {result['conditions'][variable]:g} {unit_of(variable)}."
    )
    print(
        f"The simulator knows: Rs is truly {truth['min_resolution']:.2f} there, and the best that this rig can do "
        f"is {truth['best_min_resolution']:.2f}.\n"
    )
    if "identities" in result:
        _print_compounds(result, amounts)


def _print_compounds(result: Document, amounts: dict[str, float]) -> None:
    chosen = [run["run_id"] for run in result["runs"]].index(result["run_id"])
    total, rows = sum(amounts.values()), []
    for track, identity in zip(result["compounds"], result["identities"], strict=True):
        position = track["peaks"][chosen]
        time_s = None if position is None else result["peaks"][position]["retention_time_s"]
        names = [candidate["compound"] for candidate in identity["candidates"][:3]]
        name = "" if identity["status"] == "unknown" else " or ".join(names)
        true_percent = 100 * amounts[name] / total if name in amounts else None
        cells = number(time_s, ".1f"), name, identity["status"], number(track["area_percent"], ".2f")
        rows.append((time_s or 0.0, (*cells, number(true_percent, ".2f"))))
    headers = ("Time, s", "Compound", "Status", "Amount, %", "Simulator's, %")
    print_table("What the sample holds (area percent)", headers, [row for _, row in sorted(rows)])


def draw(result: Document, folder: Path) -> Path:
    """Draw the chromatograms before and after, and the window diagram."""
    from tandemgc.processing.report import plot_tune
    from tandemgc.processing.tuning import TuneResult

    files = {path.stem: path for path in find_run_files(folder)}
    before, after = (read_run(files[run]).chromatograms[0] for run in (result["runs"][0]["run_id"], result["run_id"]))
    picture = folder / "tune.png"
    plot_tune(
        TypeAdapter(TuneResult).validate_python({**result, "status": result["outcome"]}),
        before,
        after,
        picture,
    )
    return picture
