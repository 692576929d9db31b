"""Puts a driver through line faults and cancellation, and counts the answers that were wrong."""

import asyncio
import random
import time
from collections import Counter

from tandemgc.drivers.roles import DeviceError


async def eventually(call, patience_s=30.0):
    """Return what `call` gives once it stops raising DeviceError."""
    deadline = time.monotonic() + patience_s
    while True:
        try:
            return await call()
        except DeviceError:
            if time.monotonic() > deadline:
                raise
            await asyncio.sleep(0.005)


async def torture(step, server, *, calls, timeout_s, seed=0, fault_rate=0.05, cancel_rate=0.05):
    """Await `step(number)` that many times while the server spoils its replies, and cancel some at a random point.

    A step gives the simulator a state that it has never had, asks the driver, and returns whether the answer was right.
    `timeout_s` is the driver's: late replies take up to three times as long, and so outlast its first try to recover.
    Returns the counts of "right", "wrong", "failed" (a DeviceError) and "cancelled".
    """
    chance, outcomes = random.Random(seed), Counter()
    server.faults.rate, server.faults.late_s = fault_rate, 3 * timeout_s
    for number in range(calls):
        call = asyncio.ensure_future(step(number))
        if chance.random() < cancel_rate:
            for _ in range(int(chance.expovariate(1 / 5)) + 1):
                await asyncio.sleep(0)
            call.cancel()
        await asyncio.wait([call])
        if call.cancelled():
            outcomes["cancelled"] += 1
        elif isinstance(call.exception(), DeviceError):
            outcomes["failed"] += 1
            await asyncio.sleep(timeout_s / 2)  # or the next calls would all meet the back-off
        else:
            outcomes["right" if call.result() else "wrong"] += 1
    server.faults.rate = 0.0
    return outcomes
