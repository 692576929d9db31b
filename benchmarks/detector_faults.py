"""10 000 exchanges with each detector, with 5 % of the replies spoilt and 5 % of the calls cancelled.

A step is wrong if any value in it is not the one that the signal had at that sample's time, in that run.
The baseline is the multimeter timed the usual way, by counting the readings that arrive.
Run: python -m benchmarks.detector_faults [--exchanges N]
"""

import argparse
import asyncio
import sys

from tests.drivers.detectors.fault_trial import fault_trial, only_count

TRIALS = [
    ("keysight", "visa"),
    ("keysight", "tcp"),
    ("dataq-2108", "tcp"),
    ("dataq-1100", "tcp" if sys.platform == "win32" else "pty"),
    ("fusion", "tcp"),
    ("report", "tcp"),
    ("line", "tcp"),
]
COLUMNS = ["exchanges", "faults", "cancelled", "failed", "right", "wrong", "samples"]


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exchanges", type=int, default=10_000)
    parser.add_argument("--timeout", type=float, default=0.15, help="the drivers' timeout, in seconds")
    options = parser.parse_args()
    length = {"exchanges": options.exchanges, "timeout_s": options.timeout}
    *tallies, baseline = await asyncio.gather(  # they mostly wait for timeouts
        *(fault_trial(*trial, **length) for trial in TRIALS), fault_trial("keysight", spoil=only_count, **length)
    )
    print("| Driver | " + " | ".join(COLUMNS).title() + " |\n" + "|---" * 8 + "|")
    for name, tally in zip([*map(", ".join, TRIALS), "baseline: keysight, tcp"], [*tallies, baseline], strict=True):
        print(f"| {name} | " + " | ".join(str(tally[column]) for column in COLUMNS) + " |")
    sys.exit(any(tally["wrong"] for tally in tallies))


if __name__ == "__main__":
    asyncio.run(main())
