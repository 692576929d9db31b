"""A run, from the command to its file and its results."""

import h5py
import numpy as np
import pytest

from tandemgc.daemon.messages.published import PUBLISHED
from tandemgc.drivers.roles import DeviceError
from tandemgc.processing.formats import read_chromatograms
from tandemgc.processing.runs import read_run
from tests.support.lab import QUICK, daemon_on, simulated, until


async def test_a_run_is_settled_recorded_published_and_can_be_fetched_again(gc):
    done = await gc.job("run", sample="thinner 7", junction_gauge_kpa=45.0)
    (result,) = await until(lambda: gc.heard.on("results/run"))

    assert done["job"]["status"] == result["status"] == "complete"
    assert result == {**done["result"], "serial": result["serial"]}
    truth = gc.lab.truth.peaks(gc.service.station.target)
    assert len(result["peaks"]) == len(QUICK) + 1
    assert [peak["retention_time_s"] for peak in result["peaks"][-len(QUICK) :]] == pytest.approx(
        sorted(peak.retention_time_s for peak in truth)[-len(QUICK) :], rel=0.01
    )
    assert result["holdup_s"] == pytest.approx(gc.lab.truth.holdup_s(gc.service.station.target), rel=0.005)
    assert result["warnings"] == []

    await until(lambda: gc.heard.on("state")[-1]["state"] == "idle")
    states = [state["state"] for state in gc.heard.on("state")]
    assert [b for a, b in zip([None, *states], states, strict=False) if a != b] == [
        *("idle", "settling", "running", "processing", "idle")
    ]
    with h5py.File(result["file"]) as file:
        assert (file.attrs["format"], file.attrs["status"]) == ("tandemgc-run", "complete")
        stored = file[f"signals/{result['channel']}/values"][:]
    assert list(gc.heard.samples(result["run_id"])[result["channel"]].values()) == list(stored)
    _, junction_kpa = read_run(result["file"]).logs["junction_gauge_kpa"]
    assert np.abs(junction_kpa - 45).max() < 0.3

    assert [run["run_id"] for run in (await gc.client.command("runs"))["runs"]] == [result["run_id"]]
    page = await gc.client.command("trace", run_id=result["run_id"], first_index=100, count=50)
    assert (page["values"], page["samples"]) == (list(stored[100:150]), len(stored))
    for topic, message in gc.heard:
        if topic != "status":
            PUBLISHED["signal/{channel}" if topic.startswith("signal/") else topic].model_validate(message)


async def test_abort_keeps_what_was_recorded_and_ends_the_sequence(gc):
    queued = await gc.client.command("sequence", runs=[{"duration_s": 50_000.0, "repeats": 3}])
    await until(lambda: any(topic.startswith("signal/") for topic, _ in gc.heard))
    refused = await gc.send("set", junction_gauge_kpa=50.0)
    aborted = await gc.client.command("abort")
    accepted = await gc.send("set", oven_c=61.0)
    done = await gc.client.wait(queued["job_id"])

    assert (refused["error"]["code"], accepted["ok"]) == ("busy", True)
    assert aborted == {"aborted": queued["job_id"], "cancelled": queued["job_ids"][1:]}
    assert done["job"]["status"] == done["result"]["status"] == "aborted"
    (published,) = gc.heard.samples(done["result"]["run_id"]).values()
    assert list(read_run(done["result"]["file"]).arrays()[1][: len(published)]) == list(published.values())
    assert gc.lab.injections == 1
    assert gc.service.station.target.junction_gauge_kpa == 40


