"""The daemon under kill -9 and on a disk that fills. Run: python -m benchmarks.durability [--kills N] [--seed N]

Any lost sample, repeated injection or unreadable file ends it with an AssertionError. It needs Mosquitto, and
the right to mount a tmpfs.
"""

import argparse
import asyncio
import collections
import random
import tempfile
from pathlib import Path

from tests.support.disks import small_disk
from tests.support.storage_trials import MOMENTS, full_disk_trial, kill_trial

KILLS_PER_FOLDER = 25


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--fills", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    moments = random.Random(options.seed).choices(MOMENTS, k=options.kills)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if options.fills:
            with small_disk(folder / "disk", megabytes=32) as disk:
                print("full disk:", asyncio.run(full_disk_trial(folder / "full", disk, rounds=options.fills)))
        total = collections.Counter()
        for first in range(0, options.kills, KILLS_PER_FOLDER):
            trial = kill_trial(folder / f"kills-{first}", moments[first:][:KILLS_PER_FOLDER], seed=options.seed + first)
            total += asyncio.run(trial)
            print("kill -9, so far:", dict(sorted(total.items())), flush=True)


if __name__ == "__main__":
    main()
