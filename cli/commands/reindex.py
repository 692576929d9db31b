"""`tandemgc reindex`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .._output import JsonOption, print_json


def command(
    data_dir: Annotated[Path, typer.Argument(metavar="DATA", help="The data folder. Its daemon must be stopped.")],
    as_json: JsonOption = False,
) -> None:
    """Rebuild a data folder's index from its run files, and make runs of any journals left by a crash.

    Example: tandemgc reindex data
    """
    import asyncio

    from tandemgc.config.errors import InputError
    from tandemgc.daemon.storage import RunStore

    async def rebuild() -> dict[str, Any]:
        async with RunStore(data_dir, rebuild_index=True) as store:
            recovered = [entry.run_id for entry in store.recovered]
            return {"runs": await store.count(), "recovered": recovered, "problems": store.problems}

    if not (data_dir / "runs").is_dir():
        raise InputError(f"{data_dir}: not a data folder: it holds no folder named runs")
    outcome = asyncio.run(rebuild())
    if as_json:
        print_json(outcome)
    else:
        print(f"Runs in the index: {outcome['runs']}. Recovered from journals: {len(outcome['recovered'])}.")
    if outcome["problems"]:  # each has been logged
        raise typer.Exit(1)
