"""Finding one's place among late replies, reconnecting, and sharing a port."""

import asyncio
import logging

import pytest

from tandemgc.config.clock import Clock
from tandemgc.drivers.links import LinkError, PortError
from tandemgc.drivers.roles import DeviceError
from tandemgc.simulators import wire
from tandemgc.simulators.actuators import Oven, PressureRegulator
from tests.drivers.fault_trial import fault_trial, only_drain
from tests.support.benches import ALL, INJECTORS, TRANSPORTS, bench, make_driver
from tests.support.torture import eventually


def hold_back_replies(b):
    """Keep the unit's replies, and return the list of them. `b.unit.emit` sends one."""
    held, answer = [], b.unit.answer
    b.unit.answer = lambda request: held.append(answer(request))
    return held


async def cancel_once_sent(call, held):
    task, count = asyncio.ensure_future(call), len(held)
    while len(held) == count:
        await asyncio.sleep(0.001)
    task.cancel()
    await asyncio.wait([task])


async def while_replies_trickle_in(call, b, held):
    task = asyncio.ensure_future(call)
    while not task.done():
        await asyncio.sleep(0.002)
        if held:
            b.unit.emit(held.pop(0))
    return task.result()


async def read_while_replies_trickle_in(b, held):
    return (await while_replies_trickle_in(b.driver.read(), b, held)).value


@pytest.mark.parametrize("name", ["alicat", "alicat-gp", "lauda", "eurotherm"])
async def test_a_reply_that_comes_after_the_next_request_does_not_answer_it(name):
    async with bench(name) as b:
        held = hold_back_replies(b)
        await cancel_once_sent(b.driver.read(), held)
        b.thing.force(80.0)
        assert await read_while_replies_trickle_in(b, held) == pytest.approx(80.0, abs=0.01)


async def test_draining_alone_would_take_that_reply():
    async with bench("alicat") as b:
        only_drain(b.driver)
        held = hold_back_replies(b)
        await cancel_once_sent(b.driver.read(), held)
        b.thing.force(80.0)
        assert await read_while_replies_trickle_in(b, held) == pytest.approx(60.0, abs=0.01)


@pytest.mark.parametrize("name", INJECTORS)
async def test_a_late_report_that_the_valve_is_loaded_does_not_pass_for_its_present_position(name):
    async with bench(name) as b:
        held = hold_back_replies(b)
        await cancel_once_sent(b.driver.inject(), held)
        b.thing.injecting = True  # turned by hand
        with pytest.raises(DeviceError, match="nothing was injected"):
            await while_replies_trickle_in(b.driver.inject(), b, held)


async def test_a_late_marker_is_not_taken_for_the_one_that_follows_a_lost_request():
    async with bench("alicat") as b:
        held = hold_back_replies(b)
        await cancel_once_sent(b.driver.read(), held)
        await cancel_once_sent(b.driver.read(), held)  # a first marker
        third = asyncio.ensure_future(b.driver.read())  # a second marker, then a poll
        while len(held) < 3:
            await asyncio.sleep(0.001)
        b.unit.emit(held.pop(0) + held.pop(0))
        await cancel_once_sent(third, held)
        b.thing.force(80.0)
        assert await read_while_replies_trickle_in(b, held) == pytest.approx(80.0, abs=0.01)


async def test_no_reply_is_taken_for_the_wrong_request():
    trials = [fault_trial(name, calls=150, timeout_s=0.05, seed=3) for name in ALL]
    for name, (outcomes, faults) in zip(ALL, await asyncio.gather(*trials), strict=True):
        assert outcomes["wrong"] == 0, name
        assert outcomes["right"] and outcomes["cancelled"] and faults, name


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_an_unplugged_device_is_tried_less_and_less_often_but_commands_always_try(transport, caplog):
    caplog.set_level(logging.DEBUG, "tandemgc.drivers")
    async with bench("alicat", transport, timeout_s=30.0, retries=1) as b:
        b.server.unplug()
        with pytest.raises(PortError, match=r"junction \(alicat on .*\): cannot open"):
            await b.driver.read()
        attempts = len(caplog.records)
        with pytest.raises(LinkError, match="cannot open"):
            await b.driver.read()
        assert len(caplog.records) == attempts
        await b.server.plug_in()
        assert await b.driver.set(70.0) == pytest.approx(70.0, abs=0.01)
        assert (await b.driver.read()).value == pytest.approx(70.0, abs=0.01)


