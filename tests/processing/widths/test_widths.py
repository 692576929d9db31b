import numpy as np
import pytest

from benchmarks import published_calibration as published
from tandemgc.config.errors import InputError
from tandemgc.processing.widths import fit_homologue_widths, fit_temperature_law, fit_van_deemter

CARBONS = np.array([8, 9, 10, 12, 13])


def k_of(n):
    return np.exp(0.7 * n - 6)


def width_of(n):
    return 2.0 * np.hypot(1, 0.9 * k_of(n))


def test_published_fame_widths(shared):
    fit = published.fame_widths(shared)
    assert fit.holdup_width_s == pytest.approx(8.092, abs=5e-4)
    assert fit.r == pytest.approx(0.99980058, abs=5e-9)


def test_published_width_factor_lines(shared):
    errors = np.abs(published.width_factor_errors(shared))
    assert len(errors) == 8
    assert (errors < [0.001, 0.005]).all()


def test_an_exact_series_gives_its_constants_and_predicts_the_rest():
    fit = fit_homologue_widths(CARBONS[::-1], width_of(CARBONS)[::-1], 50 * (1 + k_of(CARBONS))[::-1], predict=[11, 15])
    assert (fit.holdup_width_s, fit.holdup_s, fit.slope) == pytest.approx((2, 50, 0.7), rel=1e-4)
    assert [item.adjusted_plates for item in fit.homologues] == pytest.approx([16 * (50 / 1.8) ** 2] * 5, rel=1e-3)
    assert fit.homologues[0].plates == pytest.approx(16 * (50 * (1 + k_of(8)) / width_of(8)) ** 2, rel=1e-4)
    inside, beyond = fit.predictions
    assert inside.base_width_s == pytest.approx(width_of(11), rel=1e-4)
    assert inside.resolution_to_next == pytest.approx(
        100 * (k_of(12) - k_of(11)) / (width_of(11) + width_of(12)), rel=1e-3
    )
    assert (inside.extrapolated, beyond.extrapolated, "C15" in fit.warnings[0]) == (False, True, True)
    assert {law.name for law in fit.laws[:2]} == {"width factor by k", "width factor by carbon number"}


def test_an_older_law_wins_on_data_that_follow_it():
    k = k_of(CARBONS)
    widths = 4 * np.sqrt(0.2 + 0.1 * k * (1 + k))
    best = fit_homologue_widths(CARBONS, widths, 50 * (1 + k), holdup_s=50).laws[0]
    assert (best.name, best.intercept, best.slope) == ("Fritz and Scott", pytest.approx(0.2), pytest.approx(0.1))


def test_the_stated_errors_match_the_scatter():
    rng, n = np.random.default_rng(1), np.arange(8, 15)
    noisy = (2 * np.hypot(1, 0.9 * k_of(n) * np.exp(rng.normal(0, 0.003, 7))) for _ in range(30))
    fits = [fit_homologue_widths(n, widths, predict=[15]) for widths in noisy]
    for pairs in (
        [(fit.holdup_width_s - 2, fit.holdup_width_sd_s) for fit in fits],
        [(fit.predictions[0].base_width_s - width_of(15), fit.predictions[0].base_width_sd_s) for fit in fits],
    ):
        errors, stated = np.square(pairs).mean(axis=0)
        assert np.sqrt(errors / stated) == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize(
    ("carbons", "widths", "options", "message"),
    [
        ([8, 9], [1, 2], {}, "three or more"),
        ([8, 9, 10, 11], [2, 2, 2, 2], {}, "isothermal"),
        ([8, 9, 10, 11], [9, 5, 3, 2.4], {}, "do not grow"),
        ([8, 9, 10], [1, 0, 3], {}, "every base width"),
        ([8, 9, 10], [1, 2, 4], {"holdup_width_s": 1.5}, "narrowest"),
    ],
)
def test_unusable_series_are_refused(carbons, widths, options, message):
    with pytest.raises(InputError, match=message):
        fit_homologue_widths(carbons, widths, **options)


def test_the_law_across_temperatures():
    n, celsius = np.meshgrid([8, 9, 11], [80, 90, 100])
    k = np.exp(-4 - 0.5 * n + (100 + 400 * n) / (celsius + 273.15))
    law = fit_temperature_law(n.ravel(), celsius.ravel(), k.ravel())
    assert [term.value for term in (law.a, law.b, law.c, law.d)] == pytest.approx([-4, -0.5, 100, 400])
    assert law.at(9, 90) == pytest.approx(k[1, 1])


def test_van_deemter_finds_the_optimum():
    u = np.array([10.0, 20, 30, 45, 60, 90])
    fit = fit_van_deemter(u, (0.05 + 4.8 / u + 0.003 * u) * [1.004, 0.996, 1.002, 0.998, 1.004, 0.998])
    assert 38 < fit.optimal_velocity_cm_s.low < 40 < fit.optimal_velocity_cm_s.high < 42
    assert fit.min_plate_height_mm.value == pytest.approx(0.29, rel=0.005)
    assert not fit.warnings


def test_van_deemter_says_what_it_assumed():
    u = np.array([10.0, 15, 20, 30])
    fit = fit_van_deemter(u, -0.02 + 4.8 / u + 0.003 * u)
    assert fit.a_mm.value == 0
    assert [word in warning for word, warning in zip(("negative", "extrapolated"), fit.warnings, strict=True)] == [
        True
    ] * 2
    with pytest.raises(InputError, match="higher velocities"):
        fit_van_deemter(u, 4.8 / u - 0.001 * u, open_tube=True)
