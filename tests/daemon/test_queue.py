"""The queue, repeated commands and the audit log, through restarts."""

import json
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from tandemgc.config.errors import TandemError
from tandemgc.daemon.messages.commands import COMMANDS
from tandemgc.processing.calibrate._rig import MAX_RUNS, MIN_RUNS
from tests.support.lab import daemon_on, until

FIXTURES = Path(__file__).parent / "fixtures"


async def test_the_queue_and_its_replies_outlive_the_daemon(lab, tmp_path):
    run = b'{"id": "once", "sample": "kept", "duration_s": 20}'
    move = b'{"id": 7, "junction_gauge_kpa": 44}'
    async with daemon_on(lab, tmp_path) as gc:
        await gc.client.command("pause")
        replies = [await gc.send("run", run), await gc.send("set", move)]
        assert [await gc.send("run", run), await gc.send("set", move)] == replies
        dropped = await gc.client.command("sequence", runs=[{"duration_s": 20.0, "repeats": 2}])
        await gc.client.command("cancel", job_id=dropped["sequence_id"])
        await gc.client.command("set", junction_gauge_kpa=46.0)
        refused = await gc.send("sequence", runs=[{"duration_s": 20.0}, {"oven_c": 900.0}])
        assert refused["error"]["message"].startswith("row 2: oven_c = 900")

    async with daemon_on(lab, tmp_path) as gc:
        assert [await gc.send("run", run), await gc.send("set", move)] == replies
        queue = await gc.client.command("queue")
        assert (queue["paused"], [job["sample"] for job in queue["waiting"]], lab.injections) == (True, ["kept"], 0)
        await gc.client.command("resume")
        done = await gc.client.wait(replies[0]["result"]["job_id"])
        assert (done["result"]["conditions"]["junction_gauge_kpa"], lab.injections) == (46, 1)
        jobs = (await gc.client.command("jobs"))["jobs"]
        assert [job["status"] for job in jobs] == ["cancelled", "cancelled", "complete"]
        assert (await gc.send("cancel", job_id=jobs[-1]["job_id"]))["error"]["code"] == "not_waiting"

    audit = [json.loads(line) for line in (tmp_path / "data" / "audit.jsonl").read_text().splitlines()]
    assert [(entry["event"], entry.get("ok")) for entry in audit if entry.get("id") == "once"] == [
        ("command", None),
        ("reply", True),
    ]
    ended = [entry["status"] for entry in audit if entry["event"] == "job_ended" and entry["command_id"] == "once"]
    assert ended == ["complete"]


async def test_a_queued_job_waits_until_a_cut_run_would_have_ended(gc):
    await gc.client.command("run", duration_s=1500.0)
    second = await gc.client.command("run", duration_s=20.0)
    await until(lambda: gc.lab.injections)
    await gc.client.command("abort")
    await gc.client.wait(second["job_id"])
    first_s, second_s = gc.lab.valve.injections
    assert second_s - first_s > 1200


async def test_the_stated_limits_are_the_ones_enforced(lab, tmp_path):
    limits = {"burst": 20, "rate_hz": 0.001, "max_queued": 2, "max_bytes": 500}
    async with daemon_on(lab, tmp_path, commands=limits) as gc:
        described = (await gc.send("describe"))["result"]
        assert described["commands"].keys() == COMMANDS.keys()
        assert limits.items() <= described["limits"].items()
        junction = described["settings"]["junction_gauge_kpa"]
        assert junction["unit"] == "kPa gauge"
        assert (await gc.send("set", junction_gauge_kpa=junction["max"]))["ok"]

        async def code(name, **fields):
            return (await gc.send(name, **fields)).get("error", {}).get("code")

        assert await code("set", junction_gauge_kpa=junction["max"] + 0.001) == "out_of_range"
        assert await code("run", duration_s=described["limits"]["max_duration_s"] + 1) == "out_of_range"
        assert await code("sequence", runs=[{"repeats": 3}]) == "queue_full"
        assert await code("tune", compounds=["benzene"] * 100) == "too_large"
        assert await code("result", run_id="../ledger") == "unknown_run"
        assert (
            await code("calibrate", runs=MIN_RUNS - 1) == await code("calibrate", runs=MAX_RUNS + 1) == "out_of_range"
        )
        for flood in ("queue", "nonsense"):
            assert [await code(flood) for _ in range(21)][-1] == "rate_limited"
        assert await code("pause") is None
        assert [await code("calibrate", runs=runs) for runs in (MIN_RUNS, MAX_RUNS)] == [None, None]
        assert [await code("cancel", job_id="none") for _ in range(20)][-1] == "rate_limited"
        assert await code("abort") is None


async def test_a_jump_of_the_wall_clock_does_not_touch_a_run(gc, monkeypatch):
    queued = await gc.client.command("run", duration_s=400.0)
    await until(lambda: gc.lab.injections)
    real = time.time
    monkeypatch.setattr(time, "time", lambda: real() + 86_400)
    result = (await gc.client.wait(queued["job_id"]))["result"]
    assert (result["status"], result["samples"]) == ("complete", pytest.approx(4000, abs=1))


async def test_a_second_daemon_is_refused_the_data_folder(gc, tmp_path):
    with pytest.raises(TandemError, match="in use by another daemon"):
        async with daemon_on(gc.lab, tmp_path):
            pass


async def test_a_ledger_of_format_1_opens_whole(lab, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(FIXTURES / "ledger-1.sqlite", tmp_path / "data" / "ledger.sqlite")
    async with daemon_on(lab, tmp_path) as gc:
        state = await gc.client.command("status")
        assert (state["paused"], state["queued"], gc.service.station.target.junction_gauge_kpa) == (True, 2, 44)
        assert (await gc.send("run", b'{"id": "first"}'))["result"]["job_id"] == gc.service.station.queue.waiting[
            0
        ].job.job_id
        assert len(gc.service.station.queue.waiting[1].progress.compounds) == 2

    with closing(sqlite3.connect(tmp_path / "data" / "ledger.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(TandemError, match="later release"):
        async with daemon_on(lab, tmp_path):
            pass
