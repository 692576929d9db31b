"""How overlapping peaks are divided."""

import numpy as np
import pytest

from tandemgc.config.integration import IntegrationSettings
from tandemgc.processing.peaks import integrate
from tests.support.peaks import band, pair, trace

SOLVENT = band(20, 0.5, 1e5, 16)


def test_fused_peaks_are_parted_by_a_drop_to_their_common_baseline():
    bands = pair(0.9, 1, tailing=0)
    first, second = integrate(trace(bands, drift=100)).peaks
    assert (first.type, second.type) == ("BV", "VB")
    assert first.end_s == second.start_s == pytest.approx(56.8, abs=0.1)
    assert [first.area, second.area] == pytest.approx([bands[0].area] * 2, rel=0.02)
    assert second.peak_to_valley == pytest.approx(1 / (2 * np.exp(-(1.8**2) / 2)), rel=0.03)
    assert first.width_half_s and first.width_10_s is None and "overlaps" in first.unmeasured["width_10_s"]


def test_a_long_chain_of_fused_peaks_keeps_its_valleys_off_the_baseline():
    bands = [band(20 + 5 * index, 1, 1000) for index in range(16)]
    assert [peak.area for peak in integrate(trace(bands)).peaks] == pytest.approx([bands[0].area] * 16, rel=0.01)


def test_each_area_is_what_lies_above_the_reported_baseline():
    run = trace([*pair(1.0, 3), band(90, 2, 500, 1)], drift=300)
    for peak in integrate(run).peaks:
        inside = (run.time_s > peak.start_s - 1e-6) & (run.time_s < peak.end_s + 1e-6)
        net = run.signal[inside] - np.interp(run.time_s[inside], *zip(*peak.baseline, strict=True))
        assert peak.area == pytest.approx(np.trapezoid(net, run.time_s[inside]))


@pytest.mark.parametrize(("skim", "tolerance"), [("tangent", 0.15), ("exponential", 0.05)])
def test_a_rider_is_skimmed_off_a_solvent_tail(skim, tolerance):
    rider = band(45, 0.5, 2500)
    solvent, found = integrate(trace([SOLVENT, rider], duration_s=200), IntegrationSettings(skim=skim)).peaks
    assert (found.type, found.flags) == ("TT", ("rider",))
    assert found.area == pytest.approx(rider.area, rel=tolerance)
    assert solvent.area == pytest.approx(SOLVENT.area, rel=0.005)
    assert (len(found.baseline) > 2) == (skim == "exponential")


def test_without_skimming_the_rider_takes_the_tail_beneath_it():
    rider = band(45, 0.5, 2500)
    solvent, found = integrate(trace([SOLVENT, rider], duration_s=200), IntegrationSettings(skim="none")).peaks
    assert found.type == "VB" and found.area > 5 * rider.area
    assert solvent.area + found.area == pytest.approx(SOLVENT.area + rider.area, rel=0.005)


@pytest.mark.parametrize("side", [1, -1])
def test_a_shoulder_is_split_off_unless_the_method_says_not_to(side):
    bands = [band(60, 1, 3000), band(60 + side * 2.65, 1, 1200)]
    run = trace(bands)
    main, shoulder = integrate(run).peaks[::side]
    assert "shoulder" in shoulder.flags and "S" in shoulder.type
    assert shoulder.retention_time_s == pytest.approx(bands[1].center_s, abs=0.5)
    assert main.area + shoulder.area == pytest.approx(bands[0].area + bands[1].area, rel=0.005)
    (whole,) = integrate(run, IntegrationSettings(shoulders=False)).peaks
    assert whole.area == pytest.approx(main.area + shoulder.area)


def test_an_overloaded_triangle_is_integrated_to_its_end():
    run = trace([])
    triangle = np.interp(run.time_s, [40, 40.6, 70], [0, 5000, 0])
    run.signal[:] += np.convolve(triangle, np.hanning(15) / 7, mode="same")
    (peak,) = integrate(run).peaks
    assert peak.area == pytest.approx(75_000, rel=0.005)
