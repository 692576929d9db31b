"""One tune of rig A's 23 compounds on each set of simulated instruments, with only the daemon's config changed.

Run: python -m benchmarks.stacks [SEED [STACK...]]
"""

import asyncio
import sys
import tempfile
from pathlib import Path

from tandemgc.config.rig import Conditions, load_rig
from tandemgc.simulators.lab import STACKS
from tests.support.lab import daemon_on, simulated


async def tune(stack, seed, folder):
    async with (
        simulated("a", stack=stack, seed=seed, timeout_s=20.0) as lab,
        daemon_on(lab, folder, "a", compounds=str(load_rig("a").compounds)) as gc,
    ):
        result = (await gc.job("tune"))["result"]
    if result["status"] != "complete":
        return f"{lab.injections} | {result['status']}: {result['message']} | | "
    true = lab.truth.min_resolution(Conditions.model_validate(result["conditions"]))
    share = true / lab.truth.best().min_resolution
    return f"{lab.injections} | {result['measured_resolution']:.2f} | {true:.2f} | {share:.0%}"


def main(seed="1", *stacks):
    print("| Stack | Injections | Measured Rs | True Rs | Of the best |\n" + "|---" * 5 + "|")
    for stack in stacks or STACKS:
        with tempfile.TemporaryDirectory() as folder:
            print(f"| {stack} | {asyncio.run(tune(stack, int(seed), Path(folder)))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
