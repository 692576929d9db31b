"""`tandemgc simulate`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._output import JsonOption, RigOption, note, print_json, warn

if TYPE_CHECKING:
    from tandemgc.simulators.lab import Replay

_HEADING = "# Written by `tandemgc simulate`. These instruments exist only while it runs.\n"


def command(
    write_config: Annotated[Path, typer.Option(help="The service config to write, once the instruments listen.")],
    rig: RigOption = "a",
    mixture: Annotated[Path | None, typer.Option(help="The compounds to inject. Default: the rig's own table.")] = None,
    replay: Annotated[Path | None, typer.Option(help="A recorded trace to play after each injection.")] = None,
    channel: Annotated[str | None, typer.Option(help="Which of the trace's channels. Default: the first.")] = None,
    speed: Annotated[float, typer.Option(help="How much faster than real time the instruments run.")] = 100.0,
    seed: Annotated[int, typer.Option(help="Decides the rig's hidden flaws, and its noise.")] = 0,
    stack: Annotated[str, typer.Option(help="default, dataq, report, folder, manual or fusion.")] = "default",
    unknown: Annotated[bool, typer.Option("--unknown", help="Leave the mixture out of the config.")] = False,
    flawless: Annotated[bool, typer.Option("--flawless", help="Switch every flaw off but the noise.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Serve a simulated GC's instruments on free loopback ports until interrupted, and write a config for `serve`.

    Example: tandemgc simulate --write-config sim.toml --rig b --speed 200
    """
    import asyncio

    import tomli_w

    from tandemgc.config.compounds import load_compounds
    from tandemgc.config.errors import InputError
    from tandemgc.config.files import refuse_overwrite, replacing
    from tandemgc.config.rig import is_bundled, load_rig
    from tandemgc.simulators.gc import Flaws
    from tandemgc.simulators.lab import SimulatedLab

    from .._loop import run_until_stopped

    described = load_rig(rig)
    refuse_overwrite(write_config, [rig, mixture, replay, described.compounds])
    if channel is not None and replay is None:
        raise InputError("--channel chooses a channel of the trace that --replay names")
    settings: dict[str, Any] = {"rig": rig.lower() if is_bundled(rig) else str(Path(rig).absolute())}
    table = load_compounds(mixture, described) if mixture or not replay else None
    warn(table.warnings if table else ())
    if table and not unknown:
        settings["compounds"] = str(Path(mixture or str(described.compounds)).absolute())
    lab = SimulatedLab(
        described,
        table.compounds if table else (),
        seed=seed,
        speed=speed,
        flaws=Flaws.none(noise_pa=Flaws().noise_pa) if flawless else None,
        replay=_trace(replay, channel) if replay else None,
        stack=stack,
        timeout_s=10.0,
    )
    path = write_config.absolute()

    async def serve(stop: asyncio.Event) -> None:
        async with lab:
            settings.update(lab.service_settings())
            with replacing(path) as scratch:
                scratch.write_text(_HEADING + tomli_w.dumps(settings), encoding="utf-8")
            if as_json:
                print_json({"config": path, **settings})
                sys.stdout.flush()
            note(f"The instruments are listening. In another terminal, run: tandemgc serve {write_config}")
            await stop.wait()

    run_until_stopped(serve)
    note(f"Stopped. Injections made: {lab.injections}.")


def _trace(path: Path, channel: str | None) -> "Replay":
    from tandemgc.config.errors import InputError
    from tandemgc.processing.formats import read_chromatograms
    from tandemgc.simulators.lab import Replay

    traces = read_chromatograms(path)
    chosen = next((trace for trace in traces if channel in (None, trace.channel)), None)
    if chosen is None:
        raise InputError(f"{path}: has no channel {channel!r}, only {', '.join(repr(one.channel) for one in traces)}")
    try:
        return Replay.of(chosen.time_s, chosen.signal, chosen.unit)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
