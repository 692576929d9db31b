"""Tunes and calibrations through the whole daemon, judged by the simulator's truth."""

import pytest

from tandemgc.config.rig import Conditions, load_rig
from tandemgc.daemon.messages.published import TuneResult
from tandemgc.processing.runs import read_run
from tandemgc.simulators.gc import Flaws
from tests.support.lab import QUICK, daemon_on, mixture, simulated, until

NAMES = [*QUICK, "1-butanol", "1,2-dichloroethane", "isobutyl acetate"]


def crowded(rig="b", **options):
    return simulated(rig, mixture(rig, NAMES), **{"speed": 2000.0, **options})


def share_of_best(lab, result):
    reached = lab.truth.min_resolution(Conditions.model_validate(result["conditions"]))
    return reached / lab.truth.best(over=result["variable"]).min_resolution


@pytest.mark.parametrize(
    ("rig", "stack"), [("b", "default"), ("b", "dataq"), ("b", "folder"), ("b", "report"), ("c", "default")]
)
async def test_a_known_mixture_is_tuned_on_any_stack(rig, stack, tmp_path):
    speed = 300.0 if stack == "dataq" else 2000.0
    async with crowded(rig, stack=stack, speed=speed) as lab, daemon_on(lab, tmp_path, rig) as gc:
        await gc.client.command("tune", compounds=NAMES)
        (result,) = await until(lambda: gc.heard.on("results/tune"), 170)
        state = await gc.client.command("status")

    TuneResult.model_validate(result)
    assert result["outcome"] in ("tuned", "below_target"), result["message"]
    assert result["injections"] == lab.injections == len(gc.heard.on("results/run")) <= 4
    assert share_of_best(lab, result) >= 0.9
    assert state["setpoints"][result["variable"]] == pytest.approx(result["conditions"][result["variable"]], abs=0.02)


async def test_an_unknown_tune_goes_on_after_a_restart_within_its_budget(tmp_path):
    async with crowded() as lab:
        async with daemon_on(lab, tmp_path) as gc:
            queued = await gc.client.command("tune", max_k=6.0)
            await until(lambda: lab.injections == 2)
        async with daemon_on(lab, tmp_path) as gc:
            result = (await gc.client.wait(queued["job_id"]))["result"]
            assert result["injections"] == lab.injections <= 6
            assert share_of_best(lab, result) >= 0.9
            named = {
                peak["candidates"][0]["compound"] for peak in result["identities"] if peak["status"] == "identified"
            }
            assert len(named) >= len(NAMES) - 1
            assert named <= set(NAMES)
            assert named <= {track["name"] for track in result["compounds"]}


async def test_drift_after_a_tune_is_corrected_in_bounded_logged_steps(tmp_path):
    flaws = Flaws(junction_drift_kpa=0.2, junction_sd_kpa=0.0)
    async with crowded(flaws=flaws) as lab, daemon_on(lab, tmp_path, method={"hold": {"max_step": 0.3}}) as gc:
        tuned = (await gc.job("tune", compounds=NAMES))["result"]
        queued = await gc.client.command("sequence", runs=[{"hold": True, "repeats": 4}])
        await gc.client.wait(queued["job_ids"][-1])
        steps = [event["step"] for event in gc.heard.events("drift_corrected")]
        assert max(map(abs, steps)) <= 0.3
        assert sum(steps) == pytest.approx(-1.0, abs=0.35)
        assert lab.actuators["junction"].setpoint == pytest.approx(
            tuned["conditions"]["junction_gauge_kpa"] + sum(steps), abs=0.01
        )


async def test_a_tune_that_is_aborted_or_out_of_time_says_so(tmp_path):
    async with crowded(speed=500.0) as lab, daemon_on(lab, tmp_path) as gc:
        queued = await gc.client.command("tune")
        await until(lambda: lab.injections)
        await gc.client.command("abort")
        aborted = (await gc.client.wait(queued["job_id"]))["result"]
        assert (aborted["status"], aborted["target_reached"], aborted["injections"]) == ("aborted", False, 1)
        assert lab.actuators["junction"].setpoint == pytest.approx(40, abs=0.01)

        await gc.client.command("pause")
        tune = await gc.client.command("tune", compounds=NAMES, max_time_s=10.0)
        await gc.client.command("run")
        await gc.client.command("resume")
        hurried = (await gc.client.wait(tune["job_id"]))["result"]
        assert (hurried["status"], hurried["injections"]) == ("failed", 0)
        assert "max_time_s" in hurried["message"]
        queue = await gc.client.command("queue")
        assert (queue["paused"], len(queue["waiting"]), lab.injections) == (True, 1, 1)


async def test_a_calibration_finds_the_hidden_bores_and_is_named_in_later_runs(tmp_path):
    async with crowded(flaws=Flaws(bore_percent=8.0)) as lab:
        async with daemon_on(lab, tmp_path) as gc:
            result = (await gc.job("calibrate", compounds=NAMES))["result"]
            assert gc.service.station.target == load_rig("b").conditions
        async with daemon_on(lab, tmp_path) as gc:
            run = (await gc.job("run", junction_gauge_kpa=45.0))["result"]

    found = result["calibration"]
    assert [column["bore_mm"]["value"] for column in found["columns"]] == pytest.approx(lab.truth.bores_mm, rel=0.01)
    assert found["junction_offset_kpa"]["value"] == pytest.approx(lab.truth.junction_offset_kpa, abs=0.2)
    assert run["calibration"] == read_run(run["file"]).calibration["id"] == found["id"]
    assert run["phi1"] == pytest.approx(lab.truth.phi1(Conditions.model_validate(run["conditions"])), abs=0.004)
