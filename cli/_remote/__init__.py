"""What the commands that talk to a running daemon share. It imports nothing heavy until they run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from tandemgc.config.network import Broker
    from tandemgc.daemon.client import Client

BrokerOption = Annotated[
    str | None, typer.Option("--broker", metavar="HOST:PORT", envvar="TANDEMGC_BROKER", help="Default: 127.0.0.1:1883.")
]
InstrumentOption = Annotated[
    str | None, typer.Option("--instrument", envvar="TANDEMGC_INSTRUMENT", help="Default: gc1.")
]
ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        envvar="TANDEMGC_CONFIG",
        help="A TOML file whose [broker] and instrument are used, for TLS or a login.",
    ),
]
SampleOption = Annotated[str, typer.Option(help="The sample's name.")]
MethodOption = Annotated[str | None, typer.Option("--method", help="One of the service's [methods].")]
NoWaitOption = Annotated[bool, typer.Option("--no-wait", help="Return once the job is queued.")]
JunctionOption = Annotated[float | None, typer.Option("--junction", metavar="KPA", help="Junction pressure, gauge.")]
Phi1Option = Annotated[float | None, typer.Option("--phi1", help="A polarity, in place of --junction.")]

_TIMEOUT_S = 30.0


def address(broker: str | None, instrument: str | None, config: Path | None) -> "tuple[Broker, str]":
    from tandemgc.config.network import Broker, ClientConfig
    from tandemgc.config.settings import load_toml

    settings = load_toml(config, ClientConfig) if config else ClientConfig()
    usual = settings.broker or Broker(port=settings.embedded_broker.port or Broker().port)
    return usual.at(broker) if broker else usual, instrument or settings.instrument


def client(broker: str | None, instrument: str | None, config: Path | None) -> "Client":
    from tandemgc.daemon.client import Client

    settings, name = address(broker, instrument, config)
    return Client(settings, instrument=name, timeout_s=_TIMEOUT_S)
