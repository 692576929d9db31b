"""The trial in which no reply may be taken for the wrong request. The benchmark runs it at full length."""

from tests.support.benches import INJECTORS, bench
from tests.support.torture import eventually, torture


def controller_step(b):
    async def step(number):
        # Values and setpoints never meet, and neither repeats within 1000 calls.
        value, setpoint = 10 + number % 1000 / 10, 150 + number % 1000 / 10
        if number % 4 == 0:
            return abs(await b.driver.set(setpoint) - setpoint) < 0.045
        b.thing.force(value)
        setpoints = {b.thing.setpoint, b.thing.power_on_setpoint}
        reading = await b.driver.read()
        setpoints.add(b.thing.setpoint)  # a cancelled write may still arrive
        return abs(reading.value - value) < 0.045 and any(abs(reading.setpoint - held) < 0.045 for held in setpoints)

    return step


def injector_step(b):
    async def step(number):
        # A stale position would have the driver report a move that a stuck valve never made.
        b.thing.stuck = number % 23 == 22
        if number % 2 == 0:
            await b.driver.load()
            return not b.thing.injecting
        before = len(b.thing.injections)
        await b.driver.inject()
        return len(b.thing.injections) == before + 1

    return step


async def fault_trial(name, transport="tcp", *, calls, timeout_s, seed=0, spoil=lambda driver: None):
    """Return the counts of outcomes, and those of the faults met."""
    settings = {"timeout_s": timeout_s, "switch_timeout_s": 0.0, "stored_writes_per_day": calls}
    async with bench(name, transport, connect=False, **settings) as b:
        await eventually(b.driver.connect)
        spoil(b.driver)
        step = (injector_step if name in INJECTORS else controller_step)(b)
        outcomes = await torture(step, b.server, calls=calls, timeout_s=timeout_s, seed=seed)
        return outcomes, b.server.faults.counts


def only_drain(driver):
    """Make a driver recover as most do, by throwing away what has arrived: the baseline."""

    async def drain():
        driver.link.received.clear()

    driver._get_in_step = drain
