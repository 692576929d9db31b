"""The DATAQ's unframed stream."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tandemgc.config.devices.detectors import DataqSettings
from tandemgc.drivers.detectors._dataq import parse_echo
from tandemgc.drivers.detectors._dataq_stream import Run, Stream, Timing
from tandemgc.drivers.roles import DeviceError, Finished, Samples, Started
from tests.support.benches import TRANSPORTS
from tests.support.detectors import detector_bench, indices, volts
from tests.support.torture import eventually

TWO = [{"channel": "fid", "input": 0, "unit": "pA", "units_per_volt": 100.0}, {"channel": "tcd", "input": 1}]


def decoded(words, *, mean_of=1, packed=False, piece=10**6, **settings):
    timing, settings = Timing(1, 1, 1000.0, mean_of, 0), DataqSettings(port="COM1", **settings)
    run = Run(settings, timing, 4 * mean_of / 1000, packed_digital=packed)
    stream, data = Stream(timing, 1 if packed else 2, 0.0), struct.pack(f"<{len(words)}h", *words)
    for start in range(0, len(data), piece):
        run.add(stream.feed(data[start : start + piece], 0.0))
    return run.events


async def test_the_transcript_of_arming():
    """The commands are those of the maker's example programs; the transcript is built, and not a capture."""
    async with detector_bench("dataq-2108", channels=TWO, rate_hz=1000.0, speed=1.0) as b:
        await b.driver.arm(1.0)
        await b.driver.disarm()
        assert b"|".join(b.server.requests).decode().split("|") == [
            *("stop", "info 0", "info 1", "info 2", "info 6", "stop", "encode 0", "slist 0 0", "slist 1 1"),
            *("slist 2 8", "info 9", "dec 1", "srate 60000", "ps 2", "start", "stop"),
        ]


def test_an_echo_must_be_the_commands_own():
    assert parse_echo("info 9", b"\0info 9 60000000") == "60000000"
    with pytest.raises(ValueError):
        parse_echo("srate 600", b"srate 6000")


def test_words_become_volts_from_the_scan_in_which_the_contact_closes():
    open_, closed = 0x7F00, 0x7B00
    words = [1, open_, 0x4000, closed, -0x4000, closed, 32767, open_, -32768, closed, *[0, open_] * 3]
    started, block, finished = decoded(words, start_input=2)
    assert (started, finished, block.first_index) == (Started(), Finished(), 0)
    assert block.values == pytest.approx([5, -5, 10, -10], abs=0.001)
    assert block.overloaded.tolist() == [False, False, True, True]
    assert decoded(words, start_input=1) == []
    assert decoded(words, start_input=2, trigger_edge="rising")[1].values[0] > 9.9


def test_a_di_1100s_digital_inputs_are_taken_out_of_its_first_word():
    assert decoded([3, 3, 0x4002, 0x4002, -0x4000 + 3, 3, 3, 3], packed=True)[1].values.tolist() == [5, 5, -5, 0]


@given(piece=st.integers(1, 70), mean_of=st.sampled_from([1, 3, 5]), start=st.integers(3, 20))
def test_means_are_centred_on_their_time_however_the_stream_is_cut(piece, mean_of, start):
    words = [word for scan in range(48) for word in (100 * (scan - start), 0x7E00 if scan == start else 0x7F00)]
    blocks = [event for event in decoded(words, mean_of=mean_of, piece=piece) if isinstance(event, Samples)]
    assert np.concatenate([block.values for block in blocks]) * 3276.8 == pytest.approx(100 * mean_of * np.arange(4))


@pytest.mark.parametrize("has_dec", [True, False])
@pytest.mark.parametrize("rate_hz", [0.1, 5.0, 20.0, 100.0, 40_000.0, 7.0])
def test_the_dividers_give_the_rate_that_was_asked_for(rate_hz, has_dec):
    timing = Timing.plan(DataqSettings(port="COM1", rate_hz=rate_hz), dividend=60_000_000, entries=2, has_dec=has_dec)
    assert timing.srate <= 65535 and timing.dec <= (512 if has_dec else 1)
    achieved_hz = 60e6 / (timing.srate * timing.dec * timing.scans_per_sample)
    assert achieved_hz == pytest.approx(rate_hz, rel=1e-12 if rate_hz in (5, 20, 100, 40_000) else 1e-5)


@pytest.mark.parametrize("name", ["dataq-2108", "dataq-1100"])
async def test_each_channel_has_its_own_input_and_unit(name):
    async with detector_bench(name, channels=TWO) as b:
        await b.begin(2.0)
        events = [event for event in await b.collect() if isinstance(event, Samples)]
    for channel, unit, factor in [("fid", "pA", 100), ("tcd", "V", -1)]:
        values = np.concatenate([block.values for block in events if (block.channel, block.unit) == (channel, unit)])
        assert values[1:] / factor == pytest.approx(volts(np.arange(1, 20) / 10, 1), abs=0.02)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize(
    "mishap",
    [
        lambda b: b.unit.lose_byte(),
        lambda b: b.unit.overrun(),
        lambda b: b.server.drop(),
        lambda b: b.server.power_cycle(),
    ],
    ids=["lost byte", "overflow", "dropped", "power cycle"],
)
async def test_a_broken_stream_leaves_a_gap_and_goes_on_in_time(transport, mishap):
    settings = {"timeout_s": 0.15, "resume_tolerance_s": 0.02, "retries": 10}
    async with detector_bench("dataq-2108", transport, speed=1.0, rate_hz=500.0, connect=False, **settings) as b:
        await eventually(b.driver.connect)
        await eventually(lambda: b.begin(600.0))
        events = await b.collect(lambda events: len(indices(events)) > 20 and b.driver._start_s is not None)
        mishap(b)
        events += await b.collect(lambda more: np.diff(indices(events + more)[:-20]).max(initial=0) > 1)
    assert all(map(b.right, events))


async def test_a_break_that_cannot_be_timed_ends_the_run():
    async with detector_bench("dataq-2108", resume_tolerance_s=1e-9) as b:
        await b.begin(600.0)
        await b.collect(indices)
        b.server.drop()
        with pytest.raises(DeviceError, match="cannot be timed"):
            await b.collect()


async def test_a_rate_that_is_shared_among_the_inputs_is_found_out_before_the_injection():
    async with detector_bench("dataq-2108", unit={"shared_rate": True}, shared_rate=True) as b:
        await b.begin(1.0)
        assert all(map(b.right, await b.collect()))
    async with detector_bench("dataq-2108", shared_rate=True) as b:
        with pytest.raises(DeviceError, match="faster than was set"):
            await b.driver.arm(1.0)
    async with detector_bench("dataq-2108", unit={"shared_rate": True}) as b:
        b.driver._settings = b.driver._settings.model_copy(update={"timeout_s": 0.3, "retries": 1})
        with pytest.raises(DeviceError, match="set shared_rate = true"):
            await b.driver.arm(1.0)


async def test_wrong_wiring_is_refused_before_the_injection():
    async with detector_bench("dataq-2108", trigger_edge="rising") as b:
        with pytest.raises(DeviceError, match="stays closed"):
            await b.driver.arm(1.0)
    async with detector_bench("dataq-1100", channels=[{"input": 4}], connect=False) as b:
        with pytest.raises(DeviceError, match="analog inputs 0 to 3"):
            await b.driver.connect()
