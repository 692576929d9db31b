import math

import numpy as np
import pytest

from benchmarks.model import cut_column
from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram
from tandemgc.config.rig import load_rig
from tandemgc.processing import tandem
from tandemgc.processing.tandem.sweeps import sweep

B, C = load_rig("b"), load_rig("c")
COMPOUNDS = load_compounds(None, B).compounds


def column(prediction, field):
    return [getattr(peak, field) for peak in prediction.peaks]


def test_each_column_follows_its_own_oven():
    compound = Compound(name="x", k=(4.0, 2.0), reference_c=70.0, enthalpy_kj_mol=(40.0, 30.0))
    prediction = tandem.predict(C, [compound], C.conditions.replace(oven_c=90.0, oven2_c=50.0))
    first, second = (
        k * math.exp(h / 8.314462618 * (1 / t - 1 / 343.15)) for k, h, t in ((4, 4e4, 363.15), (2, 3e4, 323.15))
    )
    assert prediction.peaks[0].k == pytest.approx(prediction.phi1 * first + (1 - prediction.phi1) * second)
    assert (prediction.warnings, prediction.min_resolution, prediction.peaks[0].index) == ((), None, None)


def test_estimated_enthalpies_and_broken_limits_are_told():
    assert tandem.predict(B, COMPOUNDS, B.conditions).warnings == ()
    warnings = tandem.predict(B, COMPOUNDS, B.conditions.replace(oven_c=80.0, junction_gauge_kpa=78.0)).warnings
    for warning, expected in zip(warnings, ("outside the rig's limits", "margin", "no enthalpies"), strict=True):
        assert expected in warning


def test_indices_fall_back_on_other_alkanes():
    benzene = [compound for compound in COMPOUNDS if compound.name == "benzene"]
    among_all = next(peak for peak in tandem.predict(B, COMPOUNDS, B.conditions).peaks if peak.compound == "benzene")
    assert tandem.predict(B, benzene, B.conditions, alkanes=COMPOUNDS).peaks[0].index == pytest.approx(among_all.index)


def test_the_trace_holds_what_is_not_vented():
    prediction = tandem.predict(B, [Compound(name="x", k=(1.0, 1.0), amount=3.0)], B.conditions)
    time_s = np.arange(0, 400, 0.05)
    assert np.trapezoid(prediction.signal(time_s), time_s) == pytest.approx(3 * (1 - prediction.flow.vented_fraction))


@pytest.mark.parametrize("text", ["60C", "60C 200s, 0.0001C/min to 60.0001C 30s"])
def test_a_flat_program_is_an_isothermal_run(text):
    flat, isothermal = (
        tandem.predict(B, COMPOUNDS, B.conditions, program=p) for p in (tandem.parse_program(text)[0], None)
    )
    for field in ("retention_time_s", "width_base_s", "k"):
        assert column(flat, field) == pytest.approx(column(isothermal, field), rel=1e-5)


@pytest.mark.parametrize("outlet", ["atmospheric", "vacuum"])
def test_under_a_program_it_does_not_matter_where_a_column_is_cut(outlet):
    program, inlets = tandem.parse_program("40C 1min 50kPa, 20C/min to 250C 150kPa")
    compounds = [
        tandem.compound_from_laws(f"x{c}", [tandem.RetentionLaw(c, 33, 90)] * 2, reference_c=60) for c in (50, 200)
    ]
    early, late = (
        tandem.predict(rig, compounds, rig.conditions, program=program, inlet_program_gauge_kpa=inlets)
        for rig in (cut_column(30.0, 0.25, 0.25, share=share, carrier="He", outlet=outlet) for share in (0.1, 0.9999))
    )
    for field in ("retention_time_s", "width_base_s"):
        assert column(early, field) == pytest.approx(column(late, field), rel=1e-6)


def test_a_program_drives_the_first_of_two_ovens_only():
    on_the_second = Compound(name="x", k=(0.0, 5.0), enthalpy_kj_mol=(40.0, 40.0))
    hot, set_so = (
        tandem.predict(C, [on_the_second], conditions, program=program)
        for conditions, program in (
            (C.conditions, OvenProgram(start_c=100.0)),
            (C.conditions.replace(oven_c=100.0), None),
        )
    )
    assert hot.peaks[0].k == pytest.approx(5 * (1 - set_so.phi1))


