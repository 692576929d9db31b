import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.runs import read_block, read_envelope, read_window
from tandemgc.processing.runs.writing import write_run

LENGTH = 1_100_003  # beyond the length at which a recorded signal has a stored time axis
SIGNAL = np.random.default_rng(1).normal(size=LENGTH)
SIGNAL[50_000:90_000] = np.nan
SIGNAL[777_777] = 99.0
TIMES_S = {"even": np.arange(LENGTH) / 1000.0, "uneven": 3 + np.arange(120_000) ** 1.1 / 400}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("windows") / "r.h5"
    with write_run(path, {"run_id": "r", "sample": "", "started_at": ""}) as writer:
        writer.add_samples("even", "V", 1000.0, 0, SIGNAL, [(5, 9), (2000, 2002)])
        writer.add_chromatogram(Chromatogram(TIMES_S["uneven"], SIGNAL[:120_000], "uneven"))
    return path


@given(st.sampled_from(list(TIMES_S)), st.floats(-10, 1110), st.floats(0, 1200), st.integers(1, 300))
@example("even", 0.256, 511.999 - 0.256, 7)
@example("even", 0.001, 1200, 200)
@example("uneven", 3.1, 900, 50)
@example("uneven", 2000, 1, 5)
def test_a_window_and_its_envelope_are_exactly_those_of_the_samples(path, channel, start_s, span_s, bins):
    inside = np.flatnonzero((TIMES_S[channel] >= start_s) & (TIMES_S[channel] <= start_s + span_s))
    time_s, signal = TIMES_S[channel][inside], SIGNAL[inside]
    window = read_window(path, channel=channel, start_s=start_s, end_s=start_s + span_s)
    assert np.array_equal(window.time_s, time_s) and np.array_equal(window.signal, signal, equal_nan=True)
    envelope = read_envelope(path, channel=channel, start_s=start_s, end_s=start_s + span_s, bins=bins)
    assert (envelope.samples, len(envelope.time_s)) == (len(inside), min(bins, len(inside)))
    assert_array_equal(envelope.time_s[:1], time_s[:1])
    edges = np.searchsorted(time_s, envelope.time_s)
    assert_array_equal(envelope.low, np.fmin.reduceat(signal, edges))
    assert_array_equal(envelope.high, np.fmax.reduceat(signal, edges))


def test_a_peak_one_sample_wide_shows_in_the_whole_run(path):
    envelope = read_envelope(path, bins=500)
    top = np.nanargmax(envelope.high)
    assert envelope.high[top] == 99.0
    assert envelope.time_s[top] <= 777.777 < envelope.time_s[top + 1]


@pytest.mark.parametrize("channel", TIMES_S)
def test_blocks_by_index_end_with_the_channel(path, channel):
    length = len(TIMES_S[channel])
    for first in (0, length - 3, length, 10**30):
        block, total = read_block(path, channel=channel, first_index=first, count=5)
        assert total == length
        assert_array_equal([block.time_s, block.signal], [TIMES_S[channel][first:][:5], SIGNAL[:length][first:][:5]])


def test_a_window_carries_its_overloads(path):
    assert_array_equal(np.flatnonzero(read_window(path, start_s=0.007, end_s=2.0).overloaded), [0, 1, 1993])


@pytest.mark.parametrize("options", [{"bins": 0}, {"bins": 10**9}, {"start_s": 2, "end_s": 1}, {"end_s": np.nan}])
def test_a_senseless_window_is_refused(path, options):
    with pytest.raises(InputError, match=r"bins must|window must"):
        read_envelope(path, **options)
