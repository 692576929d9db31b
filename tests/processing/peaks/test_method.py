"""Timed events, names and system suitability."""

import pytest
from pydantic import ValidationError

from tandemgc.config.integration import IntegrationSettings
from tandemgc.processing.peaks import integrate
from tests.support.peaks import band, pair, trace

RUN = trace([band(20, 1, 1000), band(40, 1, 100), band(60, 1, 1000), band(66, 1, 3000), band(100, 1, 100, 2)])


def result(run=RUN, **settings):
    return integrate(run, IntegrationSettings(**settings))


def times(**settings):
    return [round(peak.retention_time_s) for peak in result(**settings).peaks]


def test_off_and_on_leave_a_stretch_out_of_the_table_and_its_total():
    events = [{"time_s": 80, "action": "on"}, {"time_s": 30, "action": "off"}]
    assert times(events=events) == [20, 101]
    assert sum(peak.area_percent for peak in result(events=events).peaks) == pytest.approx(100)


def test_threshold_and_minimum_area_hold_until_an_event_changes_them():
    assert times(threshold=500) == times(min_area=1000) == [20, 60, 66]
    assert times(threshold=500, events=[{"time_s": 80, "action": "threshold", "value": 50}]) == [20, 60, 66, 101]
    assert times(events=[{"time_s": 50, "action": "min_area", "value": 5000}]) == [20, 40, 66]


def test_a_low_threshold_reports_what_the_default_leaves_out():
    run = trace([band(60, 0.25, 7)])
    assert (len(result(run).peaks), len(result(run, threshold=4).peaks)) == (0, 1)


def test_a_forced_baseline_point_pulls_the_baseline_up_to_a_valley():
    run = trace(pair(1.0, 1, tailing=0))
    first, second = result(run, events=[{"time_s": 57, "action": "baseline"}]).peaks
    assert (first.type, second.type) == ("BM", "MB")
    assert first.baseline[-1] == second.baseline[0] == pytest.approx((57, run.signal[1140]), rel=0.05)


def test_a_forced_stretch_has_one_straight_baseline():
    peaks = result(events=[{"time_s": 10, "action": "baseline", "end_s": 50}]).peaks
    assert [peak.type for peak in peaks[:2]] == ["MV", "VM"]
    assert (peaks[0].start_s, peaks[1].end_s) == pytest.approx((10, 50))
    assert [peak.area for peak in peaks[2:]] == pytest.approx([peak.area for peak in result().peaks[2:]], rel=0.002)


def named(name, at, window_s=5, **more):
    return {"name": name, "retention_time_s": at, "window_s": window_s, **more}


@pytest.mark.parametrize(
    ("wanted", "names"),
    [
        ([named("a", 62)], ["a", None]),
        ([named("a", 62, pick="largest")], [None, "a"]),
        ([named("a", 62), named("b", 61)], ["b", "a"]),
        ([named("a", 80)], [None, None]),
    ],
)
def test_each_name_goes_to_one_peak_in_its_window(wanted, names):
    assert [peak.name for peak in result(named_peaks=wanted).peaks[2:4]] == names


@pytest.mark.parametrize(
    ("limit", "reasons"),
    [
        ({"figure": "resolution", "peak": "main", "min": 1.4}, [None]),
        ({"figure": "resolution", "peak": "main", "min": 2}, ["below 2"]),
        ({"figure": "resolution", "min": 1.4}, [None] * 4),
        ({"figure": "symmetry", "max": 1.3}, [None] * 4 + ["above 1.3"]),
        ({"figure": "k", "peak": "main", "min": 1}, ["the hold-up time is not known"]),
        ({"figure": "area", "peak": "absent", "min": 1}, ["the peak was not found"]),
    ],
)
def test_suitability_passes_only_what_was_measured_within_its_limits(limit, reasons):
    checked = result(named_peaks=[named("main", 66, 1), named("absent", 80, 1)], suitability=[limit])
    assert [check.reason for check in checked.suitability] == reasons
    assert checked.suitable == (not any(reasons))


def test_an_empty_run_is_not_suitable_and_a_method_without_limits_gives_no_verdict():
    assert result(trace([]), suitability=[{"figure": "plates", "min": 1}]).suitable is False
    assert result().suitable is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"events": [{"time_s": 1, "action": "threshold"}]}, "needs a value"),
        ({"events": [{"time_s": 1, "action": "off", "value": 1}]}, "takes no value"),
        ({"events": [{"time_s": 1, "action": "off", "end_s": 2}]}, "takes no end_s"),
        ({"events": [{"time_s": 3, "action": "baseline", "end_s": 2}]}, "after time_s"),
        ({"named_peaks": [named("a", 1), named("a", 2)]}, "twice"),
        ({"suitability": [{"figure": "k", "peak": "a", "min": 1}]}, "not in named_peaks"),
        ({"suitability": [{"figure": "k"}]}, "min, max or both"),
        ({"suitability": [{"figure": "k", "min": 2, "max": 1}]}, "exceed"),
    ],
)
def test_contradictory_settings_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        IntegrationSettings(**settings)
