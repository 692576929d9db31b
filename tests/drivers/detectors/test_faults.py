"""A short form of the fault trial, and replies that no device should send."""

import asyncio
import contextlib
import json
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tandemgc.config.devices.detectors import ReportSettings
from tandemgc.drivers.detectors._dataq import parse_echo
from tandemgc.drivers.detectors._fusion import read_run
from tandemgc.drivers.detectors._keysight_readings import parse_block
from tandemgc.drivers.detectors._report_text import RowReader
from tandemgc.drivers.roles import Report, Samples
from tandemgc.simulators import wire
from tests.support.detectors import HandClock

from .fault_trial import fault_trial

FUZZ = settings(max_examples=100)


async def test_no_detector_gives_a_wrong_value_under_faults_and_cancellation():
    lengths = {"keysight": 500, "dataq-2108": 200, "fusion": 150, "report": 100, "line": 150}
    trials = (fault_trial(name, exchanges=count, timeout_s=0.2) for name, count in lengths.items())
    for tally in await asyncio.gather(*trials):
        assert tally["faults"] and tally["right"] and not tally["wrong"], tally


@st.composite
def mutated(draw, data):
    """A sound message with a few stretches replaced."""
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        noise = st.binary(max_size=4) | st.sampled_from([b"nan", b"-", b"e999", b",", b" ", b"9" * 400, b"null", b"[]"])
        data = data[:start] + draw(noise) + data[start + draw(st.integers(0, 4)) :]
    return data


@FUZZ
@given(mutated(b"#231-4.98748741E-01,+9.90000000E+37"), mutated(b"info 9 60000000"))
def test_a_spoilt_block_or_echo_is_refused_or_sound(block, echo):
    with contextlib.suppress(ValueError):
        readings = parse_block(block)
        assert np.isfinite(readings).all() and len(readings) == block.count(b"E")
    with contextlib.suppress(ValueError):
        assert parse_echo("info 9", echo).isprintable() and b"info 9" in echo.replace(b"\0", b"").replace(b"\t", b" ")


@FUZZ
@given(mutated(b"  1.250  7.5E+04 I PV   .050  100.000"))
def test_a_spoilt_row_is_refused_or_sound(row):
    with contextlib.suppress(ValueError):
        for peak in RowReader(ReportSettings(port="COM1")).peaks([row.decode("latin-1")]):
            assert 0 <= peak.retention_time_s < math.inf and 0 < peak.area < math.inf


@FUZZ
@given(st.data())
def test_a_spoilt_run_document_is_refused_or_sound(data):
    detector = {
        "values": [1, 2.5],
        "nValuesPerSecond": 50,
        "analysis": {"peaks": [{"top": 1, "area": 2, "label": "x"}]},
    }
    document = json.loads(json.dumps({"detectors": {"a": detector}}))
    place = document
    while isinstance(
        place[key := data.draw(st.sampled_from(list(place) if isinstance(place, dict) else [0]))], dict | list
    ):
        if data.draw(st.integers(0, 4)) == 0:
            break
        place = place[key]
    place[key] = data.draw(st.sampled_from([None, True, "1", [], {}, [[]], -1, 0, 10**400, math.nan, math.inf]))
    with contextlib.suppress(ValueError):
        for event in read_run(document):
            if isinstance(event, Samples):
                assert np.isfinite(event.values).all() and 0 < event.rate_hz < math.inf
            else:
                assert isinstance(event, Report) and all(0 < peak.area < math.inf for peak in event.peaks)


@FUZZ
@given(mutated(b"TRIG:SOUR BUS;:SAMP:COUN 5;:INIT;*TRG;:R? 2"), mutated(b"GET /runData?limit=5 HTTP/1.1\n{}"))
def test_the_simulators_outlive_any_request(scpi, http):
    meter = wire.KeysightUnit(HandClock(), np.zeros_like)
    meter.answer(scpi)
    assert meter.answer(b"*IDN?").startswith(b"Keysight")
    assert wire.FusionUnit(lambda: None).answer(http).startswith(b"HTTP/1.1 ")
