"""Each fault leads to the safe state, and stays latched until `reset`."""

import pytest

from tandemgc.config.rig import load_rig
from tandemgc.daemon.client import CommandError
from tandemgc.processing.runs import read_run
from tests.support.lab import daemon_on, simulated, until

SAFETY = {"silent_s": 0.5, "follow_s": 30.0}


@pytest.fixture
async def lab():
    async with simulated(speed=200.0, timeout_s=1.0) as lab:
        yield lab


def codes(gc):
    return {code for code, _ in gc.service.station.faults}


async def safe(gc, code):
    await until(lambda: code in codes(gc) and gc.lab.actuators["oven"].setpoint == 30)


async def test_lost_hydrogen_is_shut_off_and_stays_so_through_a_restart_until_reset(lab, tmp_path):
    inlet, junction = lab.actuators["inlet"], lab.actuators["junction"]
    # A leak that lasts is also a pressure that does not follow, and on a slow host the two would latch together.
    async with daemon_on(lab, tmp_path, safety=SAFETY | {"follow_s": 3600.0}) as gc:
        first = await gc.client.command("run", duration_s=50_000.0)
        second = await gc.client.command("run", duration_s=20.0)
        await until(lambda: gc.heard.on("signal/signal"))
        inlet.leak(0.8)
        await safe(gc, "pressure_lost")
        await until(lambda: not inlet.enabled and not junction.enabled)
        done = await gc.client.wait(first["job_id"])
        assert (done["job"]["status"], done["result"]["status"]) == ("failed", "aborted")
        assert "leak" in read_run(done["result"]["file"]).notes["ended_early"]
        assert gc.heard.events("fault")[0]["code"] == "pressure_lost"
        inlet.enable(True)  # as a controller that keeps its setpoint does after a power cycle
        await until(lambda: not inlet.enabled)

    inlet.repair()
    async with daemon_on(lab, tmp_path, safety=SAFETY, settling={"flush_s": 10.0}) as gc:
        assert (await gc.client.command("status"))["state"] == "fault"
        for name, fields in [("set", {"oven_c": 60.0}), ("run", {})]:
            assert (await gc.send(name, **fields))["error"]["code"] == "fault"
        assert (inlet.enabled, lab.injections) == (False, 1)
        assert await gc.client.command("reset") == {"cleared": ["pressure_lost"]}
        done = await gc.client.wait(second["job_id"])
        assert done["job"]["status"] == "complete"
        assert not [warning for warning in done["result"]["warnings"] if "its setpoint was" in warning]
        assert done["result"]["conditions"]["oven_c"] == 60
        assert not codes(gc)


async def test_lost_helium_is_left_flowing_with_the_junction_out_of_its_way(lab, tmp_path):
    rig = load_rig("b").model_copy(update={"carrier": "He"})
    async with daemon_on(lab, tmp_path, rig=rig, safety=SAFETY) as gc:
        lab.actuators["inlet"].leak(0.5)
        await safe(gc, "pressure_lost")
        await until(lambda: lab.actuators["junction"].setpoint == pytest.approx(15, abs=0.01))
        assert lab.actuators["inlet"].enabled
        assert lab.actuators["inlet"].setpoint == pytest.approx(80, abs=0.01)


async def test_other_faults_cool_the_oven_and_keep_the_carrier_flowing(lab, tmp_path):
    inlet, junction, oven = (lab.actuators[role] for role in ("inlet", "junction", "oven"))

    async def recover():
        assert inlet.enabled
        await until(lambda: inlet.true_value() == pytest.approx(80, abs=0.1))

        async def accepted():
            return (await gc.send("reset"))["ok"]

        await until(accepted)
        await gc.client.command("set", junction_gauge_kpa=40.0)
        await until(lambda: gc.phase == "idle")
        assert oven.setpoint == 60

    async with daemon_on(lab, tmp_path, safety=SAFETY) as gc:
        junction.stick()
        await gc.client.command("set", junction_gauge_kpa=60.0)
        await safe(gc, "pressure_not_following")
        junction.repair()
        await recover()

        oven.force(300.0)
        await safe(gc, "over_temperature")
        with pytest.raises(CommandError, match="still there: the oven is at"):
            await gc.client.command("reset")
        oven.repair()
        await recover()

        lab.servers["junction"].unplug()
        await safe(gc, "device_silent")
        assert (await gc.send("reset"))["error"]["code"] == "fault_remains"
        await lab.servers["junction"].plug_in()
        await recover()

        inlet.power_cycle()
        await safe(gc, "setpoint_lost")
        await recover()

        oven.overloaded = True
        await until(lambda: "device_alarm" in codes(gc))


async def test_an_injection_that_does_not_start_the_detector_is_a_fault_and_is_not_repeated(lab, tmp_path):
    lab.bench.contact_broken = True
    async with daemon_on(lab, tmp_path, safety=SAFETY) as gc:
        done = await gc.job("run")
        assert (done["job"]["status"], codes(gc), lab.injections) == ("failed", {"no_signal"}, 1)
        await gc.client.command("reset")
        assert (await gc.client.command("queue"))["waiting"] == []


async def test_a_run_that_fails_unaccountably_does_not_use_up_the_samples_behind_it(gc, monkeypatch):
    async def poll():
        raise ValueError("a slip in a driver")

    monkeypatch.setattr(gc.service.station.instruments.detector, "poll", poll)
    queued = await gc.client.command("sequence", runs=[{"repeats": 3}])
    job = (await gc.client.wait(queued["job_id"]))["job"]
    state = await gc.client.status()
    assert (job["status"], job["message"]) == ("failed", "a slip in a driver")
    assert (state.paused, state.queued, gc.lab.injections) == (True, 2, 1)


async def test_a_dropped_link_in_mid_run_costs_no_sample(lab, tmp_path):
    async with daemon_on(lab, tmp_path) as gc:
        queued = await gc.client.command("run", duration_s=300.0)
        await until(lambda: gc.heard.on("signal/signal"))
        for role in ("inlet", "oven", "injector"):
            lab.servers[role].drop()
        result = (await gc.client.wait(queued["job_id"]))["result"]
        assert (result["status"], result["lost_samples"], codes(gc)) == ("complete", 0, set())
