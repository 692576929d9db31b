"""1000 runs in one daemon: its memory, descriptors and tasks. python -m benchmarks.soak [RUNS]"""

import asyncio
import re
import sys
import tempfile
from pathlib import Path

import httpx
import psutil

from tandemgc.daemon.client import AsyncClient
from tests.support.lab import DaemonProcess, settings_for, simulated
from tests.support.mosquitto import Mosquitto, free_port


async def soak(folder, runs):
    port = free_port()
    with Mosquitto(folder) as broker:
        async with simulated(speed=10_000.0) as lab:
            settings = settings_for(lab, folder, broker={"port": broker.port}, web={"enabled": True, "port": port})
            with DaemonProcess(folder, settings) as daemon:
                async with AsyncClient(broker.address) as client, httpx.AsyncClient(trust_env=False) as web:
                    print("runs  daemon RSS, MB  with children: RSS, PSS  descriptors  threads  tasks")
                    for done in range(runs // 10, runs + 1, runs // 10):
                        rows = [{"junction_gauge_kpa": 40.0 + number % 2} for number in range(runs // 10)]
                        queued = await client.command("sequence", runs=rows)
                        await client.wait(queued["job_ids"][-1])
                        jobs = (await client.command("jobs", limit=len(rows)))["jobs"]
                        assert {job["status"] for job in jobs} == {"complete"}
                        metrics = (await web.get(f"http://127.0.0.1:{port}/metrics")).text
                        main = psutil.Process(daemon.process.pid)
                        family = [main, *main.children(recursive=True)]
                        memory = [process.memory_full_info() for process in family]
                        print(
                            f"{done:4}  {memory[0].rss / 1e6:14.1f}  {sum(m.rss for m in memory) / 1e6:18.1f}"
                            f" {sum(m.pss for m in memory) / 1e6:5.1f}  {sum(p.num_fds() for p in family):11}"
                            f"  {sum(p.num_threads() for p in family):7}  {re.search(r'_tasks{.*} (.*)', metrics)[1]}",
                            flush=True,
                        )
            assert lab.injections == runs


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(soak(Path(scratch), int(sys.argv[1]) if len(sys.argv) > 1 else 1000))
