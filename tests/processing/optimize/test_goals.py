import math

import numpy as np
import pytest

from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Controls, load_rig
from tandemgc.processing import tandem
from tandemgc.processing.optimize import Goal, Uncertainty, optimize, optimize_pressures
from tandemgc.processing.optimize.settable import settable_values
from tandemgc.processing.tandem.mixture import Mixture
from tandemgc.processing.tandem.sweeps import sweep

A, C = load_rig("a"), load_rig("c")
COMPOUNDS = load_compounds(None, A).compounds
PLATES = tandem.ConstantPlates(200_000)


def junctions(optimum):
    return [setting.conditions.junction_gauge_kpa for setting in optimum.best]


def test_a_tall_narrow_window_loses_to_a_wide_one_when_the_regulator_scatters():
    hand_set = A.model_copy(update={"controls": Controls(junction_sd_kpa=0.5)})
    nominal = optimize(hand_set, COMPOUNDS, goal=Goal(widths=PLATES, uncertainty=None))
    tall, wide = junctions(nominal)[0], junctions(optimize(hand_set, COMPOUNDS, goal=Goal(widths=PLATES)))[0]
    values, score = nominal.diagram.values, nominal.diagram.score
    assert score[values == tall] > score[values == wide]
    assert score[abs(values - tall) < 0.85].min() < score[abs(values - wide) < 0.85].min() - 0.2


def test_the_assured_resolution_holds_19_times_in_20():
    rig = C.model_copy(update={"controls": Controls(oven_sd_c=0.3, oven_step_c=1.0)})
    pair = [
        Compound(name=n, k=k, enthalpy_kj_mol=h)
        for n, k, h in (("p", (2.0, 6.0), (45.0, 35.0)), ("q", (2.9, 1.5), (33.0, 35.0)))
    ]
    covariance = np.array([[[1e-4, -1e-4], [-1e-4, 9e-4]], [[4e-5, 0], [0, 1e-4]]])
    goal = Goal(widths=PLATES, uncertainty=Uncertainty(phi1_sd=0.002, k_relative_sd=0.003, k_covariance=covariance))
    best = optimize(rig, pair, goal=goal, span=(62, 62)).best[0]

    rng, count, mixture = np.random.default_rng(1), 40_000, Mixture(rig, pair)
    state = sweep(rig, best.conditions, oven_c=rng.normal(62, 0.3, count), oven2_c=rng.normal(60, 0.3, count))
    errors = np.stack([rng.multivariate_normal([0, 0], matrix, count) for matrix in covariance], axis=1)
    k = mixture.k(state) * (rng.normal(1, 0.003, errors.shape) + errors / mixture.reference_k)
    phi1 = rng.normal(state.phi1, 0.002)[:, None]
    first, second = (phi1 * k[..., 0] + (1 - phi1) * k[..., 1]).T
    resolution = math.sqrt(200_000) / 2 * np.abs(first - second) / (first + second + 2)
    assert best.score - best.assured_score == pytest.approx(best.score - np.quantile(resolution, 0.05), rel=0.05)


def test_when_nothing_is_assured_the_ranking_is_nominal():
    lost = optimize(A, COMPOUNDS, goal=Goal(uncertainty=Uncertainty(phi1_sd=0.2)))
    assert junctions(lost) == junctions(optimize(A, COMPOUNDS, goal=Goal(uncertainty=None)))
    assert "the ranking is nominal" in lost.warnings[0]


def test_the_fastest_run_that_reaches_the_target():
    optimum = optimize(A, COMPOUNDS, goal=Goal(uncertainty=None, target=1.0))
    assert optimum.target_met
    assert optimum.best[0].run_time_s == pytest.approx(optimum.diagram.run_time_s[optimum.diagram.score >= 1].min())
    assert (
        optimize_pressures(A, COMPOUNDS, goal=Goal(uncertainty=None, target=1.0)).best[0].run_time_s
        < 0.85 * optimum.best[0].run_time_s
    )


def test_a_target_out_of_reach_gives_the_best_there_is():
    optimum = optimize(A, COMPOUNDS, goal=Goal(target=9.0))
    assert optimum.target_met is False
    assert "target of 9" in optimum.warnings[0]
    assert optimum.best == optimize(A, COMPOUNDS).best


def test_the_run_time_is_limited():
    assert all(setting.run_time_s <= 1515 for setting in optimize(A, COMPOUNDS, goal=Goal(max_run_s=1515)).best)
    with pytest.raises(InputError, match=r"the fastest run takes 150\d"):
        optimize(A, COMPOUNDS, goal=Goal(max_run_s=600))


def test_index_difference_and_separation_numbers():
    best = optimize(A, COMPOUNDS, goal=Goal(criterion="index", uncertainty=None)).best[0]
    prediction = tandem.predict(A, COMPOUNDS, best.conditions)
    assert best.score == pytest.approx(np.diff([peak.index for peak in prediction.peaks]).min())
    assert best.min_resolution == pytest.approx(prediction.min_resolution)
    goal = Goal(criterion="separation_number", separation_numbers=40.0, uncertainty=None)
    assert optimize(A, COMPOUNDS, goal=goal).best[0].min_resolution == pytest.approx(1.177 * 41 * best.score / 100)


def test_each_pair_of_alkanes_has_its_own_separation_number():
    goal = Goal(criterion="separation_number", separation_numbers={6: 20.0, 8: 50.0}, uncertainty=None)
    scores = [optimize(A, COMPOUNDS[n : n + 2], goal=goal).best[0].score for n in range(4)]
    assert scores == pytest.approx([1.177 * (1 + number) for number in (20, 35, 50, 50)])


def test_compounds_that_coelute_on_both_columns_are_named_and_do_not_spoil_the_ranking():
    twins = [*COMPOUNDS, COMPOUNDS[6].model_copy(update={"name": "twin"})]
    for search in (optimize, optimize_pressures):
        optimum = search(A, twins)
        assert optimum.best[0].conditions == search(A, COMPOUNDS).best[0].conditions
        assert (optimum.best[0].min_resolution, optimum.best[0].critical_pair) == (0, ("benzene", "twin"))
        assert "benzene and twin co-elute on both columns" in optimum.warnings[0]
        assert optimum.diagram.inseparable_pairs(1.5)[0].pair == ("benzene", "twin")


def test_the_listing_has_every_setting_and_its_best_may_be_neighbours():
    diagram = optimize(A, COMPOUNDS, goal=Goal(uncertainty=None), step=0.25).diagram
    listing = diagram.listing()
    assert [setting.conditions.junction_gauge_kpa for setting in listing] == [59 + n / 4 for n in range(525)]
    assert diagram.top() == tuple(sorted(listing, key=lambda setting: -setting.score)[:10]) != diagram.best()


def test_only_settable_values_within_the_margin_count():
    values = settable_values(
        A, A.conditions.replace(inlet_gauge_kpa=70.0), "junction_gauge_kpa", span=(59.3, 100), step=2
    )
    assert values.tolist() == [60, 62, 64]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"span": (40, 100)}, "beyond the rig's limits"),
        ({"span": (100, 90)}, "from low to high"),
        ({"span": (100.2, 100.4), "step": 1}, "no multiple of 1"),
        ({"step": 0}, "above zero"),
        ({"step": math.nan}, "above zero"),
        ({"step": 1e-6}, "too fine"),
        ({"vary": "oven2_c"}, "one oven"),
        ({"vary": "colour"}, "cannot vary"),
        ({"goal": Goal(of_interest=["benzen"])}, "did you mean benzene"),
    ],
)
def test_an_impossible_search_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        optimize(A, COMPOUNDS, **options)
