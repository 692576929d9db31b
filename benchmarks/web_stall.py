"""Acquisition beside stalled browsers, and beside none. Run: python -m benchmarks.web_stall

A simulated DATAQ streams 40 000 samples a second in real time. A stalled browser is a connection that asks for the
live stream and never reads. The delay is that of each block of samples at an MQTT subscriber, over the quickest's.
"""

import argparse
import asyncio
import contextlib
import socket
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from tests.support.lab import simulated, until
from tests.support.mosquitto import free_port
from tests.support.storage_trials import site_of
from tests.support.web import web_settings

RATE_HZ = 40_000.0


def stalled_browser(port):
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    connection.connect(("127.0.0.1", port))
    connection.sendall(b"GET /api/live HTTP/1.1\r\nHost: localhost\r\n\r\n")
    return connection


async def record(folder, browsers, duration_s):
    """Return the delays in s, the samples that were stored and published, and the daemon's CPU seconds and bytes."""
    port, delays_s = free_port(), []
    settings = {"web": web_settings(folder, port=port), "settling": {"hold_s": 2.0}}
    async with (
        simulated(stack="dataq", speed=1.0, rate_hz=RATE_HZ) as lab,
        site_of(lab, folder, folder / "data", **settings) as site,
    ):

        def note(heard):
            topic, block = heard
            if topic.startswith("signal/"):
                delays_s.append(time.monotonic() - (block["first_index"] + len(block["values"])) / RATE_HZ)
            list.append(site.heard, heard)

        site.heard.append, daemon = note, psutil.Process(site.daemon.process.pid)
        with contextlib.ExitStack() as stack:
            for _ in range(browsers):
                stack.enter_context(stalled_browser(port))
            await site.client.command("run", duration_s=duration_s)
            await until(lambda: lab.injections)
            before_s = sum(daemon.cpu_times()[:2])
            await asyncio.sleep(duration_s)
            cpu_s, memory = sum(daemon.cpu_times()[:2]) - before_s, daemon.memory_info().rss
            await until(lambda: site.heard.on("results/run"), timeout_s=600)
    return np.array(delays_s) - min(delays_s), site.count_published_samples_in_files(), cpu_s, memory


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60.0)
    duration_s = parser.parse_args().seconds
    print("Stalled browsers   delay, ms (median, 99 %)   samples lost   daemon's CPU, %   memory, MB")
    for browsers in (0, 10):
        with tempfile.TemporaryDirectory() as scratch:
            delays_s, kept, cpu_s, memory = asyncio.run(record(Path(scratch), browsers, duration_s))
        median, tail = 1000 * np.percentile(delays_s, [50, 99])
        lost, percent = round(duration_s * RATE_HZ) - kept, 100 * cpu_s / duration_s
        print(f"{browsers:16d} {median:18.0f} {tail:7.0f} {lost:14d} {percent:17.1f} {memory / 1e6:12.0f}")


if __name__ == "__main__":
    main()
