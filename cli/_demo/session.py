"""Starts the lab and the daemon, and asks for a tune as any client would."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path
from typing import Any

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import TandemError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.service import ServiceConfig
from tandemgc.daemon.client import AsyncClient
from tandemgc.daemon.service import Service
from tandemgc.simulators.lab import SimulatedLab

Document = dict[str, Any]
Progress = Callable[[str, Document], None]


@contextlib.asynccontextmanager
async def simulated_service(
    rig: Rig, sample: Sequence[Compound], folder: Path, *, seed: int, speed: float, **settings: Any
) -> AsyncIterator[tuple[SimulatedLab, Service]]:
    """Yield a lab and a daemon that reaches it only through its drivers. `settings` are further keys of its config."""
    async with SimulatedLab(rig, sample, seed=seed, speed=speed, timeout_s=10.0) as lab:
        usual = {"rig": rig, "data_dir": folder, "embedded_broker": {"port": 0}, "web": {"enabled": False}}
        async with Service(ServiceConfig.model_validate({**usual, **lab.service_settings(), **settings})) as service:
            await service.link.online.wait()
            yield lab, service


async def tune(service: Service, progress: Progress, **request: Any) -> Document:
    """Return the message on `results/tune`."""
    topics = ("events", "state", "signal/#", "results/#")
    async with AsyncClient(service.broker) as client, client.watch(*topics) as messages:
        await client.command("tune", **request)
        async for topic, message in messages:
            progress(topic, message)
            if topic == "results/tune":
                result: Document = message
                return result
            if topic == "events" and message["event"] == "fault":
                raise TandemError(f"the daemon stopped at a fault: {message['message']}")
    raise AssertionError("the stream of messages has no end")


def judged(lab: SimulatedLab, result: Document) -> Document:
    """Return the demo's figures: the daemon's own, and the simulator's truth, which the daemon never saw."""
    conditions = Conditions.model_validate(result["conditions"])
    best = lab.truth.best(over=result.get("variable"))
    own = ("outcome", "message", "conditions", "phi1", "critical_pair", "predicted_resolution", "initial_resolution")
    return {
        "junction_gauge_kpa": conditions.junction_gauge_kpa,
        "injections": lab.injections,
        "min_resolution": result.get("measured_resolution"),
        **{key: result.get(key) for key in own},
        "truth": {
            "phi1": lab.truth.phi1(conditions),
            "min_resolution": lab.truth.min_resolution(conditions),
            "best_min_resolution": best.min_resolution,
            "best_conditions": best.conditions,
        },
    }


async def unless_stopped(stop: asyncio.Event, service: Service, work: "asyncio.Task[Document]") -> Document:
    """Return what `work` does, unless the user or a failure of the daemon ends the demo first."""
    serving = asyncio.create_task(service.serve(stop))
    try:
        await asyncio.wait([serving, work], return_when=asyncio.FIRST_COMPLETED)
        if work.done():
            return work.result()
        serving.result()
        raise TandemError("stopped before the tune had ended")
    finally:
        for task in (serving, work):
            task.cancel()
        await asyncio.gather(serving, work, return_exceptions=True)
