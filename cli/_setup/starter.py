"""A first service config, and a first rig file."""

import sys
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from pydantic import BaseModel

from tandemgc.config.devices import Devices
from tandemgc.config.errors import InputError
from tandemgc.config.method import Method
from tandemgc.config.network import Broker, EmbeddedBroker, Tls, Web
from tandemgc.config.rig import Rig
from tandemgc.config.service import SETPOINT_ROLES, Acquisition, CommandLimits, Export, Safety, ServiceConfig, Settling

from .commented import comment, table

_USUAL = {
    "inlet": "fixed",
    "junction": "alicat",
    "oven": "fixed",
    "oven2": "fixed",
    "detector": "keysight",
    "injector": "vici",
}
_EXAMPLES: dict[str, dict[str, Any]] = {
    "keysight": {"port": "TCPIP::meter.example::5025::SOCKET"},
    "fusion": {"url": "http://fusion.example"},
    "folder": {"folder": "exports"},
    "bronkhorst": {"reference": "gauge"},
}
_INJECT_BY_THEMSELVES = ("fusion", "folder")
_OVEN_PROGRAM = """
# A temperature program. With run_by = "gc" the GC runs it by itself, and this only tells the service what it is.
#[method.oven_program]
#start_c = {start_c}
#hold_s = 60.0
#ramps = [{{ rate_c_per_min = 5.0, to_c = {end_c}, hold_s = 120.0 }}]
#run_by = "thermostat"
""".rstrip()


def service_text(rig: Rig, rig_source: str, drivers: Mapping[str, str | None]) -> str:
    """Return a config. `drivers` names each role's driver: "none" for no device, or None for the usual one."""
    lines = comment(
        "tandemgc's service config. Put in your ports, then check it with `tandemgc doctor`, which moves nothing. "
        'A key behind a "#" shows its default, or a <blank> to fill in. Paths start at the folder of this file.'
    )
    single = ("instrument", "rig", "compounds", "calibration", "data_dir", "min_free_mb")
    top = {"instrument": "gc1", "rig": rig_source}
    lines += ["", *table("", ServiceConfig, top, skip=_all_but(ServiceConfig, single))]
    ports = (f"COM{number + 3}" if sys.platform == "win32" else f"/dev/ttyUSB{number}" for number in count())
    for role, driver in _chosen(rig, drivers).items():
        lines += _device(role, driver, rig, ports)
    lines += table("[method]", Method, {}, skip=_all_but(Method, ("name", "duration_s", "channel", "holdup_marker")))
    lines.append(_OVEN_PROGRAM.format(start_c=rig.conditions.oven_c, end_c=rig.limits.oven_c[1]))
    lines += table("[broker]", Broker, {}, skip=["tls"], active=False)
    lines += table("[broker.tls]", Tls, {}, active=False)
    lines += table("[embedded_broker]", EmbeddedBroker, {})
    sections: dict[str, type[BaseModel]] = {
        "web": Web,
        "settling": Settling,
        "acquisition": Acquisition,
        "safety": Safety,
        "commands": CommandLimits,
    }
    for name, model in sections.items():
        lines += table(f"[{name}]", model, {})
    lines += table("[export]", Export, {}, active=False)
    return "\n".join(lines) + "\n"


def rig_text(rig: Rig) -> str:
    """Return a rig file like `rig`, without its compounds, which belong to its own columns."""
    lines = comment(f"A rig, begun as a copy of the rig {rig.name!r}. Put in your own columns, pressures and limits.")
    tables = {"[conditions]": rig.conditions, "[limits]": rig.limits, "[controls]": rig.controls}
    values = rig.model_dump(include={"carrier", "ambient_kpa", "outlet"})
    lines += ["", *table("", Rig, {"name": "my rig", **values}, skip=["columns", "conditions", "limits", "controls"])]
    for header, part in [*(("[[columns]]", column) for column in rig.columns), *tables.items()]:
        lines += table(header, type(part), part.model_dump(exclude_unset=True))
    return "\n".join(lines) + "\n"


def _all_but(model: type[BaseModel], keys: tuple[str, ...]) -> set[str]:
    return set(model.model_fields) - set(keys)


def _chosen(rig: Rig, drivers: Mapping[str, str | None]) -> dict[str, str]:
    given = {role: driver.lower() for role, driver in drivers.items() if driver is not None}
    unused = [role for key, role in SETPOINT_ROLES.items() if getattr(rig.conditions, key) is None]
    for role in unused:
        if given.get(role, "none") != "none":
            raise InputError(f"--{role}: the rig {rig.name!r} has no {role} to control")
    if given.get("detector") in _INJECT_BY_THEMSELVES:
        unused.append("injector")
    chosen = _USUAL | dict.fromkeys(unused, "none") | given
    return {role: driver for role, driver in chosen.items() if driver != "none" or role == "detector"}


def _device(role: str, driver: str, rig: Rig, ports: Iterator[str]) -> list[str]:
    models = Devices.drivers_for(role)
    offered = [name for name in models if name not in ("line", "plugin")]  # those are written by hand
    if driver not in offered:
        choices = offered if role == "detector" else [*offered, "none"]
        raise InputError(f"--{role} must be one of {', '.join(choices)}, got {driver!r}")
    usual = next((getattr(rig.conditions, key) for key, name in SETPOINT_ROLES.items() if name == role), None)
    examples = {"driver": driver, "gauge_kpa": usual, "temperature_c": usual} | _EXAMPLES.get(driver, {})
    is_serial = "port" in models[driver].model_fields and "port" not in examples
    if is_serial:
        examples["port"] = next(ports)
    framing = () if is_serial else ("baud", "data_bits", "parity", "stop_bits", "rtscts")
    lines = table(f"[devices.{role}]", models[driver], examples, skip=framing)
    return ["", *comment(f"Drivers for the {role}: {', '.join(models)}."), *lines[1:]]
