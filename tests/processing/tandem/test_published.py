"""The model against the published measurements and calculations."""

import numpy as np
import pytest

from benchmarks import model
from tandemgc.config.compounds import load_compounds
from tandemgc.config.library import load_library
from tandemgc.config.rig import load_rig
from tandemgc.processing import tandem
from tandemgc.processing.tandem.gas import column_holdup_s, psi_mpa_s, viscosity_pa_s


@pytest.mark.parametrize(
    ("name", "temperature_c", "psi"),
    [("a", 60.0, (6.923, 25.33)), ("b", 60.0, (3.003, 2.995)), ("c", 70.0, (11.56, 7.792))],
)
def test_bundled_rigs_have_the_published_flow_resistance(name, temperature_c, psi):
    rig = load_rig(name)
    assert [psi_mpa_s(column, "H2", temperature_c) for column in rig.columns] == pytest.approx(psi, rel=1e-4)


@pytest.mark.parametrize(("name", "count"), [("a", 23), ("b", 31), ("c", 31)])
def test_bundled_tables_load_cleanly(name, count):
    rig = load_rig(name)
    table = load_compounds(None, rig)
    assert (len(table.compounds), table.warnings) == (count, ())
    assert len(load_library(rig.library).entries) > 30


@pytest.mark.parametrize("name", ["a", "b"])
def test_bundled_compounds_are_the_published_ones(shared, name):
    rig = load_rig(name)
    published = load_compounds(shared / f"reference/rig_{name}_columns.csv", rig).compounds
    assert load_compounds(None, rig).compounds[-len(published) :] == published


def test_hydrogen_viscosity_is_within_one_percent_of_the_authors():
    assert [viscosity_pa_s("H2", c) for c in (60.0, 70.0)] == pytest.approx([9.608e-6, 9.865e-6], rel=0.01)


def test_rig_a_tandem(shared):
    phi1, errors = model.rig_a_tandem(shared)
    assert phi1 == pytest.approx({59: 0.0967, 119: 0.2518, 190: 0.6834}, abs=5e-5)
    # Undecane's printed k at the three pressures lie on no one straight line in Φ₁.
    assert max(error for (_, name), error in errors["k_model"].items() if name != "undecane") < 0.05
    assert max(errors["k_model"].values()) < 0.25
    assert max(errors["index_model"].values()) < 0.06
    for column, mean, worst in (("k_measured", 0.9, 2.2), ("index_measured", 1.1, 3.7)):
        found = list(errors[column].values())
        assert (np.mean(found), max(found)) == pytest.approx((mean, worst), abs=0.05)


def test_indices_beyond_the_last_alkane_are_close_and_marked():
    rig = load_rig("a")
    peaks = tandem.predict(
        rig, load_compounds(None, rig).compounds, rig.conditions.replace(junction_gauge_kpa=190.0)
    ).peaks
    beyond = {peak.compound: peak.index for peak in peaks if peak.index_extrapolated}
    assert beyond == pytest.approx({"propylbenzene": 1005.98, "isopentyl acetate": 1012.87}, abs=0.1)


def test_rig_b_holdup_times(shared):
    rig = load_rig("b")
    psi = {column.name: psi_mpa_s(column, "H2", 60.0) for column in rig.columns}
    for row in model.rows(shared / "reference/rig_b_holdup.csv"):
        holdup_s = column_holdup_s(psi[row["column"]], float(row["inlet_abs_kpa"]), 100.0)
        assert holdup_s == pytest.approx(60 * float(row["holdup_min"]), rel=0.01)


def test_rig_b_junction_pressures_follow_from_phi1(shared):
    assert np.abs(model.rig_b_junction_errors_kpa(shared)).max() < 0.1


def test_rig_b_tandem_runs_bear_out_the_derived_alkanes(shared):
    alkanes, others = model.rig_b_errors_percent(shared)
    assert len(alkanes) == 15
    assert max(alkanes + others) < 2.5


def test_window_diagram():
    optimum = model.window_diagram(0.0005)
    assert model.interior_maxima(optimum.diagram.score) == 48
    best = optimum.best[:3]
    assert [one.conditions.junction_gauge_kpa for one in best] == pytest.approx([146.62, 181.49, 81.61], abs=0.01)
    assert [one.min_resolution for one in best] == pytest.approx([1.170, 1.140, 1.085], abs=0.001)


def test_window_diagram_in_whole_kilopascals():
    best = model.window_diagram(1).best[:2]
    assert [one.conditions.junction_gauge_kpa for one in best] == [181, 147]
    assert [one.min_resolution for one in best] == pytest.approx([1.056, 1.041], abs=0.0015)


def test_programmed_alkanes(shared):
    times, widths = model.alkane_errors(shared)
    assert times.shape == (4, 22)
    assert times[:, 6:].max() < 1.5
    assert np.abs(widths - 1).max() < 0.2


def test_programmed_alkanes_match_an_independent_calculation(shared):
    peaks = {peak.compound: peak for peak in model.alkane_predictions(shared)["A"].peaks}
    for name, time_s, sigma_s in (("C9", 131.70, 0.3125), ("C20", 991.42, 0.4658), ("C30", 1491.43, 0.4948)):
        assert peaks[name].retention_time_s == pytest.approx(time_s, abs=0.02)
        assert peaks[name].width_base_s / 4 == pytest.approx(sigma_s, rel=0.01)  # steps of 0.5 °C


def test_programmed_mixture(shared):
    programmed, isothermal = model.mixture_errors(shared)
    assert len(programmed) == 132
    assert programmed.mean() < 0.25
    assert isothermal.max() < 1.2


def test_parameters_fitted_to_single_ramps_predict_other_programs(shared):
    fits, programmed, _ = model.mixture_fit(shared)
    assert all(fit.converged for fit in fits)
    assert fits[0].compound.name == "2-Octanone"
    assert fits[0].laws[0].characteristic_c == pytest.approx(127.0, abs=0.1)
    assert programmed.mean() < 0.25
