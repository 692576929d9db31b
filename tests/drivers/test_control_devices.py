"""What is peculiar to each controller."""

import asyncio

import pytest

from tandemgc.config import devices
from tandemgc.config.clock import Clock
from tandemgc.drivers.roles import DeviceError, Reading
from tests.support.benches import bench, make_driver


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("alicat", {"unit": "bar", "reference": "absolute", "full_scale": 7.0, "decimals": 4}),
        ("alicat", {"unit": "torr", "full_scale": 5000.0, "decimals": 1, "firmware": "7v09.0-R22"}),
        ("alicat", {"unit": "Pa", "reference": "absolute", "full_scale": 7e5, "decimals": 0}),
        ("alicat", {"unit": "MPa", "full_scale": 1.0, "decimals": 5, "firmware": "4v25.0-R22"}),
        ("bronkhorst", {"unit": "mbar", "reference": "absolute", "capacity": (1000.0, 6000.0)}),
        ("bronkhorst", {"unit": "psi", "capacity": (0.0, 100.0)}),
    ],
)
async def test_pressures_are_kpa_gauge_whatever_the_device_counts_in(name, unit):
    async with bench(name, unit=unit) as b:
        await b.driver.set(212.34)
        assert b.thing.true_value() == pytest.approx(212.34, abs=0.02)
        assert (await b.driver.read()).value == pytest.approx(212.34, abs=0.02)
        assert b.driver.native_unit == f"{unit['unit']} {unit.get('reference', 'gauge')}"
        await b.driver.shut_off()
        assert b.thing.true_value() <= 0


@pytest.mark.parametrize(
    ("firmware", "advice"), [("10v20.0", "analog input"), ("9v00.0", "setpoint source"), ("7v09.0", "setpoint source")]
)
async def test_alicat_notices_an_ignored_setpoint_and_never_locks_the_panel(firmware, advice):
    async with bench("alicat", unit={"firmware": firmware}) as b:
        b.unit.setpoint_source = "A"
        with pytest.raises(DeviceError, match=advice):
            await b.driver.set(100.0)
        assert not b.unit.panel_locked


@pytest.mark.parametrize("form", ["two lines", "short"])
async def test_alicat_odd_replies_to_a_setpoint_leave_nothing_behind(form):
    async with bench("alicat-5v12-absolute") as b:
        b.unit.setpoint_reply = form
        await b.driver.set(100.0)
        b.thing.force(90.0)
        assert (await b.driver.read()).value == pytest.approx(90.0, abs=0.01)


async def test_alicat_with_a_ramp_reports_the_requested_setpoint():
    async with bench("alicat") as b:
        b.unit.ramping = True
        b.thing.stick()
        assert await b.driver.set(100.0) == pytest.approx(100.0, abs=0.01)
        assert (await b.driver.read()).setpoint == pytest.approx(100.0, abs=0.01)


@pytest.mark.parametrize(
    ("name", "options", "problem"),
    [
        ("alicat", {"unit": {"reference": "absolute"}, "reference": "gauge"}, "reads psi absolute"),
        ("bronkhorst", {"unit": {"unit": "kPa"}, "node": 128, "range_kpa": (5.0, 5.0)}, "range"),
        ("eurotherm", {"unit": {"decimals": 0}, "decimals": 1}, "reads 60, which `decimals = 1` makes 6"),
        ("eurotherm", {"unit": {"decimals": 1}, "decimals": 0}, "makes 600"),
        ("eurotherm", {"unit": {"series": 2000}, "series": 3200}, "register 276"),
    ],
)
async def test_settings_that_the_device_contradicts_are_refused(name, options, problem):
    with pytest.raises(DeviceError, match=problem):
        async with bench(name, **options):
            pass


@pytest.mark.parametrize("name", ["alicat", "bronkhorst", "lauda", "huber"])
async def test_a_setpoint_beyond_the_range_is_never_sent(name):
    async with bench(name) as b:
        b.server.requests.clear()
        with pytest.raises(DeviceError, match="outside the device's range of"):
            await b.driver.set(b.driver.limits[1] + 1)
        assert not b.server.requests


