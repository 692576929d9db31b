"""Every wired driver that is not a detector, each joined to its simulator."""

import contextlib
import re
import sys
import tomllib
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tandemgc import drivers
from tandemgc.config.clock import Clock
from tandemgc.config.devices import Devices
from tandemgc.simulators import wire
from tandemgc.simulators.actuators import Oven, PressureRegulator, Valve

AMBIENT_KPA = 101.325
TRANSPORTS = ["tcp"] if sys.platform == "win32" else ["tcp", "pty"]
MANUAL = Path(__file__).resolve().parents[2] / "docs" / "own-drivers.md"


def manual_blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)


def declared(role, port):
    """The settings of the manual's worked example for a role."""
    tables = {}
    for block in manual_blocks("toml"):
        found = tomllib.loads(block).get("devices", {})
        tables |= {name: table for name, table in found.items() if table["driver"] == "line"}
    return getattr(Devices.model_validate(tables), role).model_copy(update={"port": port})


class AcmeUnit(wire.WireDevice):
    """The invented instrument of the manual's examples. It counts in bar, or in °C."""

    terminator = b"\n"

    def __init__(self, thing, role):
        self.thing, self.role = thing, role
        self.factor = 100 if role == "junction" else 1
        self.contact_closed = False

    def settings(self, port):
        return declared(self.role, port)

    def power_cycle(self):
        if self.role in ("junction", "oven"):
            self.thing.power_cycle()

    def answer(self, request):
        reply = "OK"
        match request.decode("ascii", "replace").split():
            case ["ID?"]:
                reply = f"ACME {self.role} 7"
            case ["PV?"]:
                reply = f"PV {self.thing.reading() / self.factor:.4f}"
            case ["SP?"]:
                reply = f"SP {self.thing.setpoint / self.factor:.4f}"
            case ["SP", value]:
                self.thing.set(float(value) * self.factor)
            case ["GAS", state]:
                self.thing.enable(state == "ON")
            case ["LOAD" | "INJECT" as move]:
                self.thing.turn(inject=move == "INJECT")
            case ["POS?"]:
                reply = "POS INJECT" if self.thing.injecting else "POS LOAD"
            case ["START?"]:
                reply = f"START {self.contact_closed:d}"
            case _:
                reply = "ERR"
        return f"{reply}\r\n".encode()


PRESSURE = {
    "alicat": wire.AlicatUnit,
    "alicat-5v12-absolute": partial(wire.AlicatUnit, firmware="5v12.0-R22", reference="absolute"),
    "alicat-gp": partial(wire.AlicatUnit, firmware="GP07R100"),
    "bronkhorst": wire.BronkhorstUnit,
    "line-pressure": partial(AcmeUnit, role="junction"),
}
THERMOSTATS = {
    "eurotherm": wire.EurothermUnit,
    "eurotherm-2000-integers": partial(wire.EurothermUnit, series=2000, floats=False),
    "julabo": wire.JulaboUnit,
    "lauda": wire.LaudaUnit,
    "lauda-rs485": partial(wire.LaudaUnit, address=15),
    "huber": wire.HuberUnit,
    "line-thermostat": partial(AcmeUnit, role="oven"),
}
INJECTORS = {"vici": wire.ViciUnit, "line-injector": partial(AcmeUnit, role="injector")}
CONTROLLERS = PRESSURE | THERMOSTATS
ALL = CONTROLLERS | INJECTORS


@dataclass
class Bench:
    driver: object
    thing: object
    """The regulator, oven or valve."""
    unit: wire.WireDevice
    server: wire.WireServer


def make_driver(role, settings, clock=None):
    return drivers.create(role, settings, clock=clock or Clock(), ambient_kpa=AMBIENT_KPA)


def simulated(name, **options):
    """Return the role, the thing that is controlled, and its protocol. Controllers start at 60, and have no lag."""
    if name in INJECTORS:
        role, thing = "injector", Valve(Clock())
    else:
        role, kind = ("junction", PressureRegulator) if name in PRESSURE else ("oven", Oven)
        thing = kind(Clock(), 60.0, lag_s=1e-12)
    return role, thing, ALL[name](thing, **options)


@contextlib.asynccontextmanager
async def bench(name, transport="tcp", *, unit=None, connect=True, **settings):
    """`unit` holds options of the simulator, and `settings` those of the driver."""
    role, thing, protocol = simulated(name, **(unit or {}))
    async with wire.WireServer(protocol, transport=transport) as server:
        driver = make_driver(role, protocol.settings(server.port).model_copy(update={"timeout_s": 20.0} | settings))
        try:
            if connect:
                await driver.connect()
            yield Bench(driver, thing, protocol, server)
        finally:
            await driver.close()
