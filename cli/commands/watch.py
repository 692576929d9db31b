"""`tandemgc watch`."""

from typing import Annotated, Any

import typer

from .. import _remote
from .._output import JsonOption, print_json
from .._remote import BrokerOption, ConfigOption, InstrumentOption


def command(
    topics: Annotated[
        list[str] | None, typer.Argument(help="Such as telemetry or 'signal/#'. Default: status, state, events.")
    ] = None,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after this many messages.")] = None,
    broker: BrokerOption = None,
    instrument: InstrumentOption = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Follow what a running daemon does, until Ctrl-C. With --json, each message is one line.

    Example: tandemgc watch events telemetry
    """
    import contextlib
    import itertools
    import sys

    from tandemgc.config.text import printable

    with _remote.client(broker, instrument, config) as gc, contextlib.suppress(KeyboardInterrupt):
        for topic, message in itertools.islice(gc.watch(*(topics or ("status", "state", "events"))), count):
            if as_json:
                print_json({"topic": topic, "message": message})
            else:
                print(printable(f"{topic:10} {_line(topic, message)}"))
            sys.stdout.flush()


def _line(topic: str, message: Any) -> str:
    if not isinstance(message, dict):
        return str(message)
    if topic == "events":
        return f"{message['at']} {message['level']}: {message['message']}"
    facts = {**message, **message["setpoints"]} if topic == "state" else message
    return " ".join(f"{key}={value}" for key, value in facts.items() if isinstance(value, str | int | float))