async def test_a_method_runs_its_oven_program_and_its_results_are_exported_with_amounts(lab, tmp_path):
    program = {"start_c": 50.0, "hold_s": 50.0, "ramps": [{"rate_c_per_min": 6.0, "to_c": 80.0, "hold_s": 400.0}]}
    methods = {"ramp": {"name": "ramp", "oven_program": program, "holdup_marker": True, "quantitation": {}}}
    lims = tmp_path / "lims"
    async with daemon_on(lab, tmp_path, methods=methods, export={"folder": str(lims)}) as gc:
        result = (await gc.job("run", method="ramp", sample="=1+1"))["result"]
        state = await gc.client.command("status")

    _, oven_c = read_run(result["file"]).logs["oven_c"]
    assert oven_c[0] == pytest.approx(50, abs=1)
    assert oven_c.max() == pytest.approx(80, abs=2)
    assert state["setpoints"]["oven_c"] == 50
    assert sum(amount["amount"] for amount in result["amounts"]) == pytest.approx(100)
    (andi,) = lims.glob("*.cdf")
    assert read_chromatograms(andi)[0].signal == pytest.approx(read_run(result["file"]).arrays()[1], rel=1e-6)
    table = (lims / f"{result['run_id']}.peaks.csv").read_text(encoding="utf-8-sig")
    assert len(table.splitlines()) == len(result["peaks"]) + 1
    assert ",=1+1" not in table


async def test_an_aborted_oven_program_does_not_leave_the_oven_hot(lab, tmp_path, monkeypatch):
    program = {"start_c": 50.0, "ramps": [{"rate_c_per_min": 60.0, "to_c": 190.0}]}
    async with daemon_on(lab, tmp_path, method={"oven_program": program}) as gc:
        queued = await gc.client.command("run", duration_s=80_000.0)
        await until(lambda: lab.actuators["oven"].setpoint == 190)

        async def fail_once(_):
            monkeypatch.undo()
            raise DeviceError("oven: no answer")

        monkeypatch.setattr(gc.service.station.instruments.devices["oven"], "set", fail_once)
        await gc.client.command("abort")
        await gc.client.wait(queued["job_id"])
        assert lab.actuators["oven"].setpoint == 50


async def test_the_loop_refills_between_injections_and_a_late_abort_spares_the_sample(lab, tmp_path, monkeypatch):
    async with daemon_on(lab, tmp_path, settling={"fill_s": 1000.0}) as gc:
        queued = await gc.client.command("sequence", runs=[{"duration_s": 5.0, "repeats": 3}])
        await until(lambda: lab.injections == 2)
        station, write = gc.service.station, gc.service.station.ledger.write

        async def abort_while_writing(*statements):
            await write(*statements)
            if any("INTO unpublished" in query for query, _ in statements):
                station.halt("aborted", "aborted by command")

        monkeypatch.setattr(station.ledger, "write", abort_while_writing)
        await gc.client.wait(queued["job_ids"][-1])
        first_s, second_s = lab.valve.injections
        assert second_s - first_s > 1000


async def test_a_data_system_is_left_to_finish_a_cut_run_and_cannot_time_a_program_by_itself(tmp_path):
    program = {"start_c": 50.0, "ramps": [{"rate_c_per_min": 6.0, "to_c": 80.0}]}
    async with (
        simulated(stack="fusion") as lab,
        daemon_on(lab, tmp_path, methods={"ramp": {"oven_program": program}}, settling={"flush_s": 80_000.0}) as gc,
    ):
        assert "start" in (await gc.send("run", method="ramp"))["error"]["message"]
        lab.bench.contact_broken = True  # so that the run cannot end before the abort
        first = await gc.client.command("run", duration_s=80_000.0)
        await until(lambda: gc.heard.events("run_started"))
        await gc.client.command("abort")
        await gc.client.wait(first["job_id"])
        await gc.client.command("run")
        await until(lambda: gc.heard.events("flushing"))


@pytest.mark.parametrize("stack", ["manual", "fusion"])
async def test_a_run_on_an_instrument_with_no_valve_of_ours(stack, tmp_path):
    async with simulated(stack=stack) as lab, daemon_on(lab, tmp_path) as gc:
        result = (await gc.job("run"))["result"]
        assert (result["status"], lab.injections) == ("complete", 1)
        assert len(result["peaks"]) >= len(QUICK)
        assert len(gc.heard.events("inject_now")) == (stack == "manual")
