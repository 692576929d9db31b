"""What every pressure controller, thermostat and injector promises, over TCP and over a pseudo-terminal."""

import asyncio
import math
import threading

import pytest

from tandemgc.drivers.roles import DeviceError
from tandemgc.simulators.wire import FAULTS
from tests.support.benches import ALL, CONTROLLERS, INJECTORS, PRESSURE, THERMOSTATS, TRANSPORTS, bench
from tests.support.torture import eventually

pytestmark = pytest.mark.parametrize("transport", TRANSPORTS)
HASTY = {"timeout_s": 0.05, "retries": 10, "connect": False}


def near(value):
    return pytest.approx(value, abs=0.051)


@pytest.mark.parametrize("name", ALL)
async def test_connecting_moves_nothing_and_closing_leaves_nothing_behind(name, transport):
    async with bench(name, transport) as b:
        assert b.driver.identity.model
        assert not b.thing.injections if name in INJECTORS else len(b.thing.record) == 1
        await b.driver.close()
        with pytest.raises(DeviceError, match="not connected"):
            await (b.driver.load() if name in INJECTORS else b.driver.read())
        assert await b.driver.connect() == b.driver.identity
    for thread in threading.enumerate():
        if b.server.port in thread.name:
            thread.join(20)
            assert not thread.is_alive()


@pytest.mark.parametrize("name", CONTROLLERS)
async def test_a_setpoint_reaches_the_device_and_is_read_back(name, transport):
    async with bench(name, transport) as b:
        held = await b.driver.set(123.4)
        assert held == near(123.4)
        assert b.thing.setpoint == pytest.approx(held, abs=1e-3)
        b.thing.force(77.7)
        reading = await b.driver.read()
        assert (reading.value, reading.setpoint, reading.alarms) == (near(77.7), pytest.approx(held), ())

        for bad in (math.nan, math.inf, 1e30):
            with pytest.raises(DeviceError, match="outside"):
                await b.driver.set(bad)
        assert b.thing.setpoint == near(123.4)

        values = [50.0, 70.0, 90.0]
        assert await asyncio.gather(*map(b.driver.set, values)) == [near(value) for value in values]

        b.thing.set = lambda setpoint: None
        if hasattr(b.unit, "stored_writes"):
            b.unit.limits = (0.0, 95.0)
        with pytest.raises(DeviceError, match=r"holds|refused"):
            await b.driver.set(100.0)


@pytest.mark.parametrize("name", PRESSURE)
async def test_gas_is_shut_off_until_the_next_setpoint(name, transport):
    async with bench(name, transport) as b:
        await b.driver.shut_off()
        assert b.thing.true_value() <= 1e-9
        await b.driver.close()
        await b.driver.connect()
        await b.driver.set(40.0)
        assert b.thing.true_value() == near(40.0)
        assert max(segment.target for segment in b.thing.record[1:]) == near(40.0), "it reopened on the old setpoint"
        assert (await b.driver.read()).alarms == ()


@pytest.mark.parametrize("name", THERMOSTATS)
async def test_a_program_is_followed_or_refused_and_a_setpoint_ends_it(name, transport):
    async with bench(name, transport) as b:
        if not b.driver.can_ramp:
            with pytest.raises(DeviceError, match="wear"):
                await b.driver.ramp_to(61.0)
            return
        for celsius in (61.0, 62.5, -12.3):
            assert await b.driver.ramp_to(celsius) == near(celsius)
            assert b.thing.true_value() == near(celsius)
            assert (await b.driver.read()).setpoint == near(celsius)
        await b.driver.set(60.0)
        assert b.thing.true_value() == near(60.0)


@pytest.mark.parametrize("name", CONTROLLERS)
async def test_every_fault_is_survived(name, transport):
    async with bench(name, transport, **HASTY) as b:
        await eventually(b.driver.connect)
        b.server.faults.late_s = 0.12
        for step, fault in enumerate(FAULTS):
            b.server.faults.plan(fault)
            assert await eventually(lambda step=step: b.driver.set(100.0 + step)) == near(100.0 + step)
            assert b.thing.true_value() == near(100.0 + step)
        assert set(b.server.faults.counts) == set(FAULTS)


@pytest.mark.parametrize("name", INJECTORS)
async def test_a_valve_injects_once_and_only_when_loaded(name, transport):
    async with bench(name, transport, switch_timeout_s=0.02) as b:
        for count in (1, 2):
            await b.driver.load()
            await b.driver.load()
            await b.driver.inject()
            assert len(b.thing.injections) == count
        with pytest.raises(DeviceError, match="nothing was injected"):
            await b.driver.inject()
        b.thing.stuck = True
        with pytest.raises(DeviceError, match="stuck"):
            await b.driver.load()


@pytest.mark.parametrize(("name", "command"), [("vici", b"GOB"), ("line-injector", b"INJECT")])
async def test_the_command_that_injects_is_never_sent_again(name, command, transport):
    async with bench(name, transport, switch_timeout_s=0.02, **HASTY) as b:
        await eventually(b.driver.connect)
        b.server.faults.late_s = 0.12
        b.unit.answers_moves = True
        for fault in FAULTS:
            await eventually(b.driver.load)
            b.server.requests.clear()
            before = len(b.thing.injections)
            b.server.faults.plan(fault, on=command)
            try:
                await b.driver.inject()
            except DeviceError:
                pass
            else:
                assert len(b.thing.injections) == before + 1
            await eventually(b.driver.load)
            assert b.server.requests.count(command) == 1
