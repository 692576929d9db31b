"""`tandemgc tune`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .. import _remote
from .._output import JsonOption, warn
from .._remote import BrokerOption, ConfigOption, InstrumentOption, MethodOption, NoWaitOption, SampleOption


def command(
    sample: SampleOption = "",
    compounds: Annotated[
        Path | None, typer.Option(metavar="CSV", help="What the sample holds. Default: the service's table.")
    ] = None,
    unknown: Annotated[bool, typer.Option("--unknown", help="Use no compound list.")] = False,
    injections: Annotated[int | None, typer.Option(help="The most to spend, verification included.")] = None,
    target: Annotated[float | None, typer.Option(metavar="RS", help="The resolution that counts as separated.")] = None,
    max_time: Annotated[float | None, typer.Option(metavar="S", help="The time that the tune may take.")] = None,
    method: MethodOption = None,
    no_wait: NoWaitOption = False,
    broker: BrokerOption = None,
    instrument: InstrumentOption = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Have a running daemon find the setting that separates the sample best.

    Example: tandemgc tune --unknown --sample "thinner 7"
    """
    from tandemgc.config.compounds import load_compounds
    from tandemgc.config.rig import Rig
    from tandemgc.daemon.messages.commands import compound_rows

    from .._remote.jobs import submit

    fields: dict[str, Any] = {
        "sample": sample,
        "unknown": unknown,
        "method": method,
        "max_injections": injections,
        "target_resolution": target,
        "max_time_s": max_time,
    }
    with _remote.client(broker, instrument, config) as gc:
        if compounds:
            rig = Rig.model_validate(gc.command("describe")["rig"])
            table = load_compounds(compounds, rig)
            warn(table.warnings)
            fields["compounds"] = compound_rows(table.compounds, rig)
        submit(gc, "tune", fields, wait=not no_wait, as_json=as_json)
