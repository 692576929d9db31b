from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from tandemgc.config.compounds import load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.rig import load_rig
from tandemgc.processing.calibrate import calibrate_rig, plan_calibration
from tandemgc.processing.peaks import Peak
from tandemgc.processing.tandem import flow, junction_for_index, polarity, predict
from tandemgc.simulators.gc import Flaws, VirtualGC
from tests.support.simulated_peaks import calibration_runs, integrated

RIG = load_rig("b")
COMPOUNDS = load_compounds(None, RIG).compounds


def simulated(seed=1, compounds=COMPOUNDS, rig=RIG, **options):
    gc = VirtualGC(rig, compounds, seed=seed, flaws=Flaws(bore_percent=8))
    return gc.truth, calibration_runs(gc, rig, compounds, max_k=0, **options)


def assert_recovered(found, truth):
    assert [column.bore_mm.value for column in found.columns] == pytest.approx(truth.bores_mm, rel=0.01)
    assert found.junction_offset_kpa.value == pytest.approx(truth.junction_offset_kpa, abs=0.2)


def test_hidden_flaws_are_recovered_and_the_intervals_cover_them():
    plan, covered = plan_calibration(RIG, COMPOUNDS), []
    for seed in range(50):
        gc = VirtualGC(RIG, COMPOUNDS, seed=seed, flaws=Flaws(bore_percent=8))
        found = calibrate_rig(RIG, calibration_runs(gc, RIG, COMPOUNDS, plan=plan), COMPOUNDS)
        assert_recovered(found, gc.truth)
        assert not found.warnings
        estimates = [*(column.bore_mm for column in found.columns), found.junction_offset_kpa]
        truths = [*gc.truth.bores_mm, gc.truth.junction_offset_kpa]
        covered.append([item.low <= true <= item.high for item, true in zip(estimates, truths, strict=True)])
        assert found.junction_offset_kpa.high - found.junction_offset_kpa.value < 0.2
    assert np.mean(covered, axis=0).min() >= 0.9


def test_methane_alone_calibrates_from_integrated_traces():
    truth, runs = simulated(compounds=(), measure=integrated)
    found = calibrate_rig(RIG, runs, created_at=datetime(2026, 3, 1, 8, tzinfo=UTC))
    assert_recovered(found, truth)
    assert (found.id, found.sources) == ("b-20260301T080000Z", tuple(run.run_id for run in runs))
    assert flow(found.apply(RIG), RIG.conditions).phi1 == pytest.approx(truth.phi1(RIG.conditions), abs=0.002)


def test_calibrating_a_calibrated_rig_changes_nothing():
    _, runs = simulated(compounds=())
    first = calibrate_rig(RIG, runs)
    again = calibrate_rig(first.apply(RIG), runs)
    assert again.junction_offset_kpa.value == pytest.approx(first.junction_offset_kpa.value, abs=0.005)
    assert again.columns[0].bore_mm.value == pytest.approx(first.columns[0].bore_mm.value, rel=1e-4)


def test_a_passive_rig_has_no_offset_and_admits_wide_intervals():
    rig = load_rig("c")
    compounds = load_compounds(None, rig).compounds
    truth, runs = simulated(4, compounds, rig)
    assert all(len(run.peaks) == len(compounds) + 1 for run in runs)
    found = calibrate_rig(rig, runs, compounds)
    assert found.junction_offset_kpa is None
    assert [column.bore_mm.value for column in found.columns] == pytest.approx(truth.bores_mm, rel=0.01)
    assert any("wide" in warning for warning in calibrate_rig(rig, runs).warnings)


def test_runs_that_lost_their_marker_are_left_out():
    truth, runs = simulated()
    runs[2], runs[7] = replace(runs[2], peaks=runs[2].peaks[1:]), replace(runs[7], peaks=())
    found = calibrate_rig(RIG, runs, COMPOUNDS)
    assert_recovered(found, truth)
    assert not {"run2", "run7"} & set(found.sources)
    assert len(found.warnings) == 2


def test_a_wrong_compound_table_does_not_spoil_the_result():
    truth, runs = simulated()
    swapped = [compound.model_copy(update={"k": (1.3 * compound.k[1], compound.k[0])}) for compound in COMPOUNDS]
    found = calibrate_rig(RIG, runs, swapped)
    assert_recovered(found, truth)
    assert any("do not match" in warning for warning in found.warnings)


@pytest.mark.parametrize(("factors", "message"), [([60] * 10, "explain|too far"), ([1, 1.3] * 5, "explain")])
def test_times_that_no_rig_explains_are_refused(factors, message):
    _, runs = simulated(compounds=())
    spoiled = [
        replace(run, peaks=[Peak(retention_time_s=factor * run.peaks[0].retention_time_s, area=1)])
        for run, factor in zip(runs, factors, strict=True)
    ]
    with pytest.raises(InputError, match=message):
        calibrate_rig(RIG, spoiled)


def test_too_few_runs_are_refused():
    with pytest.raises(InputError, match="needs 4 runs"):
        calibrate_rig(RIG, simulated(compounds=())[1][:3])


@pytest.mark.parametrize("name", ["a", "b", "c"])
def test_the_plan_keeps_within_the_limits_and_the_margin(name):
    rig = load_rig(name)
    compounds = load_compounds(None, rig).compounds
    for run in plan_calibration(rig, compounds):
        prediction = predict(rig, compounds, run.conditions)
        assert not prediction.warnings
        assert prediction.peaks[-1].retention_time_s < run.duration_s


def test_a_probe_is_set_to_its_index():
    conditions = RIG.conditions.replace(
        junction_gauge_kpa=junction_for_index(RIG, RIG.conditions, COMPOUNDS, "Benzene", 740)
    )
    report = polarity(RIG, conditions, COMPOUNDS)
    assert report.probe_indices["benzene"] == pytest.approx(740, abs=0.01)
    assert len(report.probe_indices) == 5
    assert 30 < conditions.junction_gauge_kpa < 40  # measured: 751 at 30 kPa, and 724 at 40


@pytest.mark.parametrize(
    ("probe", "index", "message"),
    [
        ("benzene", 950, "out of reach"),
        ("benzene", np.nan, "out of reach"),
        ("water", 700, "not in"),
        ("octane", 800, "polar probe"),
    ],
)
def test_an_index_that_cannot_be_set_is_refused(probe, index, message):
    with pytest.raises(InputError, match=message):
        junction_for_index(RIG, RIG.conditions, COMPOUNDS, probe, index)
