"""10 000 calls to each control driver, with 5 % of the replies spoilt and 5 % of the calls cancelled.

The baseline is the same driver recovering the usual way, by draining its input after a failure.
Run: python -m benchmarks.link_faults [DRIVER ...] [--calls N] [--transport pty]
"""

import argparse
import asyncio
import sys

from tests.drivers.fault_trial import fault_trial, only_drain
from tests.support.benches import ALL


async def measure(name, options):
    trial = {"calls": options.calls, "timeout_s": options.timeout, "seed": 1}
    (outcomes, faults), (baseline, _) = await asyncio.gather(
        fault_trial(name, options.transport, **trial), fault_trial(name, options.transport, spoil=only_drain, **trial)
    )
    counts = [faults.total(), *(outcomes[key] for key in ("cancelled", "failed", "right", "wrong")), baseline["wrong"]]
    return name, counts


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drivers", nargs="*", default=list(ALL))
    parser.add_argument("--calls", type=int, default=10_000)
    parser.add_argument("--transport", choices=["tcp", "pty"], default="tcp")
    parser.add_argument("--timeout", type=float, default=0.1, help="the drivers' timeout, in seconds")
    options = parser.parse_args()
    rows = await asyncio.gather(*(measure(name, options) for name in options.drivers))  # they mostly wait for timeouts
    print("| Driver | Faults | Cancelled | Failed | Right | Wrong | Wrong if only draining |")
    print("|---" * 7 + "|")
    for name, counts in rows:
        print("| " + " | ".join([name, *map(str, counts)]) + " |")
    sys.exit(any(counts[-2] for _, counts in rows))


if __name__ == "__main__":
    asyncio.run(main())
