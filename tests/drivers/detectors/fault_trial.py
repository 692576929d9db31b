"""The trial in which no detector may give a wrong value, or a right one at the wrong time."""

import random
from collections import Counter

from tandemgc.drivers.roles import DeviceError, Finished
from tests.support.detectors import detector_bench, indices
from tests.support.torture import eventually, torture


def polling_step(b, tally):
    """Poll through runs of 600 readings, now and then so late that the meter's memory of 100 overflows."""
    chance, running, last = random.Random(0), False, -1

    async def step(number):
        nonlocal running, last
        if not running:
            await b.begin(60.0)
            running, last = True, -1
        b.pass_time(15.0 if chance.random() < 0.02 else chance.uniform(0, 2))
        try:
            events = await b.driver.poll()
        except DeviceError as error:
            running = error.code != "run_lost"
            raise
        running, places = Finished() not in events, [last, *indices(events)]
        last = places[-1]
        tally["samples"] += len(places) - 1
        return all(map(b.right, events)) and places == sorted(set(places))

    return step


def whole_run_step(b, tally):
    chance = random.Random(0)

    async def step(number):
        b.end(2.0)  # the analyser finishes a run that the driver gave up
        starts = getattr(b.unit, "starts", 0)
        await b.begin(2.0)
        if b.name == "report" and chance.random() < b.server.faults.rate:  # it takes no requests that could be spoilt
            b.unit.next_fault = fault = chance.choice(["garbled", "missing", "cut"])
            b.server.faults.counts[fault] += 1
        b.end(2.0)
        events = await b.collect(patience_s=2.0 if b.name == "line" else 0.5)  # that one asks for each sample
        tally["samples"] += len(indices(events) + indices(events, "moduleA:tcd"))
        return all(map(b.right, events)) and getattr(b.unit, "starts", 0) <= starts + 1

    return step


async def fault_trial(name, transport="tcp", *, exchanges, timeout_s, spoil=lambda driver: None):
    """Return the counts of each outcome of a step, and of exchanges, faults and samples. A report is one exchange."""
    options = {"unit": {"memory_readings": 100}} if name == "keysight" else {}
    async with detector_bench(name, transport, speed=100.0, connect=False, timeout_s=timeout_s, **options) as b:
        await eventually(b.driver.connect)
        spoil(b.driver)
        tally = Counter()
        step = (polling_step if name == "keysight" else whole_run_step)(b, tally)
        while tally["exchanges"] < exchanges or not tally["right"] + tally["wrong"]:
            b.server.requests.clear()
            tally.update(await torture(step, b.server, calls=10, timeout_s=timeout_s, seed=tally["exchanges"]))
            tally["exchanges"] += len(b.server.requests) if name != "report" else 10
        tally["faults"] = b.server.faults.counts.total()
        return tally


def only_count(driver):
    """Make the multimeter's driver time its readings as most do, by counting those that arrive: the baseline."""

    async def account(run):
        if driver._asked and driver._block is not None:
            run.add(driver._block, after_break=False)
        driver._asked = 0

    driver._account = account
