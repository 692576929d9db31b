"""`tandemgc run`."""

from typing import Annotated

import typer

from .. import _remote
from .._output import JsonOption
from .._remote import (
    BrokerOption,
    ConfigOption,
    InstrumentOption,
    JunctionOption,
    MethodOption,
    NoWaitOption,
    Phi1Option,
    SampleOption,
)


def command(
    sample: SampleOption = "",
    duration: Annotated[float | None, typer.Option(metavar="S", help="Default: the method's.")] = None,
    method: MethodOption = None,
    junction: JunctionOption = None,
    phi1: Phi1Option = None,
    no_wait: NoWaitOption = False,
    broker: BrokerOption = None,
    instrument: InstrumentOption = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Have a running daemon inject once, and show the peaks.

    Example: tandemgc run --sample "thinner 7" --duration 900
    """
    from .._remote.jobs import submit

    fields = {"sample": sample, "duration_s": duration, "method": method, "junction_gauge_kpa": junction, "phi1": phi1}
    with _remote.client(broker, instrument, config) as gc:
        submit(gc, "run", fields, wait=not no_wait, as_json=as_json)
