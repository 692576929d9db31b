import numpy as np
import pytest

from tandemgc.config.errors import InputError
from tandemgc.config.quantitation import QuantitationSettings
from tandemgc.config.rig import Conditions
from tandemgc.processing.peaks import Peak
from tandemgc.processing.quantify import add_standard, calibration_curves, quantify


def named(**areas):
    return [
        Peak(name=name, retention_time_s=100.0 * place, area=area)
        for place, (name, area) in enumerate(areas.items(), 1)
    ]


def amounts(peaks, *, conditions=None, holdup_s=None, **settings):
    result = quantify(peaks, QuantitationSettings(**settings), conditions, holdup_s=holdup_s)
    return {item.compound: item for item in result.amounts}


def levels(points):
    return [{"amount": amount, "response": response} for amount, response in points]


def external(points, area, **analyte):
    analytes = [{"name": "a", "levels": levels(points), **analyte}]
    return amounts(named(a=area), method="external", unit="mg/L", analytes=analytes)["a"]


def test_the_worked_example_of_corrected_area_percent():
    settings = QuantitationSettings(analytes=[{"name": name} for name in "abc"])
    settings = add_standard(settings, named(a=238, b=1190, c=660), dict.fromkeys("abc", 1.0))
    result = quantify(named(a=90, b=460, c=265), settings)
    assert [round(item.amount, 1) for item in result.amounts] == [32.4, 33.1, 34.4]


def test_area_percent_leaves_out_the_marker_and_flags_assumed_factors():
    found = amounts(named(methane=50, a=30, b=40), holdup_s=100, analytes=[{"name": "a", "factor": 2}])
    assert {name: (item.amount, item.flags) for name, item in found.items()} == {
        "a": (60, ()),
        "b": (40, ("assumed_factor",)),
    }


def test_a_curve_gives_the_textbook_error_and_limits():
    x, y = np.arange(0.0, 13, 2), np.array([2.1, 5.0, 9.0, 12.6, 17.3, 21.0, 24.7])
    slope, intercept = np.polyfit(x, y, 1)
    s = np.sqrt(np.sum((y - intercept - slope * x) ** 2) / 5)
    found = external(zip(x.tolist(), y.tolist(), strict=True), 13.5)
    assert found.amount == pytest.approx((13.5 - intercept) / slope)
    spread = (13.5 - y.mean()) ** 2 / (slope**2 * np.sum((x - x.mean()) ** 2))
    assert found.amount_sd == pytest.approx(s / slope * np.sqrt(1 + 1 / 7 + spread))
    assert (found.detection_limit, found.quantitation_limit) == pytest.approx((3.3 * s / slope, 10 * s / slope))


@pytest.mark.parametrize(
    ("area", "flags"),
    [
        (50, ()),
        (120, ("above_range",)),
        (8, ("below_range", "below_quantitation_limit")),
        (1, ("below_range", "below_detection_limit")),
    ],
)
def test_amounts_outside_the_range_are_flagged(area, flags):
    assert external([(1, 11), (2, 19), (5, 50.5), (10, 100)], area).flags == flags


def test_a_quadratic_is_read_on_its_rising_side():
    points = [(x, 10 * x - 0.2 * x * x) for x in (1, 5, 10, 20)]
    assert external(points, 105, curve="quadratic").amount == pytest.approx(15)
    beyond = external(points, 130, curve="quadratic")
    assert (beyond.amount, beyond.flags) == (None, ("above_range",))


def test_weighting_serves_the_low_end_of_a_wide_range():
    points = [(1, 10), (10, 100), (100, 1000), (1000, 10_200)]
    assert external(points, 10, weighting="1/x2").amount == pytest.approx(1, rel=0.005)
    assert external(points, 10).amount > 1.5


@pytest.mark.parametrize(
    ("points", "shape"), [([(1, 9), (2, 5)], "linear"), ([(1, 1), (2, 2)], "quadratic"), ([(0, 1)], "linear")]
)
def test_an_unusable_curve_is_refused(points, shape):
    with pytest.raises(InputError, match=r"^a: "):
        external(points, 1, curve=shape)


def test_levels_in_other_units_and_a_dilution():
    analytes = [{"name": "a", "levels": levels([("500 µg/L", 5), ("0.002 g/L", 20)])}]
    assert amounts(named(a=10), method="external", unit="mg/L", dilution=5, analytes=analytes)[
        "a"
    ].amount == pytest.approx(5)


