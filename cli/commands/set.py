"""`tandemgc set`."""

from typing import Annotated

import typer

from .. import _remote
from .._output import JsonOption, number, print_json, warn
from .._remote import BrokerOption, ConfigOption, InstrumentOption, JunctionOption, Phi1Option


def command(
    junction: JunctionOption = None,
    inlet: Annotated[float | None, typer.Option(metavar="KPA", help="Inlet pressure, gauge.")] = None,
    oven: Annotated[float | None, typer.Option(metavar="C", help="The oven, or the first column's.")] = None,
    oven2: Annotated[float | None, typer.Option(metavar="C", help="The second column's thermostat.")] = None,
    phi1: Phi1Option = None,
    probe: Annotated[str | None, typer.Option(help="A compound whose retention index is to be --index.")] = None,
    index: Annotated[float | None, typer.Option(help="The retention index for --probe.")] = None,
    broker: BrokerOption = None,
    instrument: InstrumentOption = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Change a running daemon's pressures, temperatures or polarity.

    Example: tandemgc set --junction 146.6
    """
    with _remote.client(broker, instrument, config) as gc:
        result = gc.set(
            junction_gauge_kpa=junction,
            inlet_gauge_kpa=inlet,
            oven_c=oven,
            oven2_c=oven2,
            phi1=phi1,
            probe=probe,
            probe_index=index,
        )
    warn(result.get("warnings", ()))
    if as_json:
        print_json(result)
    else:
        print(", ".join(f"{key} = {number(value, '.5g')}" for key, value in result.items() if key != "warnings"))
