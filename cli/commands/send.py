"""`tandemgc send`."""

from typing import Annotated, Any

import typer

from .. import _remote
from .._output import print_json
from .._remote import BrokerOption, ConfigOption, InstrumentOption


def command(
    name: Annotated[str, typer.Argument(help="abort, reset, queue, pause, resume, cancel, calibrate, describe, ...")],
    fields: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="A value is JSON, or else text.")
    ] = None,
    broker: BrokerOption = None,
    instrument: InstrumentOption = None,
    config: ConfigOption = None,
) -> None:
    """Send any MQTT command to a running daemon, and print the result as JSON.

    Example: tandemgc send abort
    """
    import json

    from tandemgc.config.errors import InputError

    given: dict[str, Any] = {}
    for field in fields or ():
        key, equals, text = field.partition("=")
        if not equals:
            raise InputError(f"{field!r:.60} is not KEY=VALUE")
        try:
            given[key] = json.loads(text)
        except ValueError:
            given[key] = text
    with _remote.client(broker, instrument, config) as gc:
        print_json(gc.command(name, **given))
