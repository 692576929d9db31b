"""The worked examples of docs/own-drivers.md. Its declared controllers and injector are in the contract tests too."""

import asyncio
import tomllib

import numpy as np
import pytest

from tandemgc.config.clock import Clock
from tandemgc.config.devices import PluginSettings, reply_pattern
from tandemgc.config.errors import ConfigError
from tandemgc.drivers.roles import DeviceError, Finished, Identity, Samples, Started
from tandemgc.simulators.actuators import Oven
from tandemgc.simulators.wire import WireServer
from tests.support.benches import TRANSPORTS, AcmeUnit, bench, make_driver, manual_blocks
from tests.support.detectors import SteppedClock


async def poll_to_the_end(detector):
    events = []
    while not (events and isinstance(events[-1], Finished)):
        await asyncio.sleep(0.001)
        try:
            events += await detector.poll()
        except DeviceError:
            continue
    return events


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_a_declared_detector_starts_on_the_contact_and_leaves_gaps_where_readings_failed(transport):
    clock = SteppedClock()
    signal = Oven(clock, 0.0)
    unit, times_s = AcmeUnit(signal, "detector"), []
    unit.contact_closed = True

    def reading():
        times_s.append(clock.time_s)
        clock.time_s += 0.31 * (len(times_s) == 10)  # one reply takes three periods
        return times_s[-1] - times_s[0]

    signal.reading = reading
    async with WireServer(unit, transport=transport) as server:
        settings = unit.settings(server.port).model_copy(update={"timeout_s": 20.0})
        async with make_driver("detector", settings, clock) as detector:
            await detector.arm(5.0)
            await detector.arm(2.0)
            await detector.start()
            for unit.contact_closed in (True, False):
                server.requests.clear()
                while server.requests.count(b"START?") < 2:
                    await asyncio.sleep(0.001)
                assert await detector.poll() == []
            server.faults.plan("dropped", on=b"PV?")
            unit.contact_closed = True
            started, *blocks, _ = await poll_to_the_end(detector)
    assert started == Started()
    assert all(isinstance(block, Samples) and block.unit == "mV" for block in blocks)
    indices = np.concatenate([block.first_index + np.arange(len(block.values)) for block in blocks])
    assert list(indices) == [*range(1, 9), *range(12, 20)]
    np.testing.assert_allclose(np.concatenate([block.values for block in blocks]), 100.0 * indices, atol=11)


async def test_a_declared_detector_without_a_contact_starts_when_told():
    unit = AcmeUnit(Oven(Clock(), 0.25), "detector")
    async with WireServer(unit) as server:
        settings = unit.settings(server.port).model_copy(update={"started": None, "timeout_s": 20.0})
        async with make_driver("detector", settings, SteppedClock()) as detector:
            await detector.arm(1.0)
            assert await detector.poll() == []
            await detector.start()
            events = await poll_to_the_end(detector)
    assert [value for block in events[1:-1] for value in block.values] == [250.0] * 10


@pytest.mark.parametrize(
    ("reply", "line", "value"),
    [
        ("P={value} bar", "P= 1,5   bar", "1,5"),
        ("* T:{value}*", "A1 T:-2.5e1C", "-2.5e1"),
        ("(a) {value}", "a 1", None),
    ],
)
def test_a_declared_reply_is_literal_text_around_a_number(reply, line, value):
    match = reply_pattern(reply).fullmatch(line)
    assert (match and match["value"]) == value


@pytest.fixture
def installed_example(tmp_path, monkeypatch):
    """Install the manual's package, and return the manual's settings for it."""
    documents = [tomllib.loads(block) for block in manual_blocks("toml")]
    [(group, points)] = documents[-2]["project"]["entry-points"].items()
    (tmp_path / "acme_oven.py").write_text(manual_blocks("python")[0], encoding="utf-8")
    info = tmp_path / "acme_oven-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: acme-oven\nVersion: 1.0\n")
    entries = "".join(f"{name} = {target}\n" for name, target in points.items())
    (info / "entry_points.txt").write_text(f"[{group}]\n{entries}broken = acme_oven:Missing\n")
    monkeypatch.syspath_prepend(tmp_path)
    return documents[-1]["devices"]["oven"]


async def test_a_driver_from_another_package_is_found_and_recovers_from_faults(installed_example):
    async with bench("line-thermostat", connect=False) as b:
        installed_example["options"] |= {"port": b.server.port, "timeout_s": 20.0}
        async with make_driver("oven", PluginSettings(**installed_example)) as oven:
            assert oven.identity == Identity("ACME", "oven", "7")
            b.server.faults.plan("dropped")
            assert await oven.set(75.0) == 75.0
            assert (await oven.read()).value == 75.0


@pytest.mark.parametrize(
    ("role", "change", "problem"),
    [
        ("oven", {"name": "acme"}, "installed: acme-oven"),
        ("oven", {"name": "broken"}, "cannot be loaded"),
        ("inlet", {}, "is no PressureController"),
        ("oven", {"options": {"port": "COM3", "buad": 1}}, "options: buad: unknown key .did you mean baud"),
    ],
)
def test_a_plugin_that_does_not_fit_is_explained(installed_example, role, change, problem):
    with pytest.raises(ConfigError, match=problem):
        make_driver(role, PluginSettings(**installed_example | change))
