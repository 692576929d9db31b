"""The store by itself: zooming a 10⁷-point run, and many runs in a row. Run: python -m benchmarks.run_files"""

import asyncio
import statistics
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np
import psutil

from tandemgc.daemon.storage import RunHeader, RunStore
from tandemgc.drivers.roles import Samples
from tandemgc.processing.runs import read_envelope
from tandemgc.processing.runs.writing import write_run

POINTS, RATE_HZ, BINS = 10**7, 10_000.0, 2000
RUNS = 1000


def cpu_ms(call):
    times = []
    for _ in range(7):
        started = time.process_time()
        call()
        times.append(time.process_time() - started)
    return 1000 * statistics.median(times)


def plain_envelope(path, count):
    with h5py.File(path) as file:
        bins = file["signals/fid/values"][:count].reshape(BINS, -1)
    return bins.min(axis=1), bins.max(axis=1)


def zoom(folder):
    path = folder / "long.h5"
    signal = np.random.default_rng(0).normal(size=POINTS)
    signal[1234] = 50.0
    with write_run(path, {"run_id": "long", "sample": "", "started_at": ""}) as writer:
        writer.add_samples("fid", "V", RATE_HZ, 0, signal)
    print("\npoints in view   read_envelope   h5py and NumPy")
    for count in (10**7, 2 * 10**6, 10**6, 10**5, 10**4):
        options = {"end_s": (count - 1) / RATE_HZ, "bins": BINS}
        assert read_envelope(path, **options).high.max() == 50.0
        ours = cpu_ms(lambda options=options: read_envelope(path, **options))
        theirs = cpu_ms(lambda count=count: plain_envelope(path, count))
        print(f"{count:14,} {ours:12.1f} ms {theirs:13.1f} ms")


async def many_runs(folder):
    values = np.random.default_rng(0).normal(size=1000)
    print("runs   store MB   its files   writer MB   its files   CPU ms per run")
    async with RunStore(folder / "data") as store:
        for number in range(1, RUNS + 1):
            recording = await store.begin(RunHeader(f"run-{number}", "mix", datetime.now(UTC)))
            for second in range(10):
                await recording.append([Samples("fid", "V", 1000.0, 1000 * second, values)])
                await recording.log(second, {"inlet_gauge_kpa": 200.0, "junction_gauge_kpa": 100.0, "oven_c": 60.0})
            await recording.finish("complete")
            await store.add_results(recording.run_id, {"peaks": [{"retention_time_s": 1.0, "area": 2.0}] * 25})
            if number == 1:
                processes = [psutil.Process(), *psutil.Process().children()]
                cpu_before = sum(sum(process.cpu_times()[:2]) for process in processes)
            elif number in (100, RUNS // 2, RUNS):
                cpu_s = sum(sum(process.cpu_times()[:2]) for process in processes) - cpu_before
                held = "".join(f"{p.memory_info().rss / 1e6:11.1f} {p.num_fds():11}" for p in processes)
                print(f"{number:4}{held} {1000 * cpu_s / (number - 1):17.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(many_runs(Path(scratch)))
        zoom(Path(scratch))
