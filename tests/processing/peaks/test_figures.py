"""The figures of each peak, against their true values."""

import json
import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tandemgc.config.errors import InputError
from tandemgc.config.plain import plain
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Peak, deconvolve, integrate
from tests.support.peaks import band, pair, trace

MIXED = [band(15, 0.4, 9000, 2), band(30, 0.7, -600), *pair(0.9, 4, height=400), band(95, 1.6, 80, 0.5)]


@pytest.mark.parametrize("tailing", [0, 0.3, 1, 2])
@pytest.mark.parametrize(("rate_hz", "height"), [(3, 3000), (20, 300), (100, 300), (20, 1e6)])
def test_area_widths_and_apex_of_a_tailing_peak_on_drift(tailing, rate_hz, height):
    true = band(55.013, 1, height, tailing)  # a height of 300 is a signal-to-noise ratio of 100
    (peak,) = integrate(trace([true], rate_hz=rate_hz, drift=0.15 * height)).peaks
    assert peak.area == pytest.approx(true.area, rel=0.01)
    assert peak.height == pytest.approx(height, rel=0.01)
    assert peak.retention_time_s == pytest.approx(true.apex_s, abs=0.05)
    widths = [peak.width_half_s, peak.width_10_s, peak.width_5_s, peak.width_base_s]
    assert widths == pytest.approx([*map(true.width_s, (0.5, 0.1, 0.05)), true.width_base_s], rel=0.02)


def test_moments_and_symmetry():
    gaussian, tailing = integrate(trace([band(30, 1, 1e6), band(70, 1, 1e6, 1)])).peaks
    assert (gaussian.symmetry, gaussian.skewness, gaussian.excess_kurtosis) == pytest.approx((1, 0, 0), abs=0.01)
    assert (tailing.centroid_s - 70, tailing.variance_s2) == pytest.approx((1, 2), rel=0.02)
    assert (tailing.skewness, tailing.excess_kurtosis) == pytest.approx((2 / 2**1.5, 1.5), rel=0.2)
    assert tailing.symmetry == pytest.approx(1.22, abs=0.02)


def test_column_figures_follow_their_definitions():
    run = trace([band(20, 0.4, 3000), band(60, 1, 3000), band(80, 1.5, 9000)])
    result = integrate(run, holdup_s=20.0, column_length_m=30.0)
    marker, first, second = result.peaks
    assert (first.k, second.k, second.alpha) == pytest.approx((2, 3, 1.5), rel=1e-3)
    assert (first.plates, first.effective_plates, first.plate_height_mm) == pytest.approx(
        (3600, 1600, 30 / 3.6), rel=0.01
    )
    assert (second.resolution, second.resolution_tangent) == pytest.approx((4, 4), rel=0.01)
    assert second.area_percent == pytest.approx(100 * 13.5 / 17.7, rel=0.002)
    assert (result.noise, first.signal_to_noise) == pytest.approx((1, 1000), rel=0.12)
    assert first.alpha is None and "not retained" in first.unmeasured["alpha"]
    assert marker.resolution is None


def test_every_missing_figure_has_its_reason():
    for peak in integrate(trace(MIXED)).peaks:
        assert {name for name, value in plain(peak).items() if value is None} - {"name", "fit"} == set(peak.unmeasured)


@pytest.mark.parametrize("holdup_s", [0, -1, math.nan, math.inf])
def test_an_impossible_holdup_time_is_refused(holdup_s):
    with pytest.raises(InputError, match="holdup_s"):
        integrate(trace([]), holdup_s=holdup_s)


@given(
    exponent=st.floats(-12, 12),
    offset=st.floats(-1e6, 1e6),
    origin_s=st.floats(-1e3, 1e6),
    stretch=st.floats(0.01, 100),
    seed=st.integers(0, 1000),
)
def test_results_do_not_depend_on_scale_offset_or_time_origin(exponent, offset, origin_s, stretch, seed):
    run, scale = trace(MIXED, kind="pink", drift=60, seed=seed), 10**exponent
    before = integrate(run).peaks
    after = integrate(Chromatogram(stretch * run.time_s + origin_s, scale * (run.signal + offset))).peaks
    assert len(before) == len(MIXED)
    assert [(peak.type, peak.flags) for peak in after] == [(peak.type, peak.flags) for peak in before]
    for old, new in zip(before, after, strict=True):
        assert (new.retention_time_s - origin_s) / stretch == pytest.approx(old.retention_time_s, abs=1e-5)
        assert new.area / scale / stretch == pytest.approx(old.area, rel=1e-6)
        assert new.unmeasured.keys() - {"plates", "plate_height_mm"} == old.unmeasured.keys() - {
            "plates",
            "plate_height_mm",
        }
        assert (new.width_half_s or 0) / stretch == pytest.approx(old.width_half_s or 0, rel=1e-6)


def test_the_raw_signal_is_left_untouched():
    run = trace(MIXED)
    run.signal[[100, 200]] = math.nan, 1e4
    before = run.signal.tobytes()
    deconvolve(run, integrate(run))
    assert run.signal.tobytes() == before


def test_a_peak_survives_json():
    run = trace(MIXED)
    peaks = deconvolve(run, integrate(run)).peaks
    assert any(peak.fit for peak in peaks)
    for peak in (*peaks, replace(peaks[0], name="é")):
        assert Peak.from_dict(json.loads(json.dumps(plain(peak))) | {"amount": 1}) == peak
    with pytest.raises(InputError, match="area"):
        Peak.from_dict({"retention_time_s": 1.0})
