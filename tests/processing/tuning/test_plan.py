import dataclasses
import json

import numpy as np
import pytest

from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.plain import plain
from tandemgc.config.rig import load_rig
from tandemgc.config.tuning import TuneSettings
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Peak
from tandemgc.processing.report import plot_tune
from tandemgc.processing.tuning import NextRun, Observation, plan
from tandemgc.simulators.gc import Flaws, VirtualGC
from tests.support.tuning import integrated, observe, printed, random_mixture, share_of_best, tune

A, B, C = map(load_rig, "abc")
ALL_OF_A = load_compounds(None, A).compounds
CONFIRMED = ("tuned", "below_target")


@pytest.fixture(scope="module")
def rig_a():
    gc = VirtualGC(A, ALL_OF_A, seed=51)
    return gc, *tune(A, gc, ALL_OF_A, peaks=integrated)


def test_rig_a_is_tuned_in_four_injections_and_says_that_the_target_is_out_of_reach(rig_a):
    gc, result, observations = rig_a
    true = gc.truth.separation(result.conditions)
    assert share_of_best(gc.truth, result.conditions) >= 0.9 and result.injections == len(observations) <= 4
    assert (result.status, result.target_reached) == ("below_target", False)
    assert result.message.startswith("No setting reaches the target of 1.5")
    assert result.phi1 == pytest.approx(true.phi1, abs=0.004)
    assert result.predicted_resolution == pytest.approx(true.min_resolution, rel=0.08)
    assert result.measured_resolution == pytest.approx(true.min_resolution, rel=0.12)
    assert result.initial_resolution < 0.7 and not result.absent


def test_a_result_is_json_and_previews_any_setting(rig_a):
    gc, result, _ = rig_a
    document = json.loads(json.dumps(plain(result), allow_nan=False))
    previews = document["window"]["previews"]
    true = {peak.compound: peak for peak in gc.truth.peaks(A.conditions.replace(junction_gauge_kpa=133.3))}
    for i, compound in enumerate(document["compounds"]):
        time_s, width_s = (
            np.interp(133.3, [each["setting"] for each in previews], [each[key][i] for each in previews])
            for key in ("retention_time_s", "width_base_s")
        )
        assert time_s == pytest.approx(true[compound["name"]].retention_time_s, rel=0.005)
        assert width_s == pytest.approx(1.699 * true[compound["name"]].width_half_s, rel=0.12)


def test_the_same_runs_give_the_same_plan_after_a_restart(rig_a):
    _, result, observations = rig_a
    stored = [dataclasses.replace(run, peaks=[Peak.from_dict(p) for p in plain(run.peaks)]) for run in observations]
    assert plan(A, A.conditions, TuneSettings(), ALL_OF_A, stored) == result


def test_a_tune_is_drawn(rig_a, tmp_path):
    gc, result, _ = rig_a
    trace = gc.run(result.conditions, rate_hz=2)
    plot_tune(result, None, Chromatogram(trace.time_s, trace.signal), tmp_path / "tune.svg")
    assert result.critical_pair[0] in (tmp_path / "tune.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("rig", "listed", "decades", "options"),
    [
        pytest.param(B, True, 0, {"flaws": Flaws(k_percent=1.5, bore_percent=8)}, id="a poor table and wrong bores"),
        pytest.param(B, True, 0, {"marker": False}, id="no hold-up marker"),
        pytest.param(C, True, 1, {}, id="by temperature"),
        pytest.param(A, False, 0, {}, id="unknown, equal amounts"),
        pytest.param(B, False, 3, {}, id="unknown, 1000:1"),
        pytest.param(C, False, 1, {}, id="unknown, by temperature"),
    ],
)
def test_the_optimum_is_found_and_no_run_leaves_anything_on_the_columns(rig, listed, decades, options):
    sample = random_mixture(rig, 15, 52, decades=decades)
    gc = VirtualGC(rig, sample, seed=52, **options)

    def peaks(trace):
        assert gc.clean
        return printed(trace)

    result, _ = tune(rig, gc, sample if listed else None, peaks=peaks, marker=options.get("marker", True))
    assert result.status in CONFIRMED and share_of_best(gc.truth, result.conditions) >= 0.9
    assert len(result.compounds) == 15 and result.injections <= (4 if listed else 6)


def test_an_unknown_sample_gets_each_k_within_its_stated_error_and_shorter_runs_once_seen():
    sample = random_mixture(B, 12, 53)
    result, observations = tune(B, VirtualGC(B, sample, seed=53))
    assert observations[-1].duration_s < observations[0].duration_s / 2
    for compound in result.compounds:
        true = min(sample, key=lambda each: np.abs(np.subtract(each.k, compound.k)).sum())
        sd = np.hypot(np.sqrt(np.diag(compound.k_covariance)), 0.002 * np.array(true.k))
        assert np.all(np.abs(np.subtract(compound.k, true.k)) < 4 * sd) and np.all(sd < 0.05 * max(true.k))
        assert compound.area_percent == pytest.approx(100 * true.amount / sum(c.amount for c in sample), rel=0.03)


def test_a_printed_report_without_widths_is_enough():
    sample = random_mixture(B, 15, 54)
    gc = VirtualGC(B, sample, seed=54)
    result, _ = tune(B, gc, sample, peaks=lambda trace: printed(trace, widths=False))
    assert share_of_best(gc.truth, result.conditions) >= 0.9 and "no widths" in result.warnings[0]


