"""The hidden flaws, and the truth that tells of them."""

import math

import numpy as np
import pytest

from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.rig import load_rig
from tandemgc.simulators.gc import Flaws, VirtualGC
from tandemgc.simulators.gc._solutes import MARKER

RIG = load_rig("a")
MIXTURE = load_compounds(None, RIG).compounds
PAIR = [Compound(name="apolar", k=(1.0, 4.0)), Compound(name="polar", k=(6.0, 4.0), amount=3.0)]


def runs(count, **flaws):
    """Return the times and the areas of the marker and the pair, a row for each run."""
    gc = VirtualGC(RIG, PAIR, seed=3, flaws=Flaws.none(**flaws))
    peaks = [gc.run(rate_hz=0.01).peaks for _ in range(count)]
    return np.array([[(peak.retention_time_s, peak.area) for peak in run] for run in peaks]).transpose(2, 0, 1)


def test_a_seed_decides_the_rig_and_its_runs():
    first, again, other = (VirtualGC(RIG, PAIR, seed=seed).run(duration_s=300).signal for seed in (-1, -1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_without_flaws_the_rig_is_as_described_and_its_runs_are_alike():
    gc = VirtualGC(RIG, PAIR, seed=5, flaws=Flaws.none())
    assert gc.truth.rig == RIG
    np.testing.assert_allclose(gc.run().signal, gc.run().signal, atol=1e-6)


def test_hidden_errors_fill_their_stated_ranges():
    truths = [VirtualGC(RIG, [], seed=seed, flaws=Flaws(tailing=0)).truth for seed in range(60)]
    psi = np.array([(RIG.columns[0].bore_mm / truth.bores_mm[0]) ** 2 - 1 for truth in truths])
    assert 0.025 < np.abs(psi).max() <= 0.03
    assert 0.9 < max(abs(truth.junction_offset_kpa) for truth in truths) <= 1
    bores = [VirtualGC(RIG, [], seed=seed, flaws=Flaws.none(bore_percent=8)).truth.bores_mm[1] for seed in range(60)]
    assert 0.07 < np.abs(np.array(bores) / RIG.columns[1].bore_mm - 1).max() <= 0.08


def test_a_gauge_that_reads_high_gives_a_lower_pressure():
    truth = VirtualGC(RIG, [], seed=1, flaws=Flaws.none(junction_offset_kpa=1)).truth
    true_setting = RIG.conditions.replace(junction_gauge_kpa=119 - truth.junction_offset_kpa)
    assert truth.junction_offset_kpa != 0
    assert truth.phi1(RIG.conditions) == pytest.approx(VirtualGC(RIG, [], flaws=Flaws.none()).truth.phi1(true_setting))


def test_a_compound_keeps_its_errors_in_another_mixture():
    gc = VirtualGC(RIG, PAIR, seed=2, flaws=Flaws(response_percent=20))
    before = gc.truth.peaks(RIG.conditions)[1]
    assert gc.truth.response_factors["polar"] != 1
    gc.load([*MIXTURE, PAIR[1]])
    assert before in gc.truth.peaks(RIG.conditions)


def test_scatter_from_run_to_run_has_its_stated_size():
    times, areas = runs(150, run_k_percent=0.2, injection_percent=2, area_percent=0.5)
    k = times[:, 1:] / times[:, :1] - 1
    assert np.log(k[:, 0]).std() == pytest.approx(0.002, rel=0.2)
    assert np.log(k[:, 0] / k[:, 1]).std() < 1e-9
    assert np.log(areas[:, 1]).std() == pytest.approx(math.hypot(0.02, 0.005), rel=0.2)
    assert np.log(areas[:, 1] / areas[:, 2]).std() == pytest.approx(0.005 * math.sqrt(2), rel=0.2)


def test_the_junction_scatters_and_drifts_by_the_stated_pressures():
    truth = VirtualGC(RIG, PAIR, flaws=Flaws.none()).truth
    usual_s, higher_s = (truth.holdup_s(RIG.conditions.replace(junction_gauge_kpa=kpa)) for kpa in (119.0, 120.0))
    assert runs(150, junction_sd_kpa=0.07)[0][:, 0].std() == pytest.approx(0.07 * abs(higher_s - usual_s), rel=0.2)
    assert runs(3, junction_drift_kpa=0.5)[0][::2, 0] == pytest.approx([usual_s, higher_s])


def test_the_truth_follows_a_drifting_junction():
    gc = VirtualGC(RIG, PAIR, flaws=Flaws.none(junction_drift_kpa=0.5))
    marker_s = [gc.run(rate_hz=0.01).peaks[0].retention_time_s for _ in range(3)][-1]
    assert (gc.truth.holdup_s(RIG.conditions), gc.truth.junction_offset_kpa) == pytest.approx((marker_s, -1.0))


@pytest.mark.parametrize("carry_over", [True, False])
def test_late_peaks_of_a_short_run_come_out_in_the_next(carry_over):
    gc = VirtualGC(RIG, PAIR, flaws=Flaws.none(carry_over=carry_over))
    assert [peak.compound for peak in gc.run(duration_s=400).peaks] == [MARKER]
    late = [peak.retention_time_s + 400 + 60 for peak in gc.run().peaks if peak.injection == 1]
    assert late == pytest.approx([peak.retention_time_s for peak in gc.truth.peaks(RIG.conditions)] * carry_over)


@pytest.mark.parametrize(
    ("name", "over", "span"),
    [("a", "junction_gauge_kpa", (140, 150)), ("c", "oven_c", (50, 90)), ("c", "oven2_c", (50, 90))],
)
def test_the_best_setting_is_the_best_of_all_that_can_be_set(name, over, span):
    rig = load_rig(name)
    truth = VirtualGC(rig, load_compounds(None, rig).compounds[:12], seed=4).truth
    step = rig.controls.junction_step_kpa if name == "a" else rig.controls.oven_step_c
    values = np.arange(span[0], span[1] + step / 2, step).tolist()
    each = [truth.min_resolution(rig.conditions.replace(**{over: value})) for value in values]
    best = truth.best(over=over, span=span)
    assert (getattr(best.conditions, over), best.min_resolution) == pytest.approx((values[np.argmax(each)], max(each)))
    assert truth.best(over=over).min_resolution >= best.min_resolution


def test_the_best_setting_keeps_to_a_time_limit_and_ignores_the_marker():
    truth = VirtualGC(RIG, [*PAIR, Compound(name="like methane", k=(0.0, 0.0))], flaws=Flaws.none()).truth
    assert truth.best(max_time_s=1300).last_peak_s <= 1300 < truth.best().last_peak_s
    assert truth.best().min_resolution > 10
    with pytest.raises(InputError, match="no value of junction_gauge_kpa"):
        truth.best(max_time_s=1)
    with pytest.raises(InputError, match="has no oven2_c"):
        truth.best(over="oven2_c")


def test_a_lone_compound_has_nothing_to_be_resolved_from():
    assert VirtualGC(RIG, PAIR[:1]).truth.best().min_resolution == math.inf
