"""The watchdog and the safe state, one reading at a time, on states that real controllers get into."""

from unittest import mock

import pytest

from tandemgc.config.clock import Clock
from tandemgc.config.rig import load_rig
from tandemgc.config.service import Safety
from tandemgc.daemon.rig.control import Control
from tandemgc.daemon.rig.interlocks import INLET, JUNCTION
from tandemgc.daemon.rig.safe_state import safe_step
from tandemgc.daemon.rig.watchdog import Watchdog
from tandemgc.drivers.roles import DeviceError, Reading

RIG = load_rig("b").model_copy(update={"carrier": "He"})


class Regulator:
    """Reports what it is given."""

    adjustable, identity = True, "known"

    def __init__(self, value, setpoint):
        self.reading = Reading(value, setpoint)

    async def read(self):
        return self.reading

    async def set(self, value):
        return value


class Pressures(dict):
    def __init__(self, inlet=(80, 80), junction=(40, 40)):
        for key, role, state in ((INLET, "inlet", inlet), (JUNCTION, "junction", junction)):
            self[key] = Control(key, role, Regulator(*state), Clock(), tolerance=0.3)
        self._watchdog, self._now_s = Watchdog(RIG, Safety()), 0

    async def faults_in_five_minutes(self):
        found = set()
        for _ in range(5):
            self._now_s += 60
            for control in self.values():
                await control.refresh()
                found |= {(fault.code, fault.source) for fault in self._watchdog.judge(control, self, self._now_s)}
        return found

    async def write_in_vain(self, key, value):
        with (
            mock.patch.object(self[key].device, "set", side_effect=DeviceError("no answer")),
            pytest.raises(DeviceError),
        ):
            await self[key].write(value)


@pytest.mark.parametrize(
    ("inlet", "junction"),
    [((0, -101.3), (0, -101.3)), ((80, 80), (38, 0))],
    ids=["absolute controllers at zero", "carrier on, and the junction left to itself"],
)
async def test_a_controller_that_is_found_turned_down_is_no_fault(inlet, junction):
    assert await Pressures(inlet, junction).faults_in_five_minutes() == set()


async def test_an_empty_cylinder_is_a_fault_and_the_junction_is_turned_down_before_the_gas_returns():
    pressures = Pressures((0, 80), (0, 40))
    faults = await pressures.faults_in_five_minutes()
    assert faults == {("pressure_lost", "inlet"), ("pressure_lost", "junction")}
    assert safe_step(pressures[JUNCTION], pressures, faults, RIG, Safety()) == 15


@pytest.mark.parametrize(("setpoints", "leak"), [((), True), ((50, 80), False)])
async def test_a_pressure_that_was_sent_down_between_two_readings_is_not_taken_for_a_leak(setpoints, leak):
    pressures = Pressures()
    await pressures.faults_in_five_minutes()
    for value in setpoints:
        await pressures[INLET].write(value)
    pressures[INLET].device.reading = Reading(60, 80)
    assert (("pressure_lost", "inlet") in await pressures.faults_in_five_minutes()) == leak


@pytest.mark.parametrize("found_kpa", [80, 85, 90.01], ids=["not taken", "clamped", "taken"])
async def test_an_unconfirmed_write_may_have_been_taken(found_kpa):
    pressures = Pressures()
    await pressures.faults_in_five_minutes()
    await pressures.write_in_vain(INLET, 90)
    pressures[INLET].device.reading = Reading(found_kpa, found_kpa)
    assert (await pressures.faults_in_five_minutes(), pressures[INLET].setpoint) == (set(), found_kpa)


async def test_a_power_cycle_during_a_write_is_noticed_and_the_carrier_is_asked_for_until_it_flows():
    pressures = Pressures()
    await pressures.faults_in_five_minutes()
    pressures[INLET].device.reading = Reading(0, 0)
    for value in (90, 80):
        await pressures.write_in_vain(INLET, value)
        faults = await pressures.faults_in_five_minutes()
        assert ("setpoint_lost", "inlet") in faults
        assert safe_step(pressures[INLET], pressures, faults, RIG, Safety()) == 80
