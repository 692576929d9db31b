"""`tandemgc serve`: the daemon."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    config_path: Annotated[Path, typer.Argument(metavar="CONFIG", help="The service's TOML file.")],
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="An MQTT broker to use instead of the config's.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A data folder to use instead of the config's.")
    ] = None,
    log_json: Annotated[bool, typer.Option("--log-json", help="Log one JSON object a line.")] = False,
) -> None:
    """Run the daemon until Ctrl-C or SIGTERM, which closes any run cleanly.

    Example: tandemgc serve service.toml --broker 127.0.0.1:1883 --data /var/lib/tandemgc
    """
    import asyncio

    from tandemgc.config.service import load_service
    from tandemgc.daemon.logs import configure_logging
    from tandemgc.daemon.service import Service

    from .._loop import run_until_stopped

    config = load_service(config_path, broker=broker, data_dir=data)
    configure_logging(as_json=log_json)

    async def serve(stop: asyncio.Event) -> None:
        async with Service(config) as service:
            await service.serve(stop)

    run_until_stopped(serve)