def test_peaks_after_the_programs_end_are_told():
    prediction = tandem.predict(B, COMPOUNDS, B.conditions, program=tandem.parse_program("60C, 10C/min to 70C")[0])
    assert any("31 of the peaks elute after" in warning for warning in prediction.warnings)


def test_programs_are_read_as_people_write_them():
    expected = OvenProgram(start_c=40.0, hold_s=90.0, ramps=[{"rate_c_per_min": 2.5, "to_c": 200.0, "hold_s": 60.0}])
    for text in ("40C 90s 2.5C/min 200C 1min", " 40 °C for 1,5 min; then 2,5 K/min to 200 °C, hold 60 s"):
        assert tandem.parse_program(text) == (expected, None)


@pytest.mark.parametrize(
    "text", ["", "40", "40C 200C", "40C 5C/min", "40C 0C/min 90C", "40C 9kPa 5C/min 90C", "40C -1s"]
)
def test_a_bad_program_is_refused(text):
    with pytest.raises(InputError, match="write it like"):
        tandem.parse_program(text)


def test_widths_fitted_at_two_pressures_hold_at_a_third_despite_a_merged_peak():
    truth, rng = tandem.GolayWidths(scale=1.25, diffusion=0.8, film=3.0, extra_sigma_s=0.2), np.random.default_rng(1)
    k, measured = np.array([compound.k for compound in COMPOUNDS]), []
    for junction in (25.0, 45.0):
        conditions = B.conditions.replace(junction_gauge_kpa=junction)
        widths = 4 * truth.sigma_s(sweep(B, conditions), k) * rng.normal(1, 0.01, len(k))
        widths[7] *= 1.8
        measured += [
            tandem.MeasuredWidth(conditions, tuple(pair), width) for pair, width in zip(k, widths, strict=True)
        ]
    elsewhere = sweep(B, B.conditions, junction_gauge_kpa=60.0)
    assert tandem.fit_golay_widths(B, measured).sigma_s(elsewhere, k) == pytest.approx(
        truth.sigma_s(elsewhere, k), rel=0.02
    )


def runs_of(rig, compound, settings):
    runs = []
    for junction, rate in settings:
        conditions, (program, _) = (
            rig.conditions.replace(junction_gauge_kpa=junction),
            tandem.parse_program(f"50C 1min {rate}C/min 130C"),
        )
        time_s = tandem.predict(rig, [compound], conditions, program=program).peaks[0].retention_time_s
        runs.append(tandem.ProgrammedRun(conditions, program, {compound.name: time_s}))
    return runs


def test_runs_at_several_junction_pressures_give_each_columns_law():
    laws = tandem.RetentionLaw(85, 30, 80), tandem.RetentionLaw(110, 29, 120)
    compound = tandem.compound_from_laws("x", laws, reference_c=60)
    (fit,) = tandem.fit_retention(B, runs_of(B, compound, [(j, rate) for j in (20.0, 60.0) for rate in (1, 5, 20)]))
    for found, sd, true in zip(fit.laws, fit.laws_sd, laws, strict=True):
        assert abs(found.characteristic_c - true.characteristic_c) < 2 * sd.characteristic_c < 2
    assert fit.compound.k == pytest.approx(compound.k, rel=0.01)
    (loose,) = tandem.fit_retention(B, runs_of(B, compound, [(40.0, 5), (40.0, 20)]))
    assert min(law.characteristic_c for law in loose.laws_sd) > 3


def test_one_phase_in_two_bores_differs_by_the_phase_ratio():
    ratio = C.columns[0].bore_mm / C.columns[1].bore_mm
    compound = Compound(
        name="x", k=(3.0, 3.0 * ratio), enthalpy_kj_mol=(38.0, 38.0), heat_capacity_j_mol_k=(100.0, 100.0)
    )
    (fit,) = tandem.fit_retention(C, runs_of(C, compound, [(None, 1), (None, 5), (None, 20)]), one_phase=True)
    assert fit.compound.k == pytest.approx(compound.k, rel=0.005)
    assert fit.compound.k[1] / fit.compound.k[0] == pytest.approx(ratio)


def test_a_peak_before_the_holdup_time_cannot_be_fitted():
    with pytest.raises(InputError, match="after the run's hold-up time"):
        tandem.fit_retention(B, [tandem.ProgrammedRun(B.conditions, OvenProgram(start_c=60.0), {"x": 12.5})])
