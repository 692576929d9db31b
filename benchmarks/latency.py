"""A command's round trip while the daemon records and processes, beside a bare MQTT echo. python -m benchmarks.latency

The echo is a process of its own that publishes back whatever it gets, through the same broker and library. The two are
asked in turn, so both meet the same load.
"""

import asyncio
import itertools
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from tandemgc.config.network import Broker
from tandemgc.daemon.client import AsyncClient
from tandemgc.daemon.mqtt.connection import connect
from tests.support.lab import DaemonProcess, settings_for, simulated
from tests.support.mosquitto import Mosquitto

ROUNDS = 1500
ASKED = {
    "bare echo": ("echo/ask", {}),
    "status": ("tandemgc/gc1/command/status", {}),
    "set, refused in mid-run": ("tandemgc/gc1/command/set", {"junction_gauge_kpa": 45}),
    "resume, written to disk": ("tandemgc/gc1/command/resume", {}),
}


async def echo(port):
    async with connect(Broker(port=port)) as connection:
        await connection.subscribe("echo/ask")
        print("ready", flush=True)
        while True:
            await connection.publish("echo/reply", (await connection.receive()).payload)


async def measure(folder):
    times_ms, states, ids = defaultdict(list), Counter(), itertools.count()
    with Mosquitto(folder) as broker:
        async with simulated(speed=10.0, rate_hz=50.0) as lab:
            quick = {"settling": {"hold_s": 0.0}, "commands": {"rate_hz": 1000.0}, "broker": {"port": broker.port}}
            command = [sys.executable, "-m", "benchmarks.latency", str(broker.port)]
            with (
                DaemonProcess(folder, settings_for(lab, folder, **quick)),
                subprocess.Popen(command, stdout=subprocess.PIPE) as peer,
            ):
                try:
                    peer.stdout.readline()
                    async with AsyncClient(broker.address) as client:
                        await client.run(duration_s=5.0)
                        await client.command("sequence", runs=[{"duration_s": 20.0, "repeats": 200}])
                    async with connect(Broker(port=broker.port)) as connection:
                        for topic in ("echo/reply", "tandemgc/gc1/reply"):
                            await connection.subscribe(topic)
                        for _, (name, (topic, fields)) in itertools.product(range(ROUNDS), ASKED.items()):
                            await asyncio.sleep(0.005)
                            payload, began = json.dumps({"id": next(ids), **fields}).encode(), time.perf_counter()
                            await connection.publish(topic, payload)
                            reply = await connection.receive()
                            times_ms[name].append(1e3 * (time.perf_counter() - began))
                            if name == "status":
                                states[json.loads(reply.payload)["result"]["state"]] += 1
                finally:
                    peer.kill()
    print(f"states met: {dict(states)}")
    bare = np.percentile(times_ms["bare echo"], [50, 99])
    for name, times in times_ms.items():
        median, tail = np.percentile(times, [50, 99])
        print(
            f"{name:25} median {median:5.2f} ms ({median / bare[0]:.1f}×), 99th {tail:6.2f} ms ({tail / bare[1]:.1f}×)"
        )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        asyncio.run(echo(int(sys.argv[1])))
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(measure(Path(scratch)))
