"""Bad setpoints move nothing, and good ones keep outlet < junction < inlet all the way."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tandemgc.daemon.rig.interlocks import INLET, JUNCTION, may_write
from tandemgc.drivers.roles import Reading
from tandemgc.simulators.actuators import least_gap
from tests.daemon.trials import malformed_messages, random_commands_and_faults
from tests.support.lab import daemon_on, simulated, until

BAD = [
    ('"junction_gauge_kpa": 66', "out_of_range", "15 to 65 kPa gauge"),
    ('"junction_gauge_kpa": NaN', "bad_value", "finite"),
    ('"junction_gauge_kpa": null', "bad_value", "junction_gauge_kpa is null"),
    ('"junction_gauge_kpa": "45"', "bad_value", "junction_gauge_kpa (kPa gauge)"),
    ('"junction_gauge_kpa": true', "bad_value", "number"),
    ('"junction_kpa": 45', "unknown_key", "did you mean junction_gauge_kpa?"),
    ('"inlet_gauge_kpa": 44', "interlock", "5 kPa below the inlet (44)"),
    ('"inlet_gauge_kpa": 100, "oven_c": 400', "out_of_range", "oven_c = 400"),
    ('"oven2_c": 60', "not_adjustable", "has no oven2_c"),
    ('"phi1": 0.99', "out_of_range", "phi1 = 0.99"),
    ('"phi1": 0.4, "junction_gauge_kpa": 45', "bad_value", "only one of"),
    ('"probe": "benzene", "probe_index": 2000', "out_of_range", "out of reach"),
    ('"expires_at": "2020-01-01T00:00:00Z", "junction_gauge_kpa": 45', "expired", "2020"),
    ('"expires_at": null', "bad_value", "nothing to set"),
]


async def test_a_bad_setpoint_is_refused_with_its_reason_and_moves_nothing(gc):
    paths = {role: list(actuator.record) for role, actuator in gc.lab.actuators.items()}
    for number, (fields, code, reason) in enumerate(BAD):
        reply = await gc.send("set", f'{{"id": {number}, {fields}}}'.encode())
        assert (reply["id"], reply["ok"], reply["error"]["code"]) == (number, False, code), fields
        assert reason in reply["error"]["message"]
    assert {role: actuator.record for role, actuator in gc.lab.actuators.items()} == paths


@pytest.mark.parametrize("slow", ["inlet", "junction"])
async def test_two_pressures_change_in_the_order_that_keeps_the_margin(slow, tmp_path):
    async with simulated(speed=300.0) as lab, daemon_on(lab, tmp_path) as gc:
        inlet, junction = lab.actuators["inlet"], lab.actuators["junction"]
        lab.actuators[slow].lag_s = 10.0
        for inlet_kpa, junction_kpa in [(30, 25), (70, 65), (32, 15), (200, 60)]:
            await gc.client.command("set", inlet_gauge_kpa=inlet_kpa, junction_gauge_kpa=junction_kpa)
            assert (inlet.setpoint, junction.setpoint) == pytest.approx((inlet_kpa, junction_kpa), abs=0.01)
        await until(lambda: gc.phase == "idle")
        assert least_gap(inlet, junction) - junction.offset > 4.8


async def test_a_polarity_is_set_as_phi1_or_as_a_probes_index(gc):
    result = await gc.client.command("set", phi1=0.6)
    assert result["phi1"] == pytest.approx(0.6, abs=1e-3)
    assert gc.lab.truth.phi1(gc.service.station.target) == pytest.approx(0.6, abs=0.03)
    # Rig B measured 724.4 for benzene at a nominal 40 kPa; the model is good to about 3 index units, or 1.3 kPa.
    result = await gc.client.command("set", probe="Benzene", probe_index=724.4)
    assert result["junction_gauge_kpa"] == pytest.approx(40, abs=1.3)


async def test_a_cold_rig_is_left_alone_until_asked_and_then_gets_carrier_before_heat(tmp_path):
    async with simulated(speed=300.0) as lab:
        for actuator in lab.actuators.values():
            actuator.set(actuator.idle)
        await until(lambda: lab.actuators["inlet"].true_value() < 0.1)
        async with daemon_on(lab, tmp_path) as gc:
            assert [actuator.setpoint for actuator in lab.actuators.values()] == [0, 0, 22]
            await gc.client.command("set", junction_gauge_kpa=30.0)
            heated_at_s, junction_at_s = (lab.actuators[role].record[-1].time_s for role in ("oven", "junction"))
            assert junction_at_s <= heated_at_s
            assert lab.actuators["inlet"].true_value(junction_at_s) > 34.8


pressures = st.floats(0, 300)


@given(pressures, pressures, pressures, pressures, pressures, st.sampled_from([INLET, JUNCTION]))
def test_an_allowed_write_never_narrows_the_worst_gap_below_the_margin(i, i_set, j, j_set, target, key):
    before = min(i, i_set) - max(j, j_set)
    after = min(i, target) - max(j, j_set) if key == INLET else min(i, i_set) - max(j, target)
    if may_write(key, target, {INLET: Reading(i, i_set), JUNCTION: Reading(j, j_set)}, 5.0):
        assert after >= min(before, 4.95) - 1e-9


@pytest.mark.parametrize("seed", [1, 2])
async def test_no_order_of_commands_and_faults_breaks_the_interlock(seed, tmp_path):
    outcomes, below_inlet_kpa, above_outlet_kpa = await random_commands_and_faults(tmp_path, steps=60, seed=seed)
    assert outcomes["set", "ok"] >= 1
    assert below_inlet_kpa > 4.8
    assert above_outlet_kpa > 5


async def test_malformed_messages_are_each_refused_and_move_nothing(tmp_path):
    codes = await malformed_messages(tmp_path, count=400, seed=1)
    assert {"bad_json", "bad_value", "too_deep", "too_large", "unknown_command", "unknown_key"} <= codes.keys()
