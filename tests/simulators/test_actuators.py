import math

import numpy as np
import pytest

from tandemgc.config.clock import Clock
from tandemgc.simulators.actuators import PressureRegulator, least_gap


@pytest.fixture
def clock():
    clock = Clock()
    clock.time_s = 0.0
    clock.now_s = lambda: clock.time_s
    return clock


def test_the_true_pressure_lags_and_its_past_is_kept(clock):
    regulator = PressureRegulator(clock, 100.0, lag_s=2.0, offset=0.5)
    clock.time_s = 10.0
    regulator.set(200.0)
    clock.time_s = 12.0
    regulator.stick()
    regulator.set(300.0)
    clock.time_s = 100.0
    stuck = 199.5 - 100 / math.e
    assert regulator.reading() == pytest.approx(stuck + 0.5)
    np.testing.assert_allclose(regulator.true_values([-1, 5, 11, 50]), [99.5, 99.5, 199.5 - 100 / math.e**0.5, stuck])
    regulator.repair()
    assert regulator.true_value(1000.0) == pytest.approx(299.5)


def test_a_leak_ends_when_the_supply_is_closed_and_an_empty_cylinder_cannot_be_set(clock):
    regulator = PressureRegulator(clock, 100.0)
    regulator.leak(0.4)
    assert regulator.true_value(1000.0) == pytest.approx(40.0)
    regulator.enable(False)
    assert regulator.true_value(1000.0) == pytest.approx(0.0)
    regulator.enable(True)
    regulator.empty_cylinder()
    regulator.set(150.0)
    assert regulator.true_value(1000.0) == pytest.approx(0.0)


def test_a_crossing_between_two_safe_settings_is_found(clock):
    inlet, junction = PressureRegulator(clock, 300.0, lag_s=1.0), PressureRegulator(clock, 280.0, lag_s=4.0)
    clock.time_s = 5.0
    inlet.set(150.0)
    junction.set(100.0)
    clock.time_s = 200.0
    times = np.linspace(0, 200, 200_001)
    sampled = np.min(inlet.true_values(times) - junction.true_values(times))
    assert sampled < 0
    assert least_gap(inlet, junction) == pytest.approx(sampled, abs=1e-4)
    assert least_gap(inlet, junction, since_s=100.0) == pytest.approx(50.0)
    assert least_gap(junction, 10.0) == pytest.approx(90.0)
