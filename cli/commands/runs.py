"""`tandemgc runs`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import _remote
from .._output import JsonOption, number, print_json, print_table
from .._remote import BrokerOption, ConfigOption, InstrumentOption


def command(
    run_id: Annotated[str | None, typer.Argument(help="Show this run's peaks instead of the list.")] = None,
    limit: Annotated[int, typer.Option(help="How many runs to list, newest first.")] = 20,
    trace: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Also fetch the run's signal into this file.")
    ] = None,
    broker: BrokerOption = None,
    instrument: InstrumentOption = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """List a running daemon's stored runs, or fetch one, with no access to its disk.

    Example: tandemgc runs --limit 5
    """
    from tandemgc.config.errors import InputError

    from .._remote.jobs import print_run

    if trace and not run_id:
        raise InputError("--trace needs a run's id")
    with _remote.client(broker, instrument, config) as gc:
        found = gc.command("result", run_id=run_id) if run_id else gc.command("runs", limit=limit)
        if trace and run_id:
            from tandemgc.processing.formats import write_trace_csv

            write_trace_csv(trace, gc.trace(run_id))
    if as_json:
        print_json(found)
    elif run_id:
        print_run(found)
    else:
        rows = [
            (
                run["run_id"],
                run["status"],
                run["purpose"] or "",
                number((run["conditions"] or {}).get("junction_gauge_kpa"), "g"),
                run["sample"],
            )
            for run in found["runs"]
        ]
        print_table("Runs", ("Run", "Status", "Purpose", "Junction (kPa)", "Sample"), rows)