@pytest.mark.parametrize(
    ("analyte", "standard", "expected"),
    [
        ({"factor": 1.5}, {"amount": 4}, 4 * 0.5 * 1.5),
        ({"levels": [{"amount": 6, "response": 30, "standard_response": 40}]}, {}, 6 * 0.5 / 0.75),
        ({"levels": [{"amount": 6, "response": 30, "standard_response": 40, "standard_amount": 2}]}, {"amount": 4}, 8),
    ],
    ids=["known r", "stock solution", "one point"],
)
def test_internal_standard(analyte, standard, expected):
    targets = {"analytes": [{"name": "a", **analyte}], "internal_standards": [{"name": "s", **standard}]}
    assert amounts(named(a=50, s=100), method="internal", unit="mM", **targets)["a"].amount == pytest.approx(expected)


def test_relative_concentration_is_in_the_right_unit_and_uses_the_nearest_standard():
    standards = [{"name": name, "amount": "2 mg/mL", "volume": "10 µL"} for name in "st"]
    settings = {"method": "relative", "sample_size": "5 mL", "internal_standards": standards}
    peaks = named(a=50, s=100, b=1, c=1, d=50, t=25)
    found = amounts(peaks, unit="µg/mL", **settings)
    assert [(found[name].amount, found[name].internal_standard) for name in "ad"] == [
        (pytest.approx(2), "s"),
        (pytest.approx(8), "t"),
    ]
    assert amounts(peaks, unit="ng/mL", **settings)["a"].amount == pytest.approx(2000)


def test_a_missing_peak_or_standard_gives_no_amount():
    targets = {"analytes": [{"name": n, "factor": 1} for n in "ab"], "internal_standards": [{"name": "s", "amount": 1}]}
    found = amounts(named(a=50), method="internal", unit="mg", **targets)
    assert [(item.amount, item.flags) for item in found.values()] == [
        (None, ("no_internal_standard",)),
        (None, ("not_found",)),
    ]


def test_standard_addition_by_one_point_and_by_a_curve():
    spiked = [{"amount": 3, "response": 100, "standard_response": 80}]
    targets = {"analytes": [{"name": "a", "levels": spiked}], "internal_standards": [{"name": "s"}]}
    found = amounts(named(a=50, s=100), method="standard_addition", unit="ppm", **targets)
    assert found["a"].amount == pytest.approx(3 * 0.5 / (1.25 - 0.5))
    analytes = [{"name": "a", "levels": levels([(1, 30), (2, 40), (4, 60)])}]
    assert amounts(named(a=20), method="standard_addition", unit="ppm", analytes=analytes)["a"].amount == pytest.approx(
        2
    )
    assert amounts(named(a=99), method="standard_addition", unit="ppm", analytes=analytes)["a"].amount is None


def test_peaks_are_located_by_time_or_k_and_doubts_are_flagged():
    peaks = [Peak(retention_time_s=time_s, area=10) for time_s in (200.5, 300, 301, 400)]
    analytes = [
        {"name": "by k", "k": 3.0},
        {"name": "crowded", "retention_time_s": 300.2},
        {"name": "one", "retention_time_s": 400.5},
        {"name": "other", "retention_time_s": 401},
    ]
    found = amounts(peaks, holdup_s=50, analytes=analytes, unlisted="ignore")
    assert {name: (item.retention_time_s, item.flags) for name, item in found.items()} == {
        "by k": (200.5, ()),
        "crowded": (300, ("rival_peak",)),
        "one": (400, ("shared_peak",)),
        "other": (None, ("not_found",)),
    }


def test_a_calibration_remembers_its_pressure_and_signal_unit():
    at_40, at_30 = (Conditions(inlet_gauge_kpa=80, junction_gauge_kpa=kpa, oven_c=60) for kpa in (40, 30))
    settings = QuantitationSettings(method="external", unit="mg", analytes=[{"name": "a"}])
    assert quantify(named(a=5), settings).amounts[0].flags == ("uncalibrated",)
    settings = add_standard(settings, named(a=10), {"A": 2.0}, conditions=at_40, signal_unit="pA")
    assert calibration_curves(settings)["a"].coefficients == pytest.approx((0, 5, 0))
    assert quantify(named(a=5), settings, at_40).amounts[0].flags == ()
    elsewhere = quantify(named(a=5), settings, at_30)
    assert elsewhere.amounts[0].flags == ("other_conditions",)
    assert "junction_gauge_kpa was 40" in elsewhere.warnings[0]
    with pytest.raises(InputError, match="measured in pA"):
        quantify(named(a=5), settings, signal_unit="mV")
    with pytest.raises(InputError, match="one setting"):
        add_standard(settings, named(a=20), {"a": 4.0}, conditions=at_30)


def test_a_clipped_peak_is_flagged_in_a_sample_and_refused_in_a_standard():
    peaks = [Peak(name="a", retention_time_s=9, area=5, flags=("clipped",))]
    settings = QuantitationSettings(analytes=[{"name": "a"}])
    assert quantify(peaks, settings).amounts[0].flags == ("clipped",)
    with pytest.raises(InputError, match="clipped"):
        add_standard(settings, peaks, {"a": 1.0})
