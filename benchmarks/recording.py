"""What recording costs the daemon, beside a bare h5py loop. Run: python -m benchmarks.recording

A simulated DATAQ streams in real time, and a subscriber takes every sample through Mosquitto. The CPU time is that
of the daemon and its child processes, from the injection on.
"""

import argparse
import asyncio
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import psutil

from tests.support.lab import simulated, until
from tests.support.storage_trials import site_of

BLOCK_S = 0.25


def cpu_s(daemon):
    parent = psutil.Process(daemon.process.pid)
    return sum(sum(process.cpu_times()[:4]) for process in [parent, *parent.children(recursive=True)])


async def through_the_daemon(folder, channels, rate_hz, duration_s):
    """Return the CPU seconds until the run's file is in place, and until its results are published."""
    async with simulated(stack="dataq", speed=1.0, rate_hz=rate_hz) as lab:
        devices = lab.service_settings()["devices"]
        (first,) = devices["detector"]["channels"]
        devices["detector"]["channels"] = [{**first, "channel": f"ch{n}", "input": n} for n in range(channels)]
        async with site_of(lab, folder, folder / "data", devices=devices, settling={"hold_s": 15.0}) as site:
            await site.client.command("run", duration_s=duration_s)
            await until(lambda: lab.injections)
            before = cpu_s(site.daemon)
            await asyncio.sleep(duration_s)
            await until(site.files)
            stored_s = cpu_s(site.daemon) - before
            (result,) = await until(lambda: site.heard.on("results/run"), timeout_s=600)
            processed_s = cpu_s(site.daemon) - before
    assert result["status"] == "complete", result["warnings"]
    with h5py.File(result["file"]) as file:
        kept = sum(int(np.isfinite(group["values"][...]).sum()) for group in file["signals"].values())
    assert kept == site.count_published_samples_in_files() == round(channels * rate_hz * duration_s), kept
    return stored_s, processed_s


def bare_loop(path, channels, rate_hz, duration_s):
    """Return the CPU seconds that it takes only to append the same blocks to a SWMR file and flush them."""
    block = np.random.default_rng(0).normal(size=round(rate_hz * BLOCK_S))
    before = time.process_time()
    with h5py.File(path, "w", libver="latest") as file:
        datasets = [
            file.create_dataset(f"ch{n}", (0,), "f8", maxshape=(None,), chunks=(8192,)) for n in range(channels)
        ]
        file.swmr_mode = True
        for _ in range(round(duration_s / BLOCK_S)):
            for dataset in datasets:
                dataset.resize((len(dataset) + len(block),))
                dataset[-len(block) :] = block
            file.flush()
    return time.process_time() - before


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60.0)
    duration_s = parser.parse_args().seconds
    print("Percent of one core:   until stored   until processed   bare h5py loop")
    for channels, rate_hz in [(4, 40_000.0), (1, 100.0)]:
        with tempfile.TemporaryDirectory() as scratch:
            load = channels, rate_hz, duration_s
            seconds = *asyncio.run(through_the_daemon(Path(scratch), *load)), bare_loop(Path(scratch, "bare.h5"), *load)
        print(f"{channels} × {rate_hz:6.0f} Hz       " + "".join(f"{100 * s / duration_s:17.1f}" for s in seconds))


if __name__ == "__main__":
    main()
