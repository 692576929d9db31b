"""The virtual GC with its flaws off, against measurements and against what must hold."""

import csv
import math

import numpy as np
import pytest

from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram, Ramp
from tandemgc.config.rig import Conditions, Rig, load_rig
from tandemgc.simulators.gc import Flaws, Readings, VirtualGC
from tandemgc.simulators.gc._solutes import MARKER

RIG_A = load_rig("a")
MIXTURE_A = load_compounds(None, RIG_A).compounds


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def flawless(rig=RIG_A, compounds=MIXTURE_A, **kept):
    return VirtualGC(rig, compounds, flaws=Flaws.none(**kept))


def at(junction_gauge_kpa):
    return RIG_A.conditions.replace(junction_gauge_kpa=junction_gauge_kpa)


def one_column(length_m, bore_mm, film_um, *, inlet_gauge_kpa, **rig):
    """A single column, cut in two unequal parts at a passive junction."""
    column = {"bore_mm": bore_mm, "film_um": film_um}
    return Rig(
        name="single",
        columns=[
            {"name": "x", "length_m": 0.4 * length_m, **column},
            {"name": "y", "length_m": 0.6 * length_m, **column},
        ],
        conditions=Conditions(inlet_gauge_kpa=inlet_gauge_kpa, oven_c=40.0),
        limits={"inlet_gauge_kpa": (1.0, 500.0), "oven_c": (30.0, 300.0)},
        **rig,
    )


@pytest.mark.parametrize(("junction", "phi1"), [(59, 0.0967), (119, 0.2518), (190, 0.6834)])
def test_rig_a_gives_the_measured_retention_factors(shared, junction, phi1):
    gc = flawless()
    times = {peak.compound: peak.retention_time_s for peak in gc.run(at(junction), rate_hz=1).peaks}
    table = [row for row in rows(shared / "reference" / "rig_a_tandem.csv") if row["compound"] in times]
    measured = {
        row["compound"]: float(row["k_measured"]) for row in table if row["junction_gauge_kpa"] == str(junction)
    }
    assert len(measured) >= 23
    assert {name: times[name] / times[MARKER] - 1 for name in measured} == pytest.approx(measured, rel=0.025)
    assert gc.truth.phi1(at(junction)) == pytest.approx(phi1, abs=0.001)


def test_rig_a_has_its_measured_plate_number_and_loses_plates_at_both_ends():
    truth = flawless(tailing=0.3).truth
    plates = {kpa: np.median([peak.plates for peak in truth.peaks(at(kpa))]) for kpa in (59, 120, 150, 190)}
    assert max(plates.values()) == pytest.approx(2.5e5, rel=0.1)
    assert plates[59] < plates[120] / 2
    assert plates[190] < 0.8 * plates[150]


def test_an_oven_program_gives_the_published_times_of_alkanes(shared):
    folder, gas_constant = shared / "retention" / "alkanes", 8.314462618
    alkanes = []
    for row in rows(folder / "Database_Leppert2020b.csv"):
        celsius, heat_capacity = float(row["Tchar"]), float(row["DeltaCp"])
        enthalpy = gas_constant * (celsius + 273.15) ** 2 / float(row["thetachar"]) / 1000
        thermal = {"enthalpy_kj_mol": (enthalpy,) * 2, "heat_capacity_j_mol_k": (heat_capacity,) * 2}
        alkanes.append(Compound(name=row["Name"], k=(1.0, 1.0), reference_c=celsius, **thermal))
    rig = one_column(11.18, 0.104, 0.104, inlet_gauge_kpa=310.264, carrier="H2", ambient_kpa=101.3)
    program = OvenProgram(start_c=40, hold_s=60, ramps=[Ramp(rate_c_per_min=10, to_c=300, hold_s=180)])
    peaks = {peak.compound: peak for peak in flawless(rig, alkanes).run(program=program, rate_hz=1).peaks}

    for name, time_s, sigma_s in [("C9", 131.70, 0.3125), ("C20", 991.42, 0.4658), ("C30", 1491.43, 0.4948)]:
        assert peaks[name].retention_time_s == pytest.approx(time_s, abs=0.1)  # the authors' model
        assert peaks[name].width_half_s / 2.355 == pytest.approx(math.sqrt(1.75) * sigma_s, rel=0.07)
    measured = rows(folder / "Leppert2020b_measured_RT_progA.csv")
    assert np.mean([abs(peaks[row["Name"]].retention_time_s / 60 / float(row["RT"]) - 1) for row in measured]) < 0.007


