"""Feeds each control driver mutated replies. Anything but a DeviceError or a finite number ends it with a traceback.

Run: python -m benchmarks.reply_fuzzing [--rounds N] [--seed N]
"""

import argparse
import asyncio

from tests.drivers.reply_fuzz import fuzz
from tests.support.benches import ALL


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=1500)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    counts = await asyncio.gather(*(fuzz(name, rounds=options.rounds, seed=options.seed) for name in ALL))
    for name, count in zip(ALL, counts, strict=True):
        print(f"{name:26} {count:6} mutated replies")
    print(f"{'all':26} {sum(counts):6} mutated replies, and no crash")


if __name__ == "__main__":
    asyncio.run(main())
