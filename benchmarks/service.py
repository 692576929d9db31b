"""The daemon under abuse: python -m benchmarks.service [malformed | interlocks | outages | ten]..."""

import asyncio
import contextlib
import logging
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tandemgc.config.rig import Conditions
from tandemgc.daemon.client import AsyncClient, instruments
from tests.daemon import trials
from tests.support.lab import DaemonProcess, listening, mixture, settings_for, simulated, until
from tests.support.mosquitto import Mosquitto


async def malformed(folder):
    codes = await trials.malformed_messages(folder, count=10_000, seed=7)
    print(f"{codes.total()} malformed messages refused, and nothing moved: {dict(codes.most_common())}")


async def interlocks(folder):
    seeds, steps, outcomes, gaps = range(100, 120), 250, Counter(), []
    for seed in seeds:
        counted, *gap = await trials.random_commands_and_faults(folder / str(seed), steps=steps, seed=seed)
        outcomes += counted
        gaps.append(gap)
    below_inlet, above_outlet = map(min, zip(*gaps, strict=True))
    print(f"{len(seeds) * steps} random commands and faults: {dict(sorted(outcomes.items()))}")
    print(f"with a margin of 5 kPa, at least {below_inlet:.2f} below the inlet and {above_outlet:.2f} above the outlet")


async def outages(folder):
    repeats, in_outage = await trials.broker_restarts(folder, restarts=20, runs=80, seed=7)
    print(f"20 restarts in 80 runs: all results in order; {in_outage} ended in an outage, {repeats} came twice")


async def ten(folder):
    """Each daemon has its own process, rig and mixture, so a message that strayed would show."""
    table = [compound for compound in mixture("b") if max(compound.k) < 4]
    async with contextlib.AsyncExitStack() as stack:
        broker, stations = stack.enter_context(Mosquitto(folder)), {}
        for number in range(1, 11):
            name, compounds = f"gc{number}", table[number % 5 :][:8]
            lab = await stack.enter_async_context(simulated("b", compounds, seed=number, speed=100.0, timeout_s=30.0))
            settings = settings_for(lab, folder / name, instrument=name, broker={"port": broker.port})
            stack.enter_context(DaemonProcess(folder / name, settings))
            stations[name] = lab, compounds, await stack.enter_async_context(listening(broker.address, name))
        await until(lambda: all(heard.on("status") for *_, heard in stations.values()), 300)

        async def tune(name):
            async with AsyncClient(broker.address, instrument=name) as client:
                return await client.tune(sample=name, compounds=[compound.name for compound in stations[name][1]])

        shares = []
        for name, result in zip(stations, await asyncio.gather(*map(tune, stations)), strict=True):
            lab, _, heard = stations[name]
            assert [(run["run_id"], run["sample"]) for run in heard.on("results/run")] == [
                (i, name) for i in result.run_ids
            ]
            assert {block["run_id"] for block in heard.on("signal/signal")} == set(result.run_ids)
            assert (result.status, result.injections) == ("complete", lab.injections)
            shares.append(
                lab.truth.min_resolution(Conditions.model_validate(result.conditions)) / lab.truth.best().min_resolution
            )
        assert len(await instruments(broker.address)) == 10
    print(f"ten daemons tuned at once with no stray message, to at least {min(shares):.0%} of the best resolution")


if __name__ == "__main__":
    logging.disable(logging.ERROR)
    for name in sys.argv[1:] or ("malformed", "interlocks", "outages", "ten"):
        with tempfile.TemporaryDirectory() as scratch:
            began = time.monotonic()
            asyncio.run(globals()[name](Path(scratch)))
            print(f"  ({time.monotonic() - began:.0f} s)")