@pytest.mark.parametrize(("carrier", "viscosity_upa_s"), [("H2", 9.2), ("He", 20.5), ("N2", 18.4)])
@pytest.mark.parametrize("outlet", ["atmospheric", "vacuum"])
def test_the_holdup_time_is_poiseuilles(carrier, viscosity_upa_s, outlet):
    rig = one_column(30.0, 0.25, 0.25, inlet_gauge_kpa=100.0, carrier=carrier, outlet=outlet)
    inlet, out = 201_325, 1000 * rig.outlet_kpa
    expected_s = 128 / 3 * viscosity_upa_s * 1e-6 * (30 / 0.25e-3) ** 2 * (inlet**3 - out**3) / (inlet**2 - out**2) ** 2
    assert flawless(rig, []).run().peaks[0].retention_time_s == pytest.approx(expected_s, rel=0.005)


def test_each_oven_acts_on_its_own_column():
    rig = load_rig("c")
    probes = [Compound(name="first", k=(3.0, 0.0)), Compound(name="second", k=(0.0, 3.0))]
    truth = flawless(rig, probes).truth

    def column_k(conditions):
        phi1, holdup_s = truth.phi1(conditions), truth.holdup_s(conditions)
        k = {peak.compound: peak.retention_time_s / holdup_s - 1 for peak in truth.peaks(conditions)}
        return k["first"] / phi1, k["second"] / (1 - phi1)

    first, second = column_k(rig.conditions.replace(oven2_c=rig.conditions.oven2_c + 20))
    assert column_k(rig.conditions) == pytest.approx((3, 3))
    assert first == pytest.approx(3)
    assert 1.2 < second < 1.6  # k halves in 15 to 20 K


def test_many_small_steps_give_the_peaks_of_one_large_step():
    gc = flawless()
    gc.inject()
    while not gc.clean:
        gc.advance(17.0, Readings.of(RIG_A.conditions))
    stepped = [peak for peak in gc.peaks(0, math.inf) if peak.compound != MARKER]
    for one, other in zip(stepped, gc.truth.peaks(RIG_A.conditions), strict=True):
        assert (one.retention_time_s, one.width_half_s) == pytest.approx((other.retention_time_s, other.width_half_s))


def test_bands_wait_and_spread_while_the_gas_is_off():
    gc, usual = flawless(), Readings.of(RIG_A.conditions)
    gc.inject()
    gc.advance(100.0, usual)
    gc.advance(500.0, Readings(0.0, 0.0, 60.0))
    assert not gc.peaks(0, math.inf)
    gc.advance(5000.0, usual)
    late, usual_peak = gc.peaks(0, math.inf)[1], gc.truth.peaks(RIG_A.conditions)[0]
    assert late.retention_time_s == pytest.approx(usual_peak.retention_time_s + 500, abs=0.01)
    assert late.width_half_s > 1.3 * usual_peak.width_half_s


def test_a_junction_above_the_inlet_lets_nothing_through():
    with pytest.raises(InputError, match="does not come out"):
        flawless().run(at(220.0))


def test_the_junction_vents_only_below_its_natural_pressure():
    truth = flawless(venting=True).truth
    assert truth.passing_share(at(190.0)) == 1
    # Mass flow goes with d⁴ (p_in² − p_out²)/L.
    share = (0.201 / 0.231) ** 4 * 30 / 50 * (219**2 - 100**2) / (312.3**2 - 219**2)
    assert truth.peaks(at(119.0))[0].area == pytest.approx(share * truth.peaks(at(190.0))[0].area, rel=0.01)


@pytest.mark.parametrize("tailing", [0.0, 0.3, 2.0])
def test_the_trace_holds_the_true_peak(tailing):
    trace = flawless(compounds=[], tailing=tailing).run(rate_hz=500)
    (peak,), signal = trace.peaks, trace.signal - trace.signal[0]
    assert signal.sum() / 500 == pytest.approx(peak.area, rel=1e-4)
    assert trace.time_s[signal.argmax()] == pytest.approx(peak.retention_time_s, abs=0.005)
    assert (signal > signal.max() / 2).sum() / 500 == pytest.approx(peak.width_half_s, abs=0.004)
    mean_s = np.average(trace.time_s, weights=signal)
    variance_s2 = np.average((trace.time_s - mean_s) ** 2, weights=signal)
    sigma_s = flawless(compounds=[]).run().peaks[0].width_half_s / 2.35482
    assert variance_s2 == pytest.approx(sigma_s**2 * (1 + tailing**2), rel=1e-3)