@pytest.mark.parametrize("name", ["alicat", "bronkhorst", "eurotherm", "julabo", "lauda"])
async def test_an_overloaded_sensor_is_an_alarm(name):
    async with bench(name) as b:
        b.thing.overloaded = True
        assert (await b.driver.read()).alarms


@pytest.mark.parametrize("name", ["alicat", "bronkhorst", "julabo", "lauda", "huber"])
async def test_a_power_cut_shows_and_the_next_setpoint_mends_it(name):
    async with bench(name) as b:
        b.server.power_cycle()
        assert (await b.driver.read()).setpoint == pytest.approx(b.thing.idle)
        await b.driver.set(70.0)
        assert b.thing.true_value() == pytest.approx(70.0, abs=0.02)
        assert (await b.driver.read()).alarms == ()


async def test_eurotherm_memory_is_written_only_for_a_change_and_never_by_a_program():
    async with bench("eurotherm") as b:
        for _ in range(3):
            await b.driver.set(80.123)
            for step in range(20):
                await b.driver.ramp_to(81.0 + step)
        assert b.unit.stored_writes == 1
        await b.driver.close()  # a restart in mid-program
        async with make_driver("oven", b.unit.settings(b.server.port)) as restarted:
            assert (await restarted.read()).setpoint == 100.0
            await restarted.set(80.123)
        assert (b.unit.stored_writes, b.thing.setpoint) == (1, 80.12)


async def test_eurotherm_refuses_to_be_worn_out_but_always_cools():
    async with bench("eurotherm", stored_writes_per_day=3) as b:
        for celsius in (61.0, 62.0, 63.0):
            await b.driver.set(celsius)
        with pytest.raises(DeviceError, match="wear out"):
            await b.driver.set(64.0)
        assert await b.driver.set(30.0) == 30.0
        b.driver.context.clock.now_s = lambda: 86400.0
        assert await b.driver.set(64.0) == 64.0


async def test_eurotherm_in_fahrenheit_and_in_configuration_mode():
    async with bench("eurotherm") as b:
        async with make_driver("oven", b.unit.settings(b.server.port).model_copy(update={"unit": "F"})) as fahrenheit:
            assert await fahrenheit.set(100.0) == pytest.approx(100.0)
        assert b.thing.setpoint == 212.0
        b.unit.mode = 2
        b.server.drop()
        with pytest.raises(DeviceError, match="configuration mode"):
            await b.driver.read()


async def test_julabo_says_why_a_write_was_ignored_and_keeps_its_pauses():
    async with bench("julabo", pause_after_write_s=0.05, upper_case=True) as b:
        began = asyncio.get_running_loop().time()
        with pytest.raises(DeviceError, match="VALUE TOO LARGE"):
            await b.driver.set(400.0)
        assert asyncio.get_running_loop().time() - began > 0.049
        b.unit.remote = False
        with pytest.raises(DeviceError, match="remote control on its panel"):
            await b.driver.set(70.0)
        assert all(request.isupper() for request in b.server.requests)


@pytest.mark.parametrize("options", [{"inject_position": "A"}, {"unit_id": "3"}])
async def test_vici_plumbing_and_ids(options):
    async with bench("vici", unit=options) as b:
        b.unit.long_replies = b.unit.answers_moves = True
        await b.driver.load()
        await b.driver.inject()
        assert len(b.thing.injections) == 1


@pytest.mark.parametrize(
    ("role", "settings"),
    [
        ("inlet", devices.FixedPressureSettings(gauge_kpa=60)),
        ("oven", devices.FixedTemperatureSettings(temperature_c=60)),
    ],
)
async def test_a_fixed_stand_in_holds_only_its_own_value(role, settings):
    async with make_driver(role, settings, Clock()) as fixed:
        assert not fixed.adjustable
        assert await fixed.read() == Reading(60.0, 60.0)
        assert await fixed.set(60.0) == 60.0
        for other in (61.0, float("nan")):
            with pytest.raises(DeviceError, match="by hand"):
                await fixed.set(other)
        if role == "inlet":
            with pytest.raises(DeviceError, match="yourself"):
                await fixed.shut_off()


async def test_a_manual_injector_leaves_it_to_the_operator():
    async with make_driver("injector", devices.ManualSettings()) as injector:
        await injector.load()
        await injector.inject()
        assert injector.manual