@pytest.mark.parametrize("outage", ["dropped", "silent"])
async def test_another_device_on_the_same_port_is_not_moved(outage):
    async with bench("bronkhorst", connect=False, timeout_s=0.05) as b:
        await eventually(b.driver.connect)
        if outage == "dropped":
            b.server.drop()
        else:
            b.server.faults.silent = True
            with pytest.raises(LinkError, match="no reply"):
                await b.driver.read()
            b.server.faults.silent = False
        first, b.unit.serial = b.unit.serial, "M2"

        async def refusal():
            with pytest.raises(DeviceError) as raised:
                await b.driver.set(90.0)
            if isinstance(raised.value, LinkError):
                raise raised.value
            return str(raised.value)

        assert "a different device answers: P-602CV M2" in await eventually(refusal)
        assert b.thing.setpoint == 60.0
        b.unit.serial = first
        assert await eventually(lambda: b.driver.set(90.0)) == 90.0


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize(
    ("unit", "key", "addresses", "role", "kind"),
    [
        (wire.AlicatUnit, "unit_id", "AB", "inlet", PressureRegulator),
        (wire.BronkhorstUnit, "node", (3, 4), "inlet", PressureRegulator),
        (wire.EurothermUnit, "address", (1, 2), "oven", Oven),
        (wire.JulaboUnit, "address", (1, 32), "oven", Oven),
    ],
)
async def test_units_share_a_port(unit, key, addresses, role, kind, transport):
    things = [kind(Clock(), 50.0, lag_s=1e-12) for _ in addresses]
    units = [unit(thing, **{key: address}) for thing, address in zip(things, addresses, strict=True)]
    async with wire.WireServer(*units, transport=transport) as server:
        settings = [unit.settings(server.port).model_copy(update={"timeout_s": 20.0}) for unit in units]
        async with make_driver(role, settings[0]) as first:
            async with make_driver(role, settings[1]) as second:
                assert first.link is second.link
                await asyncio.gather(first.set(100.0), second.set(120.0))
                server.drop()
                readings = await asyncio.gather(first.read(), second.read())
                assert [reading.value for reading in readings] == pytest.approx([100.0, 120.0], abs=0.02)
            assert (await first.read()).value == pytest.approx(100.0, abs=0.02)


async def test_a_dead_unit_does_not_take_its_neighbour_down():
    async with bench("alicat") as b:
        absent = b.unit.settings(b.server.port).model_copy(update={"unit_id": "B", "timeout_s": 0.02, "retries": 0})
        dead = make_driver("inlet", absent)
        for _ in range(3):
            with pytest.raises(LinkError, match="no reply"):
                await dead.connect()
            assert (await b.driver.read()).alarms == ()
        await dead.close()
        assert b.driver.link.times_opened == 1


async def test_a_visa_session_carries_requests_and_recovers():
    async with bench("huber", connect=False) as b:
        resource = f"TCPIP::127.0.0.1::{b.server.port.rpartition(':')[2]}::SOCKET"
        huber = make_driver("oven", b.unit.settings(resource).model_copy(update={"timeout_s": 0.1}))
        try:
            await eventually(huber.connect)
            for step, fault in enumerate(["split", "missing", "dropped"]):
                b.server.faults.plan(fault)
                assert await eventually(lambda step=step: huber.set(70.0 + step)) == 70.0 + step
        finally:
            await huber.close()


@pytest.mark.skipif("pty" not in TRANSPORTS, reason="needs a pseudo-terminal")
async def test_a_serial_port_in_use_is_not_opened_again():
    async with bench("lauda", "pty") as b:
        second = make_driver("oven", b.unit.settings(b.server.port))
        with pytest.raises(PortError, match="lock"):  # another event loop stands in for another program
            await asyncio.to_thread(asyncio.run, second.__aenter__())
