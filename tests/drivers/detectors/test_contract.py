"""What every detector promises, over TCP and, where the device is serial, over a pseudo-terminal."""

import asyncio

import pytest

from tandemgc.drivers.roles import DeviceError, Export, Finished, Report, Samples, Started
from tests.support.detectors import LINKS, STREAMING, detector_bench, indices
from tests.support.torture import eventually

pytestmark = pytest.mark.parametrize(("name", "transport"), LINKS)


async def whole_run(b):
    await b.begin(2.0)
    b.end(2.0)
    events = await b.collect()
    await b.driver.disarm()
    kinds = [type(event) for event in events]
    assert kinds[0] is Started and kinds[-1] is Finished
    assert {Samples, Report, Export} >= set(kinds[1:-1]) != set()
    assert all(map(b.right, events))
    assert b.name not in STREAMING or indices(events) == list(range(20))


async def test_each_run_starts_gives_its_own_data_and_finishes(name, transport):
    async with detector_bench(name, transport) as b:
        assert b.driver.identity.model and b.driver.streams == (name in STREAMING)
        await whole_run(b)
        assert await b.driver.poll() == []
        await whole_run(b)


async def test_nothing_comes_before_the_start_and_arming_may_be_repeated(name, transport):
    async with detector_bench(name, transport) as b:
        await b.driver.disarm()
        assert await b.driver.poll() == []
        await b.driver.arm(500.0)
        b.pass_time(50.0)
        assert await b.driver.poll() == []
        assert b.runs == 0
        await whole_run(b)


async def test_an_abandoned_run_does_not_leak_into_the_next(name, transport):
    async with detector_bench(name, transport) as b:
        await b.begin(500.0)
        await b.driver.disarm()
        b.end(5.0)
        await b.collect(lambda _: name != "report" or b"\f" in b.driver._link.received)  # until it is all printed
        assert await b.driver.poll() == []
        await whole_run(b)


async def test_a_new_driver_takes_over_from_one_that_vanished_in_mid_run(name, transport):
    async with detector_bench(name, transport) as b:
        await b.begin(500.0)
        await b.driver.close()
        await b.driver.disarm()
        b.end(5.0)
        await eventually(b.driver.connect)
        await whole_run(b)


async def test_cancelled_polls_lose_nothing(name, transport):
    async with detector_bench(name, transport) as b:
        await b.begin(3.0)
        events = []
        for turns in range(1, 25):
            b.pass_time(0.1)
            if turns == 20:
                b.end(3.0)
            poll = asyncio.ensure_future(b.driver.poll())
            for _ in range(turns):
                await asyncio.sleep(0)
            poll.cancel()
            await asyncio.wait([poll])
            events += [] if poll.cancelled() else poll.result()
        if Finished() not in events:
            events += await b.collect()
        assert len(events) > 2 and all(map(b.right, events))
        assert name not in STREAMING or indices(events) == list(range(30))


async def test_a_device_that_is_not_there_is_named_in_the_error(name, transport):
    async with detector_bench(name, transport, connect=False, timeout_s=0.05) as b:
        if b.server:
            b.server.unplug()
        else:
            b.unit.folder.rmdir()
        with pytest.raises(DeviceError, match=r"^detector \("):
            await b.driver.connect()
