"""The optimiser is never worse than trying everything."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.optimizer import grid_best, random_mixture
from tandemgc.config.compounds import load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.rig import load_rig
from tandemgc.processing import tandem
from tandemgc.processing.optimize import Goal, Uncertainty, optimize, optimize_pressures

A, C = load_rig("a"), load_rig("c")
mixtures = st.builds(random_mixture, st.integers(3, 30), st.integers(0, 10_000))
width_models = st.sampled_from(
    [tandem.GolayWidths(), tandem.GolayWidths(extra_sigma_s=0.5), tandem.ConstantPlates(1e5)]
)


def resolutions(prediction):
    """Return Rs of every pair, from the predicted peaks alone."""
    return {
        frozenset((a.compound, b.compound)): 2
        * (b.retention_time_s - a.retention_time_s)
        / (a.width_base_s + b.width_base_s)
        for a, b in itertools.combinations(prediction.peaks, 2)
    }


@given(
    compounds=mixtures,
    widths=width_models,
    interest=st.sampled_from([None, {"x0"}, {"x1", "x2"}]),
    case=st.sampled_from(
        [
            (A, "junction_gauge_kpa", 5),
            (A, "inlet_gauge_kpa", 8),
            (C, "oven_c", 4),
            (C, "oven2_c", 4),
            (C, "length1_m", 2),
        ]
    ),
)
def test_one_variable(compounds, widths, interest, case):
    rig, vary, step = case
    optimum = optimize(
        rig, compounds, goal=Goal(widths=widths, uncertainty=None, of_interest=interest), vary=vary, step=step
    )
    worst = {}
    for value in optimum.diagram.values.tolist():
        if vary == "length1_m":
            prediction = tandem.predict(
                tandem.with_lengths(rig, (value, 25.0)), compounds, rig.conditions, widths=widths
            )
        else:
            prediction = tandem.predict(rig, compounds, rig.conditions.replace(**{vary: value}), widths=widths)
        worst[value] = min(rs for pair, rs in resolutions(prediction).items() if interest is None or pair & interest)
    assert optimum.diagram.score == pytest.approx(list(worst.values()))
    assert optimum.best[0].min_resolution == pytest.approx(max(worst.values()))
    assert worst[optimum.best[0].value(vary)] == pytest.approx(max(worst.values()))


def standing(optimum):
    """Return what orders optima: the target met, then speed or the assured score, then the nominal one."""
    best = optimum.best[0]
    if optimum.target_met:
        return 2, 1 / best.run_time_s
    return (1, best.assured_score) if best.assured_score else (0, best.score)


goals = st.builds(
    Goal,
    criterion=st.sampled_from(["resolution", "resolution", "index"]),
    widths=width_models,
    alkanes=st.just(load_compounds(None, A).compounds),
    uncertainty=st.sampled_from([None, Uncertainty(), Uncertainty(phi1_sd=0.004)]),
    of_interest=st.sampled_from([None, {"x0", "x1"}]),
    max_run_s=st.sampled_from([None, 4000.0]),
    target=st.sampled_from([None, 1.0, 4.0]),
)


def check_both_pressures(rig, compounds, goal, inlet_step, junction_step):
    lines = []
    for inlet in np.arange(300.0, 70.0, -inlet_step).tolist():
        try:
            lines.append(
                optimize(
                    rig,
                    compounds,
                    rig.conditions.replace(inlet_gauge_kpa=inlet),
                    goal=goal,
                    step=junction_step,
                    count=1,
                )
            )
        except InputError as error:
            assert "no setting ends within" in str(error)
    search = {"goal": goal, "inlet_span": (70.1, 300), "inlet_step": inlet_step, "junction_step": junction_step}
    if not lines:
        with pytest.raises(InputError, match="no setting ends within"):
            optimize_pressures(rig, compounds, **search)
    else:
        assert standing(optimize_pressures(rig, compounds, **search)) == pytest.approx(max(map(standing, lines)))


@given(compounds=mixtures, goal=goals, outlet=st.sampled_from(["atmospheric", "vacuum"]))
def test_both_pressures(compounds, goal, outlet):
    check_both_pressures(A.model_copy(update={"outlet": outlet}), compounds, goal, 20, 0.2)


@pytest.mark.parametrize(("count", "seed"), [(12, 1), (60, 2)])
def test_both_pressures_on_a_dense_lattice(count, seed):
    compounds = random_mixture(count, seed)
    optimum = optimize_pressures(A, compounds, goal=Goal(uncertainty=None), inlet_step=0.5, junction_step=0.5)
    assert optimum.best[0].score == pytest.approx(grid_best(compounds, 5))


@given(compounds=st.builds(random_mixture, st.integers(15, 30), st.integers(0, 10_000)), enough=st.floats(1.5, 8))
def test_the_fewest_runs_and_the_inseparable_pairs(compounds, enough):
    diagram = optimize(A, compounds, goal=Goal(uncertainty=None), step=10).diagram
    names, conditions = {compound.name for compound in compounds}, A.conditions
    pairs = {
        v: resolutions(tandem.predict(A, compounds, conditions.replace(junction_gauge_kpa=v)))
        for v in diagram.values.tolist()
    }
    clean = {v: names.difference(*(pair for pair, rs in found.items() if rs < enough)) for v, found in pairs.items()}
    reachable = set().union(*clean.values())
    fewest = next(
        n
        for n in range(15)
        if any(set().union(*some) == reachable for some in itertools.combinations(clean.values(), n))
    )

    coverage = diagram.coverage(enough)
    assert (len(coverage.runs), set(coverage.never_clean), coverage.smallest) == (fewest, names - reachable, True)
    assert set().union(*(run.clean for run in coverage.runs)) == reachable
    assert all(set(run.clean) == clean[run.setting.conditions.junction_gauge_kpa] for run in coverage.runs)
    best = {pair: max(found[pair] for found in pairs.values()) for pair in pairs[60.0]}
    inseparable = {frozenset(found.pair): found.best_score for found in diagram.inseparable_pairs(enough)}
    assert inseparable == pytest.approx({pair: rs for pair, rs in best.items() if rs < enough})
