"""The faults must be real, or the tests of the drivers prove nothing."""

import asyncio
import contextlib
import random

import pytest

from tandemgc.simulators.wire import LinkFaults, WireServer
from tests.drivers.reply_fuzz import mutate
from tests.support.benches import ALL, INJECTORS, bench, simulated

REPLY = b"021.23\r\n"


def test_what_each_fault_does_to_a_reply():
    faults = LinkFaults(late_s=2.0)
    assert faults.deliver(REPLY, None) == [(0.0, REPLY)]
    assert faults.deliver(REPLY, "missing") == []
    [(pause_s, late)] = faults.deliver(REPLY, "late")
    assert late == REPLY and 1.0 <= pause_s <= 2.0
    pieces = faults.deliver(REPLY, "split")
    assert len(pieces) > 1 and b"".join(piece for _, piece in pieces) == REPLY
    [(_, garbled)] = faults.deliver(REPLY, "garbled")
    assert sum(sent != got for sent, got in zip(REPLY, garbled, strict=True)) == 1


@pytest.mark.parametrize(
    ("fault", "heard", "setpoint"),
    [
        ("late", b"OK\r\nECO\r\n", 70.0),
        ("missing", b"ECO\r\n", 70.0),
        ("overflow", b"ERR_2\r\nECO\r\n", 60.0),
        ("dropped", b"", 70.0),
        ("power_cycle", b"", 22.0),
    ],
)
async def test_replies_keep_their_order_and_only_some_faults_stop_the_device_acting(fault, heard, setpoint):
    _, oven, unit = simulated("lauda")
    async with WireServer(unit, faults=LinkFaults(late_s=0.02)) as server:
        reader, writer = await asyncio.open_connection(*server.port.removeprefix("tcp://").split(":"))
        server.faults.plan(fault)
        writer.write(b"OUT_SP_00_70\r\nTYPE\r\n")
        received = b""
        with contextlib.suppress(asyncio.IncompleteReadError, ConnectionError):
            received = await reader.readuntil(b"ECO\r\n")
        writer.close()
    assert (received, oven.setpoint) == (heard, setpoint)


@pytest.mark.parametrize("name", [name for name in ALL if not name.startswith("line")])
async def test_a_simulator_outlives_mangled_requests(name):
    async with bench(name) as b:
        await (b.driver.inject() if name in INJECTORS else b.driver.set(70.0))
        chance, requests = random.Random(0), list(b.server.requests)
        for _ in range(500):
            received = bytearray(mutate(chance.choice(requests), chance) + b"\r\n")
            while (request := b.unit.take_request(received)) is not None:
                assert isinstance(b.unit.answer(request), bytes | None)
        await (b.driver.load() if name in INJECTORS else b.driver.read())
