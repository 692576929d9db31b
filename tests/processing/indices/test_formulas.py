import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import published_calibration as published
from tandemgc.config.errors import InputError
from tandemgc.processing.indices import holdup_from_homologues, k_from_index, kovats_index, linear_index
from tandemgc.processing.indices.alkanes import alkane_carbons, alkane_name


def test_kovats_is_logarithmic_and_the_programmed_index_linear():
    assert kovats_index(2.0, [7, 8], [1.0, 4.0]) == pytest.approx(750)
    assert linear_index(2.0, [7, 8], [1.0, 4.0]) == pytest.approx(700 + 100 / 3)


def test_a_gap_in_the_ladder_is_bridged():
    assert kovats_index([1, 2, 4, 8], [6, 7, 9], [1, 2, 8]) == pytest.approx([600, 700, 800, 900])


def test_there_is_no_index_outside_the_ladder_unless_asked():
    assert np.isnan(kovats_index([0.5, 8, 0, -1], [6, 7], [1, 2])).all()
    assert kovats_index([0.5, 8], [6, 7], [1, 2], extrapolate=True) == pytest.approx([500, 900])


def test_many_settings_at_once_equal_one_at_a_time():
    k, alkanes = np.array([[1.5, 3.0], [2.5, 7.0]]), np.array([[1, 2, 5], [2, 3, 9]])
    each = [kovats_index(row, [6, 7, 8], rungs) for row, rungs in zip(k, alkanes, strict=True)]
    np.testing.assert_allclose(kovats_index(k, [6, 7, 8], alkanes), each)


@given(st.floats(300, 1300))
def test_k_from_index_is_the_inverse(index):
    ladder = [6, 7, 10], [0.3, 0.7, 7.9]
    k = k_from_index(index, *ladder, extrapolate=True)
    assert kovats_index(k, *ladder, extrapolate=True) == pytest.approx(index)


@pytest.mark.parametrize(("carbons", "k"), [([6], [1]), ([6, 7], [2, 1]), ([7, 6], [1, 2]), ([6, 7], [0, 1])])
def test_an_impossible_ladder_is_refused(carbons, k):
    with pytest.raises(InputError):
        kovats_index(1.5, carbons, k)


def test_alkane_names():
    spellings = ("nonane", "n-Nonane", " N NONANE", "C9", "nC9", "n-C9", "C9H20")
    assert {alkane_carbons(name) for name in spellings} == {9}
    assert not any(map(alkane_carbons, ("cyclohexane", "isooctane", "4-methyloctane", "C6H6", "neopentane", "")))
    assert [alkane_name(n) for n in (11, 16, 21, 24, 31)] == [
        "undecane", "hexadecane", "heneicosane", "tetracosane", "hentriacontane",
    ]  # fmt: skip
    assert all(alkane_carbons(alkane_name(n)) == n for n in range(1, 121))


def test_the_holdup_time_of_homologues_has_an_honest_error():
    carbons, rng = np.array([6, 7, 8, 9, 10, 12]), np.random.default_rng(0)
    exact = holdup_from_homologues(carbons, 90 * (1 + np.exp(0.8 * carbons - 5.8)))
    assert (exact.holdup_s, exact.slope) == pytest.approx((90, 0.8), rel=1e-5)
    fits = [
        holdup_from_homologues(carbons, 90 * (1 + np.exp(rng.normal(0.8 * carbons - 5.8, 1e-3)))) for _ in range(30)
    ]
    errors, stated = np.array([(fit.holdup_s - 90, fit.holdup_sd_s) for fit in fits]).T
    assert np.sqrt(np.mean(errors**2) / np.mean(stated**2)) == pytest.approx(1, abs=0.35)


def test_a_programmed_series_gives_no_holdup_time():
    with pytest.raises(InputError, match="isothermal"):
        holdup_from_homologues([8, 9, 10, 11], [100, 160, 219, 276])


def test_rig_a_indices_agree_but_for_the_four_misprints(shared):
    errors = published.rig_a_index_errors(shared)
    off = {key: error for key, error in errors.items() if abs(error) > 0.4}
    assert set(off) == {("cyclohexane", "polar"), ("toluene", "polar"), ("pyridine", "polar"), ("2-hexanone", "apolar")}
    assert {round(abs(error)) for error in off.values()} == {1, 2}


def test_rig_b_tandem_indices_follow_from_k(shared):
    assert np.abs(published.rig_b_tandem_index_errors(shared)).max() < 0.02
