import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.model import cut_column
from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Controls, load_rig
from tandemgc.processing import tandem
from tandemgc.processing.tandem.gas import viscosity_pa_s

A, B, C = map(load_rig, "abc")


@given(
    share=st.floats(0.02, 0.98),
    inlet=st.floats(10, 400),
    carrier=st.sampled_from(["H2", "He", "N2"]),
    outlet=st.sampled_from(["atmospheric", "vacuum"]),
)
def test_a_column_cut_in_two_equals_the_whole(share, inlet, carrier, outlet):
    rig = cut_column(30.0, 0.25, 0.25, share=share, inlet_gauge_kpa=inlet, carrier=carrier, outlet=outlet)
    natural = tandem.flow(rig, rig.conditions).natural_junction_gauge_kpa
    controlled = rig.conditions.replace(junction_gauge_kpa=natural)
    prediction = tandem.predict(rig, [Compound(name="heptane", k=(3.0, 3.0))], controlled)

    # The whole column by the textbook: Golay's plate height at the outlet, with Giddings' compression factor.
    high, low, kelvin = 1e3 * (inlet + rig.ambient_kpa), max(1e3 * rig.outlet_kpa, 1e-6), 373.15
    eta, bore, film, ratio = viscosity_pa_s(carrier, 100.0), 0.25e-3, 0.25e-6, high / low
    holdup_s = 128 / 3 * eta * (30 / bore) ** 2 * (high**3 - low**3) / (high**2 - low**2) ** 2
    mass, volume = {"H2": (2.02, 6.12), "He": (4.0, 2.67), "N2": (28.01, 18.5)}[carrier]
    diffusion = 1e-7 * kelvin**1.75 * 101300 / low * math.sqrt(1 / 100.205 + 1 / mass)
    diffusion /= (148.26 ** (1 / 3) + volume ** (1 / 3)) ** 2
    speed = bore**2 * (high**2 - low**2) / (64 * eta * 30 * low)
    height = 2 * diffusion / speed + (118 / 96 * bore**2 + 2e4 * film**2) / 16 * speed / diffusion
    height *= 9 / 8 * (ratio**4 - 1) * (ratio**2 - 1) / (ratio**3 - 1) ** 2

    assert prediction.peaks[0].retention_time_s == pytest.approx(4 * holdup_s, rel=1e-9)
    assert prediction.peaks[0].plates == pytest.approx(30 / height, rel=1e-6)
    assert prediction.flow.vented_fraction + prediction.flow.makeup_ml_min == pytest.approx(0, abs=1e-9)


@given(phi1=st.floats(0.001, 0.999), inlet=st.floats(5, 900), outlet=st.sampled_from(["atmospheric", "vacuum"]))
def test_junction_for_phi1_inverts_the_flow(phi1, inlet, outlet):
    rig = A.model_copy(update={"outlet": outlet, "controls": Controls(junction_offset_kpa=0.7)})
    conditions = rig.conditions.replace(inlet_gauge_kpa=inlet)
    reading = tandem.junction_for_phi1(rig, conditions, phi1)
    assert tandem.flow(rig, conditions.replace(junction_gauge_kpa=reading)).phi1 == pytest.approx(phi1, rel=1e-7)


def test_a_gauge_that_reads_high_means_a_lower_pressure():
    rig = B.model_copy(update={"controls": Controls(junction_offset_kpa=1.0)})
    true = tandem.flow(B, B.conditions.replace(junction_gauge_kpa=39.0))
    assert tandem.flow(rig, rig.conditions).phi1 == pytest.approx(true.phi1)
    assert tandem.flow(rig, rig.conditions).natural_junction_gauge_kpa == pytest.approx(
        true.natural_junction_gauge_kpa + 1
    )


def test_the_junction_vents_below_its_natural_pressure_and_adds_gas_above():
    low, high = (tandem.flow(B, B.conditions.replace(junction_gauge_kpa=kpa)) for kpa in (30.0, 60.0))
    assert low.vented_fraction == pytest.approx(1 - (130**2 - 100**2) / (180**2 - 130**2) * (0.29257 / 0.29218) ** 4)
    assert high.makeup_ml_min == pytest.approx(high.flow_ml_min[1] - high.flow_ml_min[0])
    assert low.makeup_ml_min == high.vented_fraction == 0
    poiseuille = math.pi * 0.29218e-3**4 * (180e3**2 - 130e3**2) / (256 * 9.613e-6 * 25 * 101325) * 298.15 / 333.15
    assert low.flow_ml_min[0] == pytest.approx(6e7 * poiseuille, rel=1e-3)


def test_a_passive_junction_keeps_the_mass_flow_between_two_ovens():
    flow = tandem.flow(C, C.conditions.replace(oven_c=120.0))
    assert flow.flow_ml_min[0] == pytest.approx(flow.flow_ml_min[1])
    assert flow.junction_gauge_kpa < tandem.flow(C, C.conditions).junction_gauge_kpa


def test_the_column_at_the_injector_counts_for_more():
    apolar_first = tandem.with_passive_junction(B)
    polar_first = tandem.with_columns_reversed(apolar_first)
    assert polar_first.column_names == ("polar", "apolar")
    assert (
        tandem.flow(polar_first, polar_first.conditions).phi1
        > 0.55
        > 1 - tandem.flow(apolar_first, apolar_first.conditions).phi1
    )


@pytest.mark.parametrize("junction", [0.0, -5.0, 212.3, 400.0])
def test_a_junction_that_stops_the_flow_is_refused(junction):
    with pytest.raises(InputError, match=r"above the outlet \(0\) and below the inlet \(212.3"):
        tandem.flow(A, A.conditions.replace(junction_gauge_kpa=junction))


@pytest.mark.parametrize("phi1", [0.0, 1.0, math.nan])
def test_an_impossible_polarity_is_refused(phi1):
    with pytest.raises(InputError, match="phi1"):
        tandem.junction_for_phi1(A, A.conditions, phi1)


def relative_k(rig, compounds, conditions):
    peaks = {peak.compound: peak.k for peak in tandem.predict(rig, compounds, conditions).peaks}
    return {name: k / peaks["octane"] for name, k in peaks.items()}


@pytest.mark.parametrize("junction", [100.0, 185.0])
def test_transfer_cuts_one_column_and_keeps_the_polarity(junction):
    conditions = A.conditions.replace(junction_gauge_kpa=junction)
    found = tandem.transfer(A, conditions)
    assert found.rig.conditions.junction_gauge_kpa is None
    assert found.flow.phi1 == pytest.approx(tandem.flow(A, conditions).phi1)
    assert max(found.rig.columns[0].length_m / 30, found.rig.columns[1].length_m / 50) == pytest.approx(1)


def test_transfer_allows_for_the_other_rigs_order_and_phase_ratios():
    found = tandem.transfer(B, B.conditions, C, total_length_m=40.0)
    assert sum(column.length_m for column in found.rig.columns) == pytest.approx(40)
    compounds, scale = load_compounds(None, B).compounds, (0.29257 / 0.3009, 0.29218 / 0.18325)
    assert found.k_scale == pytest.approx(scale)
    moved = [Compound(name=c.name, k=(c.k[1] * scale[0], c.k[0] * scale[1])) for c in compounds]
    assert relative_k(found.rig, moved, found.rig.conditions) == pytest.approx(relative_k(B, compounds, B.conditions))


def test_two_temperatures_cannot_be_transferred_to_one_oven():
    with pytest.raises(InputError, match="one oven"):
        tandem.transfer(C, C.conditions.replace(oven_c=80.0), B)
