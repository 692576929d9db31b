import dataclasses

import pytest

from tandemgc.config.rig import load_rig
from tandemgc.config.tuning import HoldSettings
from tandemgc.processing.tuning import hold
from tandemgc.simulators.gc import Flaws, VirtualGC
from tests.support.tuning import observe, random_mixture, tune

B, C = load_rig("b"), load_rig("c")
SAMPLE = random_mixture(B, 10, 71)


def test_a_drifting_rig_keeps_its_resolution_for_thirty_runs_only_if_it_is_held():
    gc = VirtualGC(B, SAMPLE, seed=71, flaws=Flaws(junction_drift_kpa=0.12))
    result, runs = tune(B, gc, SAMPLE)
    reference = next(run for run in runs if run.run_id == result.run_id)
    compounds, conditions, since = [each.as_compound() for each in result.compounds], result.conditions, []
    start = gc.truth.min_resolution(conditions)
    for _ in range(30):
        since.append(observe(gc, conditions))
        assert gc.truth.min_resolution(conditions) > 0.9 * start
        conditions = hold(B, HoldSettings(), compounds, reference, since[-4:], phi1=result.phi1).conditions
    assert gc.truth.min_resolution(result.conditions) < 0.9 * start


def shifted(rig, sample, **truly):
    """Return a reference, and a run that was really made at other conditions than its setpoints say."""
    gc = VirtualGC(rig, sample, seed=72, flaws=Flaws(junction_sd_kpa=0))
    reference, run = observe(gc, rig.conditions), observe(gc, rig.conditions.replace(**truly))
    return reference, dataclasses.replace(run, conditions=rig.conditions)


@pytest.mark.parametrize(
    ("settings", "step", "limited"),
    [({"max_step": 2.0}, -1.2, False), ({}, -0.5, True), ({"max_total": 0.3}, -0.3, True)],
)
def test_a_correction_is_bounded_and_says_so(settings, step, limited):
    reference, run = shifted(B, SAMPLE, junction_gauge_kpa=41.2)
    correction = hold(B, HoldSettings(**settings), SAMPLE, reference, [run])
    assert (correction.step, correction.limited) == (step, limited) and ("limits" in correction.reason) == limited
    assert correction.conditions.junction_gauge_kpa == 40 + step and correction.phi1 > correction.reference_phi1


def test_an_oven_is_held_too():
    sample = random_mixture(C, 10, 73)
    reference, run = shifted(C, sample, oven_c=61.0)
    assert hold(C, HoldSettings(), sample, reference, [run]).step == -1


def test_nothing_moves_for_a_steady_rig_a_blank_or_another_sample():
    reference, steady = shifted(B, SAMPLE)
    _, other = shifted(B, random_mixture(B, 10, 74, invented=True), junction_gauge_kpa=42.0)
    for run, why in ((steady, "stays"), (dataclasses.replace(steady, peaks=[]), "too few"), (other, "too few")):
        correction = hold(B, HoldSettings(), SAMPLE, reference, [run])
        assert correction.step == 0 and correction.conditions == B.conditions and why in correction.reason
