import numpy as np
import pytest

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Integration, Peak, deconvolve, fitted_profile, integrate
from tests.support.peaks import band, pair, trace


def deconvolved(run):
    return deconvolve(run, integrate(run))


def areas(things):
    return [abs(one.area) for one in things]


@pytest.mark.parametrize("tailing", [0, 0.3, 1])
@pytest.mark.parametrize("ratio", [1, 3, 10, 1 / 3, 1 / 10])
def test_a_pair_at_resolution_0_6_is_shared_out_within_5_percent(ratio, tailing):
    bands = pair(0.6, ratio, height=300, tailing=tailing)
    peaks = deconvolved(trace(bands, drift=100)).peaks
    assert areas(peaks) == pytest.approx(areas(bands), rel=0.05)
    assert [peak.retention_time_s for peak in peaks] == pytest.approx([one.apex_s for one in bands], abs=0.05)
    assert [peak.width_half_s for peak in peaks] == pytest.approx([one.width_s(0.5) for one in bands], rel=0.02)
    assert peaks[1].resolution_tangent == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pair_under_one_smooth_top_is_found(sign):
    bands = pair(0.35, 1, height=sign * 3000)
    run = trace(bands)
    assert len(integrate(run).peaks) == 1
    peaks = deconvolved(run).peaks
    assert areas(peaks) == pytest.approx(areas(bands), rel=0.05)
    assert all("hidden" in peak.flags for peak in peaks)
    assert np.std(run.signal - sum(fitted_profile(peak, run.time_s) for peak in peaks)) < 1.1


def test_three_peaks_of_which_two_are_hidden():
    bands = [band(55, 1, 9000, 0.3), band(57.2, 1, 4000, 0.3), band(59.6, 1, 900, 0.3)]
    assert areas(deconvolved(trace(bands)).peaks) == pytest.approx(areas(bands), rel=0.05)


def test_neighbours_may_differ_in_shape_when_the_data_shows_it():
    bands = [band(55, 1, 9000, 0.3), band(58, 1.3, 3000, 0.6)]
    assert areas(deconvolved(trace(bands)).peaks) == pytest.approx(areas(bands), rel=0.03)


@pytest.mark.parametrize("kind", ["white", "pink"])
@pytest.mark.parametrize("height", [30, 1000, 1e6])
@pytest.mark.parametrize("tailing", [0, 0.3, 1, 3])
def test_a_single_tailing_peak_is_left_as_it_was(kind, height, tailing):
    run = trace([band(50, 1, height, tailing)], kind=kind, drift=0.2 * height)
    assert deconvolved(run) == integrate(run)


def second_tail(center_s, height):
    """A peak that no single exponential describes, as on an active column."""
    return [band(center_s, 1, height, 0.2), band(center_s, 1, 0.1 * height, 2.5)]


def test_a_shape_that_all_peaks_share_is_not_taken_for_pairs_but_a_real_pair_still_is():
    singles = [part for index in range(5) for part in second_tail(40 + 50 * index, 300 * 3**index)]
    peaks = deconvolved(trace([*singles, *second_tail(300, 3000), *second_tail(302.2, 3000)], duration_s=360)).peaks
    assert ["hidden" in peak.flags for peak in peaks] == [False] * 5 + [True] * 2


def test_a_run_of_nothing_but_pairs_is_split():
    bands = [one for at, ratio in ((30, 1), (80, 3), (130, 10), (180, 0.1)) for one in pair(0.6, ratio, center_s=at)]
    assert areas(deconvolved(trace(bands, duration_s=220)).peaks) == pytest.approx(areas(bands), rel=0.05)


@pytest.mark.parametrize(("apart_s", "height"), [(2.5, 100), (1.6, 100), (1.6, 1000)])
def test_the_stated_uncertainties_cover_the_scatter_of_neighbours_that_differ_a_little(apart_s, height):
    by_area, by_time = [], []
    for seed, sigma_s in enumerate(np.random.default_rng(0).normal(1, 0.03, 25)):
        true = band(55 + apart_s, sigma_s, height, 0.3)
        _, minor = deconvolved(trace([band(55, 1, 5 * height, 0.3), true], seed=seed)).peaks
        by_area.append((minor.area - true.area) / minor.fit.area_sd)
        by_time.append((minor.retention_time_s - true.apex_s) / minor.fit.retention_time_sd_s)
    for errors in (by_area, by_time):
        assert 0.2 < np.sqrt(np.mean(np.square(errors))) < 1.5


def test_a_pair_that_is_well_apart_is_stated_to_be_precise():
    peaks = deconvolved(trace(pair(1.0, 5, height=1000))).peaks
    assert [0 < peak.fit.area_sd < 0.01 * peak.area for peak in peaks] == [True, True]


def test_a_clipped_group_keeps_its_drops_and_says_so():
    run = trace(pair(1.0, 3))
    run = Chromatogram(run.time_s, np.minimum(run.signal, 6000))
    result = deconvolved(run)
    assert result.peaks == integrate(run).peaks
    assert "kept the drops" in result.warnings[-1]


def test_a_long_chain_is_fitted_in_parts():
    bands = [band(20 + 4.5 * index + 5 * (index // 6), 1, 1000 + 300 * (index % 3), 0.3) for index in range(18)]
    peaks = deconvolved(trace(bands, duration_s=150)).peaks
    assert areas(peaks) == pytest.approx(areas(bands), rel=0.02)
    assert len({peak.fit.group for peak in peaks}) >= 3


def test_scale_offset_and_time_origin_do_not_matter():
    run = trace(pair(0.5, 3))
    moved = deconvolved(Chromatogram(run.time_s + 1e4, 1e-9 * (run.signal - 1e5))).peaks
    assert [1e9 * area for area in areas(moved)] == pytest.approx(areas(deconvolved(run).peaks), rel=1e-3)


def test_peaks_from_a_printed_report_are_refused():
    peak = Peak(retention_time_s=55, area=1)
    with pytest.raises(InputError, match="limits"):
        deconvolve(trace(pair(1, 1)), Integration(peaks=(peak,), noise=1))
    with pytest.raises(InputError, match="not deconvolved"):
        fitted_profile(peak, np.zeros(1))
