"""A simulated lab with a daemon on it, in this process or in one of its own. The benchmarks use these too."""

import asyncio
import contextlib
import inspect
import itertools
import json
import subprocess
import sys
import time
from dataclasses import dataclass

import tomli_w

from tandemgc.config.compounds import load_compounds
from tandemgc.config.network import Broker
from tandemgc.config.rig import load_rig
from tandemgc.config.service import ServiceConfig
from tandemgc.daemon.client import AsyncClient
from tandemgc.daemon.mqtt.connection import connect
from tandemgc.daemon.service import Service
from tandemgc.simulators.lab import SimulatedLab

QUICK = ("2-butanol", "benzene", "cyclohexane", "2-pentanone", "toluene")
"""Compounds of rig B that elute within five minutes."""

_ids = itertools.count()


def mixture(rig, names=None):
    return tuple(c for c in load_compounds(None, load_rig(rig)).compounds if names is None or c.name in names)


def simulated(rig="b", compounds=None, **options):
    """Return a `SimulatedLab`, by default of rig B with the quick mixture."""
    compounds = compounds or mixture(rig, QUICK if rig == "b" else None)
    return SimulatedLab(load_rig(rig), compounds, **{"speed": 1000.0, "seed": 1, **options})


def settings_for(lab, folder, rig="b", **overrides):
    """Return a service config as plain data. A table in `overrides` is merged into the one of its name."""
    settings = {
        "rig": rig,
        "data_dir": str(folder / "data"),
        "min_free_mb": 1,
        "embedded_broker": {"port": 0},
        "web": {"enabled": False},
        **lab.service_settings(),
    }
    for key, value in overrides.items():
        settings[key] = {**settings.get(key, {}), **value} if isinstance(value, dict) else value
    return settings


async def until(condition, timeout_s=90):
    """Wait for `condition()`, which may be async, to give something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while True:
        value = condition()
        if value := await value if inspect.isawaitable(value) else value:
            return value
        assert time.monotonic() < deadline, f"still waiting after {timeout_s} s"
        await asyncio.sleep(0.01)


class Heard(list):
    """Every (topic, message) under an instrument's prefix, as a subscriber gets them."""

    def on(self, topic):
        return [message for name, message in self if name == topic]

    def events(self, name):
        return [event for event in self.on("events") if event["event"] == name]

    def samples(self, run_id):
        """Return the published samples of a run's channels, as {channel: {index: value}}."""
        channels = {}
        for topic, block in self:
            if topic.startswith("signal/") and block["run_id"] == run_id:
                channels.setdefault(block["channel"], {}).update(enumerate(block["values"], block["first_index"]))
        return channels


@contextlib.asynccontextmanager
async def listening(broker, instrument="gc1"):
    """Yield a `Heard` that fills by itself."""
    heard, prefix = Heard(), f"tandemgc/{instrument}/"
    broker = Broker(protocol="3.1.1").at(broker) if isinstance(broker, str) else broker
    async with connect(broker) as connection:
        await connection.subscribe(prefix + "#")

        async def collect():
            while True:
                message = await connection.receive()
                topic = message.topic.value.removeprefix(prefix)
                if not topic.startswith("command/"):
                    heard.append(
                        (topic, message.payload.decode() if topic == "status" else json.loads(message.payload))
                    )

        task = asyncio.create_task(collect())
        try:
            yield heard
        finally:
            task.cancel()
            await asyncio.gather(task, return_exceptions=True)


@dataclass
class Running:
    lab: SimulatedLab
    service: Service
    client: AsyncClient
    heard: Heard

    @property
    def phase(self):
        return self.service.station.phase

    async def send(self, name, payload=None, **fields):
        """Give the daemon a command as it stands, and return the whole reply."""
        if payload is None:
            payload = json.dumps({"id": f"test-{next(_ids)}", **fields}).encode()
        return json.loads(await self.service.desk.handle(name, payload, "test"))

    async def job(self, name, **fields):
        """Queue a job over MQTT, and return {"job", "result"} when it has ended."""
        return await self.client.wait((await self.client.command(name, **fields))["job_id"])


@contextlib.asynccontextmanager
async def daemon_on(lab, folder, rig="b", **overrides):
    """Run a daemon in this process against a lab that is already serving."""
    config = ServiceConfig.model_validate(settings_for(lab, folder, rig, **overrides))
    async with Service(config) as service:
        await service.link.online.wait()
        async with (
            listening(service.broker, config.instrument) as heard,
            AsyncClient(service.broker, instrument=config.instrument) as client,
        ):
            yield Running(lab, service, client, heard)
        assert service.alive


class DaemonProcess:
    """`tandemgc serve` in a process of its own, which can be killed and started again."""

    def __init__(self, folder, settings, *arguments, env=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.config, self.log = folder / "service.toml", folder / "daemon.log"
        self.config.write_text(tomli_w.dumps(settings), encoding="utf-8")
        self._command = [sys.executable, "-m", "tandemgc.cli", "serve", str(self.config), *arguments]
        self._env = env
        self.process = None

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, env=self._env)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    async def terminate(self):
        """Send SIGTERM, and return the exit status."""
        self.process.terminate()
        await until(lambda: self.process.poll() is not None)
        return self.process.returncode

    __enter__ = start

    def __exit__(self, *_):
        self.kill()
