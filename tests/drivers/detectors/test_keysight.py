"""The multimeter as a digitiser: whatever is lost, each reading keeps its time."""

import asyncio
import contextlib

import numpy as np
import pytest

from tandemgc.config.devices.detectors import KeysightSettings
from tandemgc.daemon.storage import RunStore
from tandemgc.drivers.detectors._keysight import MOST_PER_BLOCK
from tandemgc.drivers.detectors._keysight_readings import parse_block
from tandemgc.drivers.roles import DeviceError, Finished, Samples, Started
from tandemgc.processing.runs import read_run
from tandemgc.simulators.wire import KeysightUnit
from tests.daemon.storage.support import header
from tests.support.clients import run_client
from tests.support.detectors import HandClock, detector_bench, indices, volts
from tests.support.torture import eventually
from tests.support.transcript import transcript

BLOCK = b"#247-4.98748741E-01,-4.35163427E-01,-7.41859188E-01"


async def after(b, seconds):
    b.pass_time(seconds)
    return await eventually(b.driver.poll)


async def spoil_a_block(b, fault, *, on):
    b.server.faults.late_s = 0.1
    b.server.faults.plan(fault, on=on)
    b.pass_time(1.0)
    poll = asyncio.ensure_future(b.driver.poll())
    while not b.server.faults.counts:
        await asyncio.sleep(0)
    poll.cancel()  # which spares the test the driver's timeout
    await asyncio.wait([poll])


def test_a_block_must_be_whole():
    assert parse_block(b"#10").size == 0
    for spoilt in (BLOCK[:-1], BLOCK + b"1", BLOCK[1:], BLOCK.replace(b",", b";"), b"#216-4.98748741E-01,", b"+215"):
        with pytest.raises(ValueError):
            parse_block(spoilt)


async def test_the_transcript_of_a_run():
    """The block is the Truevolt guide's own example. The other replies are built in its formats."""
    settings = {
        b"SENS:VOLT:DC:RANG 1.0": b"+1.00000000E+00",
        b"SENS:VOLT:DC:NPLC 1": b"+1.00000000E+00",
        b"TRIG:SOUR EXT": b"EXT",
        b"TRIG:SLOP NEG": b"NEG",
        b"TRIG:COUN 1": b"+1.00000000E+00",
        b"TRIG:DEL 0": b"+0.00000000E+00",
        b"SAMP:COUN 3": b"+3",
        b"SAMP:SOUR TIM": b"TIM",
        b"STAT:QUES:ENAB 1": b"+1",
        b"SAMP:TIM 0.05": b"+5.00010000E-02",  # as if the meter had rounded it
    }
    exchanges = [
        (b"STAT:OPER:COND?\n", b"+0\n"),
        (b"STAT:QUES:ENAB?\n", b"+0\n"),
        (b"ABOR;*RST;*CLS;:CONF:VOLT:DC;:SENS:VOLT:DC:ZERO:AUTO OFF\n", None),
        (b";:".join(settings) + b"\n", None),
        *((setting.split()[0] + b"?\n", reply + b"\n") for setting, reply in settings.items()),
        (b"STAT:OPER:COND?\n", b"+256\n"),
        (b"INIT\n", None),
        (b"SYST:ERR?\n", b'+0,"No error"\n'),
        (b"STAT:OPER:COND?\n", b"+48\n"),
        (b"STAT:OPER:COND?\n", b"+0\n"),
        (b"DATA:POIN?\n", b"+3\n"),
        (b"STAT:QUES:ENAB 2;:R? 3\n", BLOCK + b"\n"),
    ]
    standing = {b"*IDN?\n": b"Keysight Technologies,34470A,MY00000000,A.02.14-02.40\n"}
    async with transcript("detector", KeysightSettings, exchanges, standing=standing, range_v=1.0) as meter:
        await meter.arm(0.15)
        started, block, finished = await meter.poll()
    assert (started, finished, block.rate_hz) == (Started(), Finished(), 1 / 0.050001)
    assert block.values.tolist() == [-0.498748741, -0.435163427, -0.741859188]


async def test_volts_are_scaled_and_overloads_and_missing_readings_are_marked():
    async with detector_bench("keysight", channel="fid", units_per_volt=200.0, zero_v=0.1, range_v=1.0) as b:
        b.unit._voltage = lambda time_s: np.array([0.6, 1.3, np.nan, -1.3, 1.1])
        await b.begin(0.5)
        first, second = [event for event in await after(b, 1.0) if isinstance(event, Samples)]
    assert (first.channel, first.first_index, second.first_index) == ("fid", 0, 3)
    assert [*first.values, *second.values] == pytest.approx([100, 220, -260, 200])
    assert [*first.overloaded, *second.overloaded] == [False, True, True, False]


