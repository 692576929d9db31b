"""What is and is not reported as a peak."""

import numpy as np
import pytest

from tandemgc.config.errors import InputError
from tandemgc.config.integration import IntegrationSettings
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import integrate
from tests.support.peaks import band, nearest, noise, trace


def times(run, settings=IntegrationSettings()):  # noqa: B008
    return [peak.retention_time_s for peak in integrate(run, settings).peaks]


def with_signal(run, signal, **more):
    return Chromatogram(run.time_s, signal, **more)


@pytest.mark.parametrize("kind", ["white", "pink", "filtered"])
@pytest.mark.parametrize("quantum", [0, 1, 8])
def test_noise_on_drift_holds_no_peak(kind, quantum):
    for seed, (duration_s, drift) in enumerate([(5000, 300), (5000, 0), (400, -5000), (50, 20)]):
        run = trace([], duration_s=duration_s, kind=kind, drift=drift, seed=seed)
        assert times(with_signal(run, np.round(run.signal / quantum) * quantum) if quantum else run) == []


@pytest.mark.parametrize("width_s", [0.01, 1.0, 8.0])
@pytest.mark.parametrize("size", [500, -500])
def test_a_step_in_the_baseline_is_no_peak(width_s, size):
    run = trace([band(20, 1, 300)])
    assert times(with_signal(run, run.signal + size * np.tanh((run.time_s - 70) / width_s))) == pytest.approx(
        [20], abs=0.1
    )


def test_peaks_are_found_as_widths_grow_tenfold_and_amounts_span_a_thousand():
    bands = [band(at, at / 250, 10 ** (1.7 + index * 7 % 4), 0.3) for index, at in enumerate(np.geomspace(90, 900, 25))]
    assert times(trace(bands, duration_s=1000, drift=100)) == pytest.approx([one.apex_s for one in bands], rel=3e-4)


def test_a_trough_of_drift_does_not_swallow_the_late_peaks_in_it():
    bands = [band(300, 1, 700), band(460, 1.3, 700), band(1630, 4.5, 180), band(1780, 4.7, 170)]
    run = trace(bands, duration_s=3850, rate_hz=10)
    found = times(with_signal(run, run.signal + 18 * np.cos(run.time_s / 680 + 0.75)))
    assert found == pytest.approx([300, 460, 1630, 1780], abs=0.1)


def test_a_lone_late_peak_may_be_far_wider_than_the_solvent():
    assert times(trace([band(20, 0.3, 1e5), band(400, 8, 200)], duration_s=600)) == pytest.approx([20, 400], abs=0.3)


def test_small_peaks_on_flat_baseline_are_reported_however_many_and_however_large_the_main_ones():
    small = [70, 90, 110, 130, 150]
    bands = [band(20, 1, 1e7), band(50, 1, 1e6), *(band(at, 1, 100) for at in small)]
    assert times(trace(bands, duration_s=200))[2:] == pytest.approx(small, abs=0.1)


def test_a_peak_does_not_run_away_along_a_steep_and_bulging_baseline():
    (peak,) = integrate(trace([band(60, 1, 300, 1)], drift=-6000)).peaks
    assert 54 < peak.start_s < peak.end_s < 70


def test_a_faint_wide_peak_is_found_however_fast_it_is_sampled():
    assert times(trace([band(60, 2, 4)], rate_hz=200)) == pytest.approx([60], abs=0.3)


def test_a_trace_with_no_noise_gives_its_peaks_and_no_more():
    assert times(trace([band(30, 1, 100, 1), band(70, 2, 0.5)], sd=0, drift=3)) == pytest.approx([30.7, 70], abs=0.1)


def test_noise_that_grows_with_the_signal_does_not_split_a_peak():
    run = trace([band(60, 3, 1e6)], rate_hz=50)
    flicker = 1 + 0.002 * np.random.default_rng(1).normal(size=len(run.signal))
    assert times(with_signal(run, run.signal * flicker)) == pytest.approx([60], abs=0.1)


@pytest.mark.parametrize("length", [1, 2, 3])
def test_spikes_are_neither_peaks_nor_area(length):
    peak = band(60, 1, 1000)
    run = trace([peak])
    for at, size in ((300, 5000), (700, -800), (1190, 3000), (2000, 60)):
        run.signal[at : at + length] += size
    result = integrate(run)
    assert [found.area for found in result.peaks] == pytest.approx([peak.area], rel=0.005)
    assert result.warnings == ("spikes removed: 4",)


def test_a_peak_of_few_samples_is_no_spike_and_has_no_widths():
    peak = band(60, 0.04, 1000)
    (found,) = integrate(trace([peak])).peaks
    assert found.area == pytest.approx(peak.area, rel=0.01)
    assert found.width_half_s is None and "too few samples" in found.unmeasured["width_half_s"]


