import numpy as np
import pytest

from benchmarks import published_calibration as published
from tandemgc.config.compounds import load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.rig import load_rig
from tandemgc.processing import calibrate
from tandemgc.simulators.gc import Flaws, VirtualGC

RIG = load_rig("b")
COMPOUNDS = load_compounds(None, RIG).compounds


def measured(gc, pressures):
    found = []
    for setting in (RIG.conditions.replace(junction_gauge_kpa=kpa) for kpa in pressures):
        marker, *peaks = gc.run(setting, rate_hz=0.1).peaks
        found += [
            calibrate.Retention(p.compound, setting, p.retention_time_s / marker.retention_time_s - 1) for p in peaks
        ]
    return found


def test_regressed_k_are_covered_by_their_intervals():
    table, covered = {compound.name: compound.k for compound in COMPOUNDS}, []
    for seed in range(10):
        gc = VirtualGC(RIG, COMPOUNDS, seed=seed, flaws=Flaws(psi_percent=0, junction_offset_kpa=0, k_percent=0))
        for fit in calibrate.fit_column_retention(RIG, measured(gc, [20, 30, 45, 60])):
            assert max(k.sd for k in fit.k) < 0.01 * max(table[fit.compound])
            covered += [k.low <= true <= k.high for k, true in zip(fit.k, table[fit.compound], strict=True)]
    assert np.mean(covered) > 0.9


def test_a_back_calculated_polar_ladder_shows_in_the_errors():
    points = measured(VirtualGC(RIG, COMPOUNDS, flaws=Flaws.none()), [30, 40, 50])
    back, own = (
        next(fit for fit in calibrate.fit_column_retention(RIG, points, alkanes=ladder) if fit.compound == "pyridine")
        for ladder in ((), COMPOUNDS)
    )
    assert back.index[1].sd > 5 * own.index[1].sd
    assert own.index[0].value == pytest.approx(721.81, abs=1)
    assert own.index_extrapolated == (False, True)


def test_probes_find_the_gauge_error():
    gc = VirtualGC(RIG, COMPOUNDS, seed=3, flaws=Flaws(psi_percent=0))
    found = []
    for kpa in (25, 35, 45, 55):
        points = measured(gc, [kpa])
        k = {point.compound: point.k for point in points}
        found.append(calibrate.retentivity_from_probes(RIG, points[0].conditions, k, COMPOUNDS))
    assert "cyclohexanol" in found[0].probes
    assert not {"benzene", "o-xylene"} & set(found[0].probes)
    assert abs(gc.truth.junction_offset_kpa) > 0.4
    offset = calibrate.fit_gauge(RIG, found).junction_offset_kpa
    assert offset.low < gc.truth.junction_offset_kpa < offset.high < offset.low + 0.4


def test_one_polarity_or_two_temperatures_cannot_be_regressed():
    for other, message in ((RIG.conditions, "two settings"), (RIG.conditions.replace(oven_c=70.0), "temperature")):
        with pytest.raises(InputError, match=message):
            calibrate.fit_column_retention(RIG, [calibrate.Retention("x", s, 1.0) for s in (RIG.conditions, other)])


def test_vant_hoff_gives_the_enthalpy():
    celsius = np.array([50.0, 60, 70, 80])
    fit = calibrate.fit_vant_hoff(celsius, np.exp(-12 + 4500 / (celsius + 273.15) + [1e-3, -1e-3, -1e-3, 1e-3]))
    assert fit.enthalpy_kj_mol.low < 37.415 < fit.enthalpy_kj_mol.high < 38
    assert fit.a.value == pytest.approx(-12, abs=0.05)
    assert fit.at(65).value == pytest.approx(np.exp(-12 + 4500 / 338.15), rel=1e-3)
    assert (fit.covers(65), fit.covers(100)) == (True, False)
    assert fit.at(100).sd / fit.at(100).value > 2 * fit.at(65).sd / fit.at(65).value


def test_a_parabola_through_three_points_claims_no_error():
    at = calibrate.fit_parabola([30, 40, 50], [9, 16, 25]).at(45)
    assert (at.value, at.sd) == (pytest.approx(20.25), None)


def test_rig_b_flow_resistance_and_bores(shared):
    columns, ratios = published.rig_b_columns(shared)
    assert ratios == pytest.approx([1] * 10, rel=0.002)
    assert [column.psi_mpa_s.value for column in columns] == pytest.approx([3.003, 2.995], rel=0.002)
    assert [column.bore_mm.value for column in columns] == pytest.approx([0.292, 0.293], abs=0.0006)


def test_rig_b_true_junction_pressures(shared):
    fit, differences = published.rig_b_gauge(shared)
    assert np.abs(differences).max() < 0.1
    assert fit.junction_offset_kpa.low < 1 < fit.junction_offset_kpa.high


def test_rig_a_runs_regress_to_the_column_indices(shared):
    assert np.abs(published.regressed_index_errors(shared, "a")[..., 0]).mean(axis=0).max() < 1.4


def test_rig_b_indices_improve_with_its_own_ladder_and_with_probes(shared):
    back, own, probed = (
        np.abs(published.regressed_index_errors(shared, "b", own_ladder=ladder, probes=probes)[..., 0]).mean(axis=0)
        for ladder, probes in ((False, False), (True, False), (True, True))
    )
    assert 2 < own[1] < 5 < back[1]
    assert probed[0] < 1.0
    assert probed[1] < own[1]


def test_rig_b_ln_k_is_smooth_in_the_index(shared):
    assert round(published.rig_b_smoothness_percent(shared), 1) <= 0.7
