"""The doctor's checks of the instruments. It connects and reads, and writes nothing."""

import asyncio
from collections.abc import Iterator

from serial.tools.list_ports import comports

from tandemgc import drivers
from tandemgc.config.clock import Clock
from tandemgc.config.devices import DeviceSettings, LineDetectorSettings, LinkSettings, ManualSettings
from tandemgc.config.errors import TandemError
from tandemgc.config.service import SETPOINT_ROLES, ServiceConfig
from tandemgc.config.settings import unit_of
from tandemgc.drivers.links import LinkError, PortError
from tandemgc.drivers.roles import Controller, Identity, Reading, Thermostat

from .finding import Finding

_KEYS = {role: key for key, role in SETPOINT_ROLES.items()}


async def check_devices(config: ServiceConfig) -> list[Finding]:
    readings: dict[str, Reading] = {}
    configured = config.devices.configured()
    checks = await asyncio.gather(*(_check(config, role, settings, readings) for role, settings in configured.items()))
    return [*(finding for findings in checks for finding in findings), *_check_together(config, readings)]


async def _check(
    config: ServiceConfig, role: str, settings: DeviceSettings, readings: dict[str, Reading]
) -> list[Finding]:
    try:
        device = drivers.create(role, settings, clock=Clock(config.clock_speed), ambient_kpa=config.rig.ambient_kpa)
        async with device:
            if not isinstance(device, Controller):
                return [Finding(role, "ok", _name(device.identity))]
            readings[role] = await device.read()
            return list(_check_controller(config, role, device, readings[role]))
    except TandemError as error:
        return [Finding(role, "problem", str(error), await asyncio.to_thread(_advice, error, role, settings))]


def _name(identity: Identity | None) -> str:
    assert identity is not None
    details = {"serial": identity.serial, "firmware": identity.firmware}
    name = f"{identity.maker} {identity.model}".strip()
    return ", ".join([name, *(f"{what} {text}" for what, text in details.items() if text)])


def _check_controller(config: ServiceConfig, role: str, device: Controller, reading: Reading) -> Iterator[Finding]:
    key = _KEYS[role]
    unit, usual, (low, high) = unit_of(key), getattr(config.rig.conditions, key), getattr(config.rig.limits, key)
    if device.adjustable:
        counts = f"; counts in {device.native_unit}" if device.native_unit else ""
        state = f"{counts}; reads {reading.value:.1f} {unit}, set to {reading.setpoint:.1f}"
        yield Finding(role, "ok", _name(device.identity) + state)
    elif low <= reading.setpoint <= high:
        yield Finding(role, "ok", f"set by hand to {reading.setpoint:g} {unit}, which nothing here can confirm")
    else:
        problem = f"is set by hand to {reading.setpoint:g} {unit}, outside the rig's limits of {low:g} to {high:g}"
        yield Finding(role, "problem", problem, f"Correct [devices.{role}], or limits.{key} in the rig file.")
    if reading.alarms:
        fix = "See its display. A closed valve or a standby ends with the first setpoint."
        yield Finding(role, "warning", f"reports: {', '.join(reading.alarms)}", fix)
    if device.adjustable and reading.value > high:
        fix = "If its own display disagrees, correct its unit or reference in the config. Otherwise turn it down."
        yield Finding(role, "warning", f"reads above the rig's limit of {high:g} {unit}", fix)
    if device.limits and not device.limits[0] <= low < high <= device.limits[1]:
        bottom, top = device.limits
        yield Finding(
            role,
            "warning" if bottom <= usual <= top else "problem",
            f"takes {bottom:g} to {top:g} {unit}, but the rig's limits allow {low:g} to {high:g}",
            f"Keep conditions.{key} and limits.{key} in the rig file within the device's range.",
        )
    if isinstance(device, Thermostat) and not device.can_ramp:
        yield from _programs_that_cannot_run(config, role)


def _programs_that_cannot_run(config: ServiceConfig, role: str) -> Iterator[Finding]:
    for method in (config.method, *config.methods.values()):
        if role == "oven" and method.oven_program and method.oven_program.run_by == "thermostat":
            fix = 'If the GC runs the program, set run_by = "gc". For a Eurotherm 3200, set series = 3200.'
            yield Finding(role, "problem", f"cannot follow the oven program of the method {method.name!r}", fix)


def _check_together(config: ServiceConfig, readings: dict[str, Reading]) -> Iterator[Finding]:
    devices = config.devices
    for role, key in _KEYS.items():
        usual = getattr(config.rig.conditions, key)
        if usual is not None and getattr(devices, role) is None:
            fix = f'Add [devices.{role}]; for one that is set by hand, with driver = "fixed".'
            yield Finding(role, "warning", f"has no device, and is taken to be at {usual:g} {unit_of(key)}", fix)
            yield from _programs_that_cannot_run(config, role)
    inlet, junction = readings.get("inlet"), readings.get("junction")
    if inlet and junction and junction.value > max(inlet.value, 0.0) + config.settling.tolerance_kpa:
        problem = f"the junction ({junction.value:.1f} kPa gauge) reads above the inlet ({inlet.value:.1f})"
        fix = "Check that the two are not swapped in the config, and whether each reads gauge or absolute."
        yield Finding("pressures", "warning", problem, fix)
    no_contact = isinstance(devices.detector, LineDetectorSettings) and devices.detector.started is None
    if no_contact and (devices.injector is None or isinstance(devices.injector, ManualSettings)):
        fix = "Declare `started` in [devices.detector], or use a valve."
        yield Finding("detector", "problem", "cannot tell when a manual injection is made", fix)


def _advice(error: TandemError, role: str, settings: DeviceSettings) -> str:
    if not (isinstance(error, LinkError) and isinstance(settings, LinkSettings)):
        return f"Check the device, and [devices.{role}]."
    local = "://" not in settings.port and "::" not in settings.port
    if not isinstance(error, PortError):
        line = f"that it is set to {settings.framing}" if local else "that no other program is on it"
        address = f" Its id or bus address must be {settings.bus_address}." if settings.bus_address else ""
        return f"Check its power and cable, that it is the device named by `driver`, and {line}.{address}"
    if not local:
        return "Check the address, that the device is switched on and in reach, and that no other program is on it."
    if any(words in str(error).lower() for words in ("has locked it", "resource busy", "access is denied")):
        return "Close the other program that has this port open."
    if "Permission denied" in str(error):
        return "Add your user to the group that owns the port (sudo usermod -aG dialout $USER), and log in again."
    present = ", ".join(f"{port.device} ({port.description})" for port in sorted(comports())) or "none"
    return f"Plug it in, or correct `port` in [devices.{role}]. Serial ports on this computer: {present}."