def test_impurities_are_tracked_and_absent_compounds_named():
    *sample, absent = random_mixture(B, 13, 55)
    gc = VirtualGC(B, sample, seed=55)
    result, _ = tune(B, gc, [*sample[1:], absent])
    (impurity,) = (compound for compound in result.compounds if not compound.listed)
    assert result.absent == (absent.name,) and impurity.k == pytest.approx(sample[0].k, rel=0.03)
    assert share_of_best(gc.truth, result.conditions) >= 0.9


def test_a_pair_that_nothing_parts_is_named_and_the_rest_are_still_tuned():
    sample = random_mixture(B, 8, 56)
    twin = sample[0].model_copy(update={"name": "twin"})
    result, _ = tune(B, VirtualGC(B, [*sample, twin], seed=56, flaws=Flaws(k_percent=0)), [*sample, twin])
    assert set(result.inseparable_pairs[0]) == set(result.critical_pair) == {"twin", sample[0].name}
    assert not result.target_reached and result.measured_resolution == 0
    assert share_of_best(VirtualGC(B, sample, seed=56, flaws=Flaws(k_percent=0)).truth, result.conditions) >= 0.9


def test_only_compounds_of_interest_count_and_the_range_and_run_time_are_kept():
    gc = VirtualGC(A, ALL_OF_A, seed=57)
    result, runs = tune(A, gc, ALL_OF_A, of_interest=("Toluene",), range=(60.0, 170.0), max_run_s=1700.0)
    assert result.status == "tuned" and "toluene" in result.critical_pair
    assert gc.truth.separation(result.conditions).last_peak_s < 1720
    assert all(60 <= run.conditions.junction_gauge_kpa <= 170 and run.duration_s < 1900 for run in runs)


def test_a_verification_that_disagrees_is_not_a_success():
    sample = random_mixture(B, 10, 58)
    gc, settings = VirtualGC(B, sample, seed=58), TuneSettings(max_injections=2)
    first = observe(gc, B.conditions)
    step = plan(B, B.conditions, settings, sample, [first])
    elsewhere = observe(gc, step.conditions.replace(junction_gauge_kpa=step.conditions.junction_gauge_kpa - 12))
    stuck = dataclasses.replace(elsewhere, conditions=step.conditions)
    result = plan(B, B.conditions, settings, sample, [first, stuck])
    assert step.purpose == "verify" and (result.status, result.target_reached) == ("unconfirmed", False)


def test_a_budget_too_small_to_verify_says_so():
    result, _ = tune(A, VirtualGC(A, ALL_OF_A, seed=59), max_injections=1)
    assert (result.status, result.target_reached, result.injections) == ("unconfirmed", False, 1)


def test_an_empty_vial_is_tried_twice_and_a_failed_injection_is_left_out():
    result, _ = tune(B, VirtualGC(B, [], seed=1))
    assert (result.status, result.injections, result.conditions) == ("failed", 2, B.conditions)
    sample = random_mixture(B, 8, 60)
    runs = [Observation("blank", B.conditions, 900.0, []), observe(VirtualGC(B, sample, seed=60), B.conditions)]
    assert isinstance(plan(B, B.conditions, TuneSettings(), sample, runs), NextRun)
    assert "blank" in plan(B, B.conditions, TuneSettings(max_injections=2), sample, runs).warnings[0]


def test_a_broad_peak_left_from_the_last_run_is_not_taken_for_the_marker():
    sample = random_mixture(B, 8, 61)
    run = observe(VirtualGC(B, sample, seed=61), B.conditions)
    marker = run.peaks[0]
    ghost = Peak(retention_time_s=0.85 * marker.retention_time_s, area=marker.area, width_half_s=9.0)
    haunted = dataclasses.replace(run, peaks=[ghost, *run.peaks])
    result = plan(B, B.conditions, TuneSettings(max_injections=1), sample, [haunted])
    assert result.runs[0].holdup_s == pytest.approx(marker.retention_time_s, rel=0.001) and not result.absent


def test_a_compound_lost_in_one_run_s_noise_is_still_waited_for():
    sample = [Compound(name=str(k), k=k, amount=k[0]) for k in ((1.0, 2.0), (2.0, 1.5), (3.0, 4.0), (9.0, 12.0))]
    gc = VirtualGC(B, sample, seed=62)
    first, second = (observe(gc, B.conditions.replace(junction_gauge_kpa=kpa)) for kpa in (40.0, 20.0))
    step = plan(B, B.conditions, TuneSettings(), None, [first, dataclasses.replace(second, peaks=second.peaks[:-1])])
    assert step.duration_s > 1.02 * gc.truth.separation(step.conditions).last_peak_s


@pytest.mark.parametrize("seed", range(4))
def test_peaks_that_make_no_sense_are_never_a_success(seed):
    rng, listed = np.random.default_rng(seed), ALL_OF_A if seed % 2 else None
    runs = [
        Observation(
            str(kpa),
            A.conditions.replace(junction_gauge_kpa=kpa),
            2000.0,
            [Peak(retention_time_s=rng.uniform(200, 1900), area=rng.lognormal()) for _ in range(rng.integers(5, 12))],
        )
        for kpa in (119.0, 190.0, 60.0, 150.0)
    ]
    result = plan(A, A.conditions, TuneSettings(max_injections=4), listed, runs)
    assert result.status in ("unconfirmed", "failed") and not result.target_reached


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"range": (10.0, 100.0)}, "beyond the rig's limits"),
        ({"variable": "oven2_c"}, "one oven"),
        ({"of_interest": ("tolune",)}, "did you mean toluene"),
        ({"max_run_s": 600.0}, "takes at least 1503 s"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_injection(settings, complaint):
    with pytest.raises(InputError, match=complaint):
        plan(A, A.conditions, TuneSettings(**settings), ALL_OF_A, [])
