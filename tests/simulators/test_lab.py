"""The simulated lab, seen through the real drivers."""

import asyncio
import contextlib

import numpy as np
import pytest

from tandemgc import drivers
from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram, Ramp
from tandemgc.config.rig import load_rig
from tandemgc.config.service import ServiceConfig
from tandemgc.drivers.roles import Export, Finished, Report, Samples
from tandemgc.simulators._bench import Bench
from tandemgc.simulators.gc import Flaws, VirtualGC
from tandemgc.simulators.lab import STACKS, Replay, SimulatedLab
from tandemgc.simulators.wire import peak_table
from tests.support.detectors import HandClock

RIG = load_rig("b")
PAIR = [Compound(name="early", k=(0.5, 0.1)), Compound(name="late", k=(0.2, 2.0), amount=2.0)]


@contextlib.asynccontextmanager
async def connected(lab, rig=RIG):
    config = ServiceConfig.model_validate({"rig": rig, **lab.service_settings()})
    async with contextlib.AsyncExitStack() as stack:
        yield {
            role: await stack.enter_async_context(
                drivers.create(role, settings, clock=lab.clock, ambient_kpa=rig.ambient_kpa)
            )
            for role, settings in config.devices.configured().items()
        }


async def run(devices, duration_s):
    await devices["detector"].arm(duration_s)
    await devices["detector"].start()
    if "injector" in devices:
        await devices["injector"].load()
        await devices["injector"].inject()
    events = []
    while Finished() not in events:
        events += await devices["detector"].poll()
        await asyncio.sleep(0.01)
    await devices["detector"].disarm()
    return events


def trace(events):
    if exports := [event.path for event in events if isinstance(event, Export)]:
        return np.loadtxt(exports[0], delimiter=",", skiprows=1)[:, 1]
    return np.concatenate([event.values for event in events if isinstance(event, Samples)])


@pytest.mark.parametrize("stack", STACKS)
async def test_every_stack_shows_the_true_peaks_at_the_pressure_that_was_set(stack):
    flaws = Flaws.none(psi_percent=3, junction_offset_kpa=1, venting=True)
    lab = SimulatedLab(RIG, PAIR, seed=1, speed=1000, flaws=flaws, stack=stack, timeout_s=30)
    async with lab, connected(lab) as devices:
        held = await devices["junction"].set(30.0)
        events = await run(devices, 400.0)
        if stack == "report":
            found = next(event.peaks for event in events if isinstance(event, Report))
            found = [(peak.retention_time_s, peak.area) for peak in found]
        else:
            signal = np.convolve(trace(events), np.hanning(21) / 10, "same")
            found = [(peak.top_s, peak.area) for peak in peak_table(signal - np.median(signal), 10.0, 20.0)]
    true = lab.truth.peaks(RIG.conditions.replace(junction_gauge_kpa=held))
    assert lab.injections == 1 and len(found) == 3
    assert [time_s for time_s, _ in found[1:]] == pytest.approx([peak.retention_time_s for peak in true], abs=0.15)
    assert [area for _, area in found[1:]] == pytest.approx([peak.area for peak in true], rel=0.02)
    assert lab.actuators["junction"].true_value() == pytest.approx(held - lab.truth.junction_offset_kpa, abs=0.01)


async def test_a_rig_gets_the_instruments_that_it_has_and_they_outlive_their_client():
    rig = load_rig("c")
    async with SimulatedLab(rig, PAIR, timeout_s=30) as lab:
        assert list(lab.devices.configured()) == ["inlet", "oven", "oven2", "detector", "injector"]
        async with connected(lab, rig) as devices:
            await devices["oven2"].set(77.0)
        async with connected(lab, rig) as devices:
            assert (await devices["oven2"].read()).setpoint == 77


@pytest.mark.parametrize("scale", [1e-12, 3e7])
async def test_a_replayed_trace_arrives_as_it_was(scale):
    signal = scale * np.random.default_rng(0).normal(size=300)
    replay = Replay.of(np.arange(300) / 5.0008, signal, "µV")
    async with SimulatedLab(RIG, replay=replay, speed=5000, timeout_s=30) as lab, connected(lab) as devices:
        method = lab.service_settings()["method"]
        for _ in range(2):
            events = await run(devices, method["duration_s"])
            np.testing.assert_allclose(trace(events), signal, rtol=1e-8)
    assert (events[1].rate_hz, events[1].unit, method["holdup_marker"]) == (5.0008, "µV", False)


def test_a_replay_keeps_the_times_since_the_injection():
    values = np.array([1.0, 2.0, 3.0, 4.0])
    assert Replay.of(np.arange(4) + 2.1, values).signal.tolist() == [1, 1, 1, 2, 3, 4]
    assert Replay.of(np.arange(4) - 1.0, values).signal.tolist() == [2, 3, 4]
    assert Replay.of(np.array([0.0, 1.0, 2.0, 6.0]), values).signal.tolist() == [1, 2, 3, 3.25, 3.5, 3.75, 4]
    with pytest.raises(InputError, match="too few samples"):
        Replay.of(np.zeros(1), values[:1])


def bench_and_clock(**options):
    clock = HandClock()
    return Bench(clock, VirtualGC(RIG, PAIR, flaws=Flaws.none(pressure_lag_s=20)), seed=0, **options), clock


def times_s(bench):
    return [peak.retention_time_s for peak in bench.gc.peaks(0, np.inf)][1:]


def test_bands_follow_a_pressure_that_changes_in_mid_run_however_seldom_anyone_looks():
    found = []
    for looks in (1, 300):
        bench, clock = bench_and_clock()
        bench.inject()
        clock.time_s = 50.0
        bench.actuators["junction"].set(60.0)
        for clock.time_s in np.linspace(50, 600, looks + 1):
            bench.catch_up()
        found.append(times_s(bench))
    assert found[0] == pytest.approx(found[1], abs=0.05)
    steady = [bench.gc.truth.peaks(RIG.conditions.replace(junction_gauge_kpa=kpa))[1] for kpa in (40.0, 60.0)]
    assert all(abs(found[0][1] - peak.retention_time_s) > 5 for peak in steady)


def test_the_gc_can_run_an_oven_program_by_itself():
    program = OvenProgram(start_c=40, hold_s=30, ramps=[Ramp(rate_c_per_min=20, to_c=120)])
    bench, clock = bench_and_clock(program=program)
    bench.inject()
    clock.time_s = 600.0
    bench.catch_up()
    true = bench.gc.truth.peaks(RIG.conditions, program=program)
    assert times_s(bench) == pytest.approx([peak.retention_time_s for peak in true], abs=0.05)


def test_an_integrator_takes_bands_with_no_valley_between_them_for_one():
    time_s = np.arange(600) / 10
    signal = sum(np.exp(-((time_s - centre) ** 2) / 2) for centre in (10, 11, 30, 34))
    merged, first, second = peak_table(signal, 10.0, 0.01)
    assert (merged.top_s, merged.area, first.area) == pytest.approx((10.5, 5.013, 2.507), abs=0.02)
    assert (merged.type, first.type, second.type) == ("BB", "BV", "VB")