@pytest.mark.parametrize(
    ("fault", "lost"), [("missing", 10), ("garbled", 10), ("dropped", 10), ("overflow", 0), ("late", 0), ("split", 0)]
)
async def test_a_spoilt_block_leaves_a_gap_of_its_own_size_at_most(fault, lost):
    async with detector_bench("keysight") as b:
        await b.begin(3.0)
        events = await after(b, 0.95)
        await spoil_a_block(b, fault, on=b":R?")
        b.pass_time(5.0)
        events += await b.collect()
    assert indices(events) == [*range(10), *range(10 + lost, 30)]
    assert all(map(b.right, events))


async def test_what_follows_an_overflow_is_counted_back_from_the_end():
    async with detector_bench("keysight", unit={"memory_readings": 50}) as b:
        await b.begin(30.0)
        events = await after(b, 0.95)
        held = await after(b, 9.0)
        assert held and not indices(held)  # only a sign of life
        for _ in range(7):
            events += await after(b, 3.0)
    assert events[-1] == Finished()
    assert indices(events) == [*range(10), *range(50, 300)]
    assert all(map(b.right, events))


async def test_readings_between_two_overflows_are_given_no_place():
    async with detector_bench("keysight", unit={"memory_readings": 50}) as b:
        await b.begin(30.0)
        events = [event for seconds in (0.95, 9.0, 1.0, 15.0, 4.5) for event in await after(b, seconds)]
    assert indices(events) == [*range(10), *range(210, 300)]
    assert all(map(b.right, events))


@pytest.mark.parametrize("first_poll_s", [0.95, 0.0])
async def test_what_follows_an_overflow_outlives_a_run_that_is_cut_short(first_poll_s, tmp_path):
    async with detector_bench("keysight", unit={"memory_readings": 50}) as b:
        await b.begin(300.0)
        events = await after(b, first_poll_s) if first_poll_s else []
        for seconds in (9.95 - first_poll_s, 1.0, 15.0):
            events += await after(b, seconds)
    async with RunStore(tmp_path) as store:
        recording = await store.begin(header())
        await recording.append([event for event in events if isinstance(event, Samples)])
        placed, unplaced = read_run((await recording.finish("aborted")).path).chromatograms
    assert (placed.channel, unplaced.channel) == ("signal", "signal:unplaced")
    assert np.isfinite(placed.signal).sum() == (10 if first_poll_s else 0)
    expected = volts(np.array([*range(50, 110), np.nan, *range(210, 260)]) / 10, b.runs)
    np.testing.assert_allclose(unplaced.signal, expected, atol=1e-6)


async def test_a_memory_that_was_just_full_loses_nothing():
    async with detector_bench("keysight", unit={"memory_readings": 50}) as b:
        await b.begin(12.0)
        events = [event for seconds in (4.95, 5.0, 4.0) for event in await after(b, seconds)]
    assert indices(events) == list(range(120))


async def test_a_host_that_was_away_for_a_long_run_gets_all_of_it():
    async with detector_bench("keysight", "visa") as b:
        await b.begin(2.5 * MOST_PER_BLOCK / 10)
        events = await after(b, 1e4)
    assert indices(events) == list(range(round(2.5 * MOST_PER_BLOCK)))
    assert all(map(b.right, events))


@pytest.mark.parametrize(
    ("mishap", "message"),
    [
        (lambda b: b.server.power_cycle(), "power cut"),
        (lambda b: b.unit.answer(b"CONF:VOLT:DC"), "settings were changed"),
        (lambda b: b.unit.answer(b"ABOR"), "interrupted"),
        (lambda b: (b.pass_time(9.0), b.unit.answer(b"ABOR")), "interrupted"),  # after an overflow
    ],
)
async def test_a_run_that_the_meter_has_lost_is_said_to_be(mishap, message):
    async with detector_bench("keysight", unit={"memory_readings": 50}) as b:
        await b.begin(30.0)
        await after(b, 1.0)
        mishap(b)
        with pytest.raises(DeviceError, match=message):
            await b.collect()