@pytest.mark.parametrize("as_nan", [True, False])
def test_gaps_are_bridged_and_flagged(as_nan):
    bands = [band(40, 1, 1000), band(90, 1, 1000)]
    run = trace(bands, drift=200)
    lost = ((run.time_s > 10) & (run.time_s < 25)) | ((run.time_s > 41) & (run.time_s < 41.3))
    gappy = (
        with_signal(run, np.where(lost, np.nan, run.signal))
        if as_nan
        else Chromatogram(run.time_s[~lost], run.signal[~lost])
    )
    result = integrate(gappy)
    assert [peak.flags for peak in result.peaks] == [("gap",), ()]
    assert [peak.area for peak in result.peaks] == pytest.approx([one.area for one in bands], rel=0.01)
    assert "lost samples" in result.warnings[0]


def test_a_change_of_rate_keeps_areas_in_seconds():
    bands = [band(30, 1, 1000), band(90, 1.5, 1000)]
    run = trace(bands)
    kept = (run.time_s < 60) | (np.arange(len(run.time_s)) % 4 == 0)
    result = integrate(Chromatogram(run.time_s[kept], run.signal[kept]))
    assert [peak.area for peak in result.peaks] == pytest.approx([one.area for one in bands], rel=0.01)
    assert result.warnings == ()


@pytest.mark.parametrize("ceiling", [9000, 5000, 300])
def test_a_clipped_peak_is_one_flagged_peak_without_widths(ceiling):
    run = trace([band(40, 1, 10_000), band(80, 1, 200)])
    result = integrate(with_signal(run, np.minimum(run.signal, ceiling)))
    clipped, whole = result.peaks
    assert (clipped.flags, whole.flags) == (("clipped",), ())
    assert clipped.retention_time_s == pytest.approx(40, abs=0.05)
    assert clipped.plates is None and "clipped" in clipped.unmeasured["width_half_s"]
    assert "clipped" in result.warnings[0]


def test_the_digitisers_overload_marks_a_peak_as_clipped():
    run = trace([band(40, 1, 1000)])
    over = run.signal > 800
    (peak,) = integrate(with_signal(run, np.where(over, np.nan, run.signal), overloaded=over)).peaks
    assert peak.flags == ("clipped",)


def test_a_peak_cut_off_by_the_end_keeps_a_level_baseline():
    (peak,) = integrate(trace([band(117, 2, 1000)])).peaks
    assert (peak.type, peak.flags) == ("BE", ("truncated",))
    assert [level for _, level in peak.baseline] == pytest.approx([50, 50], abs=1)


def test_a_negative_peak_is_reported_and_does_not_pull_its_neighbours_baseline():
    bands = [band(40, 1, -800, 0.5), band(49, 1, 500), band(90, 1, 900)]
    run = trace(bands, drift=50)
    peaks = integrate(run).peaks
    assert [peak.flags for peak in peaks] == [("negative",), (), ()]
    assert [peak.area for peak in peaks] == pytest.approx([abs(one.area) for one in bands], rel=0.015)
    without = integrate(run, IntegrationSettings(negative_peaks=False)).peaks
    assert [peak.area for peak in without] == [peak.area for peak in peaks[1:]]


def test_an_inverted_trace_gives_the_same_peaks():
    run = trace([band(at, 1, 300 + 5 * at) for at in (20, 40, 44, 48, 52, 90)])
    up, down = integrate(run).peaks, integrate(with_signal(run, -run.signal)).peaks
    assert [peak.area for peak in down] == pytest.approx([peak.area for peak in up])
    assert len(down) == 6 and all(peak.flags == ("negative",) for peak in down)


def test_the_baseline_between_two_crowds_is_no_negative_peak():
    bands = [band(at, 1, 500) for at in (*range(10, 50, 4), *range(64, 110, 4))]
    peaks = integrate(trace(bands)).peaks
    assert len(peaks) == len(bands)
    assert nearest(peaks, 46).area == pytest.approx(bands[0].area, rel=0.02)


@pytest.mark.parametrize("signal", [[], [1.0, 2.0], [np.nan] * 50, [3.0] * 50])
def test_a_trace_with_nothing_in_it_gives_a_warning(signal):
    result = integrate(Chromatogram(np.arange(float(len(signal))), np.array(signal)))
    assert result.peaks == () and len(result.warnings) == 1


@pytest.mark.parametrize("time_s", [np.zeros(20), np.arange(19.0), np.append(np.arange(19.0), np.nan)])
def test_a_bad_time_axis_is_refused(time_s):
    with pytest.raises(InputError, match="times"):
        integrate(Chromatogram(time_s, np.arange(20.0)))


@pytest.mark.parametrize("kind", ["white", "pink", "filtered"])
def test_noise_that_grows_with_column_bleed_holds_no_peak(kind):
    run = trace([band(100, 1, 30), band(520, 2, 300)], duration_s=600, rate_hz=10, kind=kind)
    bleed = 400 + 8 * noise(kind, len(run.signal), np.random.default_rng(1))
    run.signal[:] += bleed / (1 + np.exp((450 - run.time_s) / 20))
    assert times(run) == pytest.approx([100, 520], abs=0.5)


def test_a_crowd_of_narrow_peaks_is_not_taken_for_noise():
    bands = [band(200 + 12 * index, 1.2, 300 if index % 2 else 30_000) for index in range(30)]
    assert len(times(trace(bands, duration_s=1000, rate_hz=1))) == len(bands)
