"""The health check, and metrics in Prometheus' text format."""

import asyncio
import shutil
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..messages.published import Phase

if TYPE_CHECKING:
    from ..service import Service


def health(service: "Service") -> dict[str, Any]:
    station, online = service.station, service.link.online.is_set()
    return {
        "healthy": service.alive and online and not station.faults,
        "state": station.phase.value,
        "broker_connected": online,
        "faults": [code for code, _ in station.faults],
    }


async def metrics(service: "Service") -> str:
    station, controls = service.station, service.station.instruments.controls
    free = (await asyncio.to_thread(shutil.disk_usage, service.store.data_dir)).free
    setpoints = {key: control.setpoint for key, control in controls.items() if control.setpoint is not None}
    families: list[tuple[str, str, float | tuple[str, Mapping[str, float]]]] = [
        ("state", "1 for the present state.", ("state", {phase.value: phase is station.phase for phase in Phase})),
        ("faults", "Latched faults.", len(station.faults)),
        ("broker_connected", "1 while the broker is connected.", service.link.online.is_set()),
        ("queued_jobs", "Jobs that are waiting.", len(station.queue.waiting)),
        ("paused", "1 while the queue is paused.", station.queue.paused),
        ("outbox_messages", "Results that the broker has not yet taken.", await service.outbox.waiting()),
        ("stored_runs", "Runs in the data folder.", await service.store.count()),
        ("disk_free_bytes", "Free space for the data folder.", free),
        ("reading", "The latest reading, in the unit of its name.", ("name", station.instruments.values())),
        ("setpoint", "The setpoint, in the unit of its name.", ("name", setpoints)),
        ("tasks", "Tasks in the event loop.", len(asyncio.all_tasks())),
        ("commands_total", "Commands answered, by outcome.", ("outcome", service.desk.outcomes)),
    ]
    lines, instrument = [], f'instrument="{service.config.instrument}"'
    for name, about, samples in families:
        kind = "counter" if name.endswith("_total") else "gauge"
        lines += [f"# HELP tandemgc_{name} {about}", f"# TYPE tandemgc_{name} {kind}"]
        if isinstance(samples, tuple):
            label, values = samples
            lines += [
                f'tandemgc_{name}{{{instrument},{label}="{key}"}} {float(value)}' for key, value in values.items()
            ]
        else:
            lines.append(f"tandemgc_{name}{{{instrument}}} {float(samples)}")
    return "\n".join(lines) + "\n"
