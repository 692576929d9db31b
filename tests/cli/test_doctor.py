import asyncio
import contextlib
import json
import socket

import pytest
import tomli_w

from tandemgc.daemon.storage import RunStore
from tandemgc.simulators.wire import WireServer
from tests.support.benches import simulated
from tests.support.cli import tandemgc
from tests.support.mosquitto import Mosquitto


class Lab:
    def __init__(self, folder):
        self.folder, self.things, self.units, self.servers = folder, {}, {}, {}
        devices = {"detector": {"driver": "folder", "folder": "."}}
        self.config = {"rig": "a", "min_free_mb": 0, "embedded_broker": {"port": 0}, "devices": devices}

    async def doctor(self, *options):
        path = self.folder / "service.toml"
        path.write_text(tomli_w.dumps(self.config), encoding="utf-8")
        return await asyncio.to_thread(tandemgc, "doctor", path, *options)

    async def findings(self, *options):
        """Return what is not ok, as {check: "status: message fix"}."""
        outcome = await self.doctor("--json", *options)
        report, found = json.loads(outcome.out), {}
        assert (outcome.code == 0) == report["ok"]
        for finding in report["checks"]:
            if finding["status"] != "ok":
                assert finding["fix"]
                found[finding["check"]] = found.get(finding["check"], "") + "{status}: {message} {fix}".format(
                    **finding
                )
        return found


@pytest.fixture
async def lab(tmp_path):
    lab = Lab(tmp_path)
    async with contextlib.AsyncExitStack() as stack:
        for role, name in {"inlet": "alicat", "junction": "bronkhorst", "oven": "lauda", "injector": "vici"}.items():
            _, lab.things[role], unit = simulated(name)
            lab.units[role], lab.servers[role] = unit, await stack.enter_async_context(WireServer(unit))
            settings = unit.settings(lab.servers[role].port).model_dump(exclude_none=True)
            lab.config["devices"][role] = settings | {"timeout_s": 20.0}
        yield lab


async def test_a_sound_lab_is_described_and_left_untouched(lab):
    lab.things["injector"].injecting = True
    outcome = await lab.doctor()
    assert outcome.code == 0 and all(line.startswith("ok") for line in outcome.out.splitlines())
    assert "Alicat PC-150PSIG-D, serial 100001, firmware 10v20.0-R24; counts in psi gauge; reads 60.0" in outcome.out
    assert lab.things.pop("injector").injecting
    assert all(len(thing.record) == 1 for thing in lab.things.values())
    assert [path.name for path in lab.folder.iterdir()] == ["service.toml"]


async def test_every_problem_is_found_in_one_go_with_its_fix(lab):
    devices = lab.config["devices"]
    devices["inlet"] |= {"unit_id": "B", "timeout_s": 0.02}
    devices["junction"]["port"] = str(lab.folder / "ttyUSB9")
    lab.units["oven"].limits, lab.units["oven"].low_level = (0.0, 50.0), True
    lab.servers["injector"].unplug()
    devices["detector"]["folder"] = "absent"
    with socket.create_server(("127.0.0.1", 0)) as taken:
        lab.config |= {"embedded_broker": {"port": taken.getsockname()[1]}, "data_dir": "service.toml/data"}
        lab.config |= {"compounds": "absent.csv", "clock_speed": 10, "web": {"token": {"file": "absent"}}}
        found = await lab.findings()
    expected = {
        "inlet": "Its id or bus address must be B",
        "junction": "Serial ports on this computer",
        "oven": "problem: takes 0 to 50 °C",
        "injector": "switched on",
        "detector": "absent",
        "embedded broker": "name it in [broker]",
        "data folder": "cannot write",
        "compounds": "absent.csv",
        "secrets": "absent",
        "clock": "warning",
    }
    assert found.keys() == expected.keys()
    assert [check for check, words in expected.items() if words not in found[check]] == []
    assert "low level" in found["oven"]


async def test_settings_that_do_not_fit_together(lab):
    lab.things["junction"].set(200.0)
    lab.config["devices"]["oven"] = {"driver": "fixed", "temperature_c": 20}
    lab.config |= {"method": {"oven_program": {"start_c": 60}}, "min_free_mb": 1e12}
    found = await lab.findings()
    assert "swapped" in found["pressures"] and "above the rig's limit" in found["junction"]
    assert "outside the rig's limits" in found["oven"] and 'run_by = "gc"' in found["oven"]
    assert "no run starts" in found["data folder"]


async def test_a_running_daemon_is_not_disturbed(lab):
    async with RunStore(lab.folder / "data"):
        found = await lab.findings("--data", lab.folder / "data")
    assert "were not checked" in found["devices"]
    assert not any(server.requests for server in lab.servers.values())


async def test_the_broker_is_tried(lab):
    with Mosquitto(lab.folder) as broker:
        assert await lab.findings("--broker", broker.address) == {}
    assert "Start the broker" in (await lab.findings("--broker", broker.address))["broker"]


@pytest.mark.parametrize(
    ("role", "table", "problem"),
    [
        ("oven", {"driver": "lauda", "port": "lab-pc:4001"}, "devices.oven.port: must be a serial port"),
        ("oven", {"driver": "lauda", "port": "COM3", "buad": 1}, "devices.oven.buad: unknown key (did you mean baud?)"),
        ("oven", {"driver": "alicat", "port": "COM3"}, "oven.driver must be one of eurotherm, julabo"),
        ("oven", {"port": "COM3"}, "and is missing"),
        ("inlet", {"driver": "Bronkhorst", "port": "COM3"}, "devices.inlet.reference: is required"),
    ],
)
async def test_a_bad_config_is_a_finding_too(lab, role, table, problem):
    lab.config["devices"][role] = table
    assert problem in (await lab.findings())["config"]
