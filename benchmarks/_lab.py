"""A tune through the real daemon, drivers and broker, judged by the simulator's truth."""

import asyncio
import tempfile
from pathlib import Path

from tandemgc.cli._demo import session
from tandemgc.daemon.messages.commands import compound_rows


def tune(rig, compounds, *, seed, unknown=False, speed=2000.0, **request):
    """Return (the figures that `tandemgc demo --json` prints, the message on results/tune)."""
    if not unknown:
        request["compounds"] = compound_rows(compounds, rig)

    async def perform(folder):
        async with session.simulated_service(rig, compounds, folder, seed=seed, speed=speed) as (lab, service):
            result = await session.tune(service, lambda *_: None, **request)
            return session.judged(lab, result), result

    with tempfile.TemporaryDirectory() as folder:
        return asyncio.run(perform(Path(folder)))
