"""`tandemgc sequence`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import _remote
from .._output import JsonOption, warn
from .._remote import BrokerOption, ConfigOption, InstrumentOption, NoWaitOption


def command(
    table: Annotated[Path, typer.Argument(metavar="CSV", help="A row for each sample; docs/mqtt.md has the columns.")],
    hold: Annotated[bool, typer.Option("--hold", help="Correct drift from the last tune's optimum.")] = False,
    no_wait: NoWaitOption = False,
    broker: BrokerOption = None,
    instrument: InstrumentOption = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Queue a table of runs on a running daemon, all or none.

    Example: tandemgc sequence tonight.csv --hold --no-wait
    """
    from .._remote.jobs import submit
    from .._remote.sequence import read_sequence

    rows, warnings = read_sequence(table)
    warn(warnings)
    runs = [{**row, "hold": True} for row in rows] if hold else rows
    with _remote.client(broker, instrument, config) as gc:
        submit(gc, "sequence", {"runs": runs}, wait=not no_wait, as_json=as_json)
