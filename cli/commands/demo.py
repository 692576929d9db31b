"""`tandemgc demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._output import JsonOption, RigOption, note, print_json, warn

if TYPE_CHECKING:
    from collections.abc import Sequence

    from tandemgc.config.compounds import Compound

_AMOUNT_SPREAD = 3.0


def command(
    rig: RigOption = "a",
    mixture: Annotated[Path | None, typer.Option(help="The compounds to inject. Default: the rig's own table.")] = None,
    unknown: Annotated[bool, typer.Option("--unknown", help="Do not tell the daemon what the sample holds.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Decides the simulated rig's hidden flaws, and its noise.")] = 1,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the runs and the picture go.")] = Path(
        "tandemgc-demo"
    ),
    speed: Annotated[
        float | None,
        typer.Option(help="How much faster than real time the instruments run. Default: 1000, or 200 with --serve."),
    ] = None,
    serve: Annotated[bool, typer.Option("--serve", help="Leave the rig idle, and drive it from the web page.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Tune a simulated GC through the real daemon, its drivers and an MQTT broker. No hardware is needed.

    Example: tandemgc demo --unknown
    """
    import asyncio
    import logging

    from tandemgc.config.compounds import load_compounds
    from tandemgc.config.errors import TandemError
    from tandemgc.config.rig import load_rig
    from tandemgc.daemon.logs import configure_logging

    from .._demo import display, page, session
    from .._loop import run_until_stopped

    described = load_rig(rig)
    table = load_compounds(mixture, described)
    warn(table.warnings)
    compounds = _in_random_amounts(table.compounds, seed) if unknown and mixture is None else table.compounds
    settings: dict[str, Any] = {"seed": seed, "speed": (200.0 if serve else 1000.0) if speed is None else speed}
    if not unknown:
        settings["compounds"] = mixture or described.compounds
    folder = _unused(out)
    configure_logging(as_json=False, level=logging.CRITICAL)
    told = "which the daemon is not told" if unknown else "which the daemon has a table of"
    if serve:
        note(f"Serving simulated rig {described.name}. Its sample has {len(compounds)} compounds, {told}.")
        run_until_stopped(lambda stop: page.serve(stop, described, compounds, folder, as_json=as_json, **settings))
        return
    note(f"Tuning simulated rig {described.name} for {len(compounds)} compounds, {told}.")

    async def perform(stop: asyncio.Event) -> tuple[dict[str, Any], dict[str, Any]]:
        async with session.simulated_service(described, compounds, folder, **settings) as (lab, service):
            with display.progress() as progress:
                work = asyncio.create_task(session.tune(service, progress, sample="demo mixture"))
                result = await session.unless_stopped(stop, service, work)
            return result, session.judged(lab, result)

    result, figures = run_until_stopped(perform)
    if result["status"] != "complete":
        raise TandemError(f"the tune {result['status']}: {result['message']}; its runs are in {folder}")
    picture = display.draw(result, folder)
    note(f"The runs are in {folder / 'runs'}, and the picture is {picture}.")
    if as_json:
        print_json({**figures, "identities": result.get("identities"), "out": folder, "picture": picture})
    else:
        display.print_outcome(result, figures, {compound.name: compound.amount for compound in compounds})


def _in_random_amounts(compounds: "Sequence[Compound]", seed: int) -> "tuple[Compound, ...]":
    import random

    draw = random.Random(seed)
    return tuple(c.model_copy(update={"amount": _AMOUNT_SPREAD ** draw.uniform(-1, 1)}) for c in compounds)


def _unused(out: Path) -> Path:
    """Return `out`, or a numbered folder in it if a daemon has used it: its queue and setpoints are not the demo's."""
    import itertools

    folders = itertools.chain([out], (out / f"demo-{number}" for number in itertools.count(2)))
    return next(folder for folder in folders if not (folder / "ledger.sqlite").exists())
