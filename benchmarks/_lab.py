"""A tune through the real daemon, drivers and broker, judged by the simulator's truth."""

import asyncio
import tempfile
from pathlib import Path

from tandemgc.cli._demo import session


def tune(rig, compounds, *, seed, unknown=False, speed=2000.0, **request):
    """Return (the figures that `tandemgc demo --json` prints, the message on results/tune)."""
    if not unknown:
        columns = [f"k_{name}" for name in rig.column_names]
        rows = [{"compound": c.name, **dict(zip(columns, c.k, strict=True)), "amount": c.amount} for c in compounds]
        request["compounds"] = rows

    async def perform(folder):
        async with session.simulated_service(rig, compounds, folder, seed=seed, speed=speed) as (lab, service):
            result = await session.tune(service, lambda *_: None, **request)
            return session.judged(lab, result), result

    with tempfile.TemporaryDirectory() as folder:
        return asyncio.run(perform(Path(folder)))
