import asyncio
import contextlib

import numpy as np
import psutil

from tandemgc.daemon.storage import RunHeader
from tandemgc.daemon.storage._records import Block


def header(run_id="run-1", started_at="2026-01-31T08:00:00+00:00", **documents):
    return RunHeader(run_id, "test mix", started_at, **documents)


def ramp(first, count, channel="fid"):
    """Samples whose values are their indices, so that a lost or shifted one shows."""
    return Block(channel, "pA", 100.0, first, np.arange(first, first + count, dtype=float))


def writer_processes(folder):
    found = []
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if process.cmdline()[-2:] == ["tandemgc.daemon.storage._child", str(folder)]:
                found.append(process)
    return found


async def eventually(condition, *, interval_s=0.03):
    async with asyncio.timeout(90):
        while not (outcome := await answer if asyncio.iscoroutine(answer := condition()) else answer):
            await asyncio.sleep(interval_s)
    return outcome