async def test_a_meter_without_a_sample_timer_is_refused():
    async with detector_bench("keysight", connect=False) as b:
        b.unit.identity = "Keysight Technologies,34461A,MY1,A.03"
        with pytest.raises(DeviceError, match=r"34461A; only the 34465A"):
            await b.driver.connect()


@pytest.mark.parametrize("lost", [b"ABOR", b"SAMP:COUN 20", b"INIT"])
async def test_a_command_that_was_lost_is_noticed(lost):
    async with detector_bench("keysight") as b:
        await b.begin(500.0)
        b.server.faults.plan("overflow", on=lost)
        await b.begin(2.0)
        events = await after(b, 5.0)
    assert indices(events) == list(range(20)) and all(map(b.right, events))


@contextlib.asynccontextmanager
async def basic_meter(**settings):
    """A meter without status registers, which the driver has already found out by waiting in vain."""
    async with detector_bench("keysight", unit={"basic": True}, connect=False, timeout_s=0.2, **settings) as b:
        await eventually(b.driver.connect)
        while b.driver._has_status is None:
            with contextlib.suppress(DeviceError):
                await b.driver.arm(1.0)
        b.driver._link_settings = b.driver._link_settings.model_copy(update={"timeout_s": 20.0})
        yield b


async def test_a_meter_without_status_registers_is_recorded_with_a_warning(caplog):
    async with basic_meter() as b:
        await b.begin(3.0)
        events = await after(b, 0.95) + await after(b, 5.0)
    assert indices(events) == list(range(30)) and events[-1] == Finished()
    assert all(map(b.right, events))
    assert "does not answer status queries" in caplog.text


@pytest.mark.parametrize(("fault", "lost"), [("missing", 10), ("overflow", 0)])
async def test_without_status_registers_what_follows_a_lost_reply_is_counted_back(fault, lost):
    async with basic_meter() as b:
        await b.begin(3.0)
        events = await after(b, 0.95)
        await spoil_a_block(b, fault, on=b"R? ")
        events += await after(b, 5.0) + await after(b, 5.0)
    assert indices(events) == [*range(10), *range(10 + lost, 30)] and events[-1] == Finished()
    assert all(map(b.right, events))


async def test_without_status_registers_a_meter_that_stopped_early_is_not_counted_back():
    async with basic_meter() as b:
        await b.begin(30.0)
        await spoil_a_block(b, "missing", on=b"R? ")
        await after(b, 1.0)
        b.unit.answer(b"ABOR")
        b.pass_time(60.0)
        with pytest.raises(DeviceError, match="interrupted"):
            await b.collect()


async def test_without_status_registers_a_refused_setting_is_noticed():
    async with basic_meter() as b:
        b.unit._shortest_s = lambda: 1.0
        with pytest.raises(DeviceError, match=r"would not arm.*Settings conflict"):
            await b.driver.arm(3.0)


def test_the_simulator_takes_long_forms_and_queues_errors():
    meter = KeysightUnit(clock := HandClock(), lambda time_s: time_s, memory_readings=3)
    meter.answer(b"trigger:source BUS;slope POS;:SAMPle:COUNt 5;SOURce TIMer;TIMer 0.5;:INITiate;*TRG")
    clock.time_s = 9.0
    assert meter.answer(b"DATA:POINts?;:STAT:QUES:COND?;:DATA:REM? 1") == b"+3;+16384;+1.00000000E+00\n"
    assert meter.answer(b"BEEP;:SAMP:COUN x;:SAMP:TIM 0.01;:INIT") is None
    assert [meter.answer(b"SYST:ERR?")[:4] for _ in range(4)] == [b"-113", b"-104", b"-221", b'+0,"']


async def test_pyvisa_reads_the_simulator():
    script = """
        import json, sys, pyvisa
        meter = pyvisa.ResourceManager("@py").open_resource(sys.argv[1])
        meter.read_termination = meter.write_termination = "\\n"
        meter.timeout = 60000
        for command in "*RST", "CONF:VOLT:DC", "TRIG:SOUR BUS", "SAMP:COUN 3", "INIT", "*TRG":
            meter.write(command)
        replies = [meter.query("*IDN?"), meter.query_ascii_values("DATA:POIN?")]
        replies += [meter.query_binary_values("R?", datatype="s", container=bytes).decode(), meter.query("SYST:ERR?")]
        print(json.dumps(replies))
    """
    async with detector_bench("keysight", connect=False) as b:
        replies = await run_client(script, b.unit.settings(b.server.port).port)
    assert replies == [b.unit.identity, [1], "+0.00000000E+00", '+0,"No error"']
