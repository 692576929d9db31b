"""The routes of a running daemon."""

import asyncio
import csv
import io
import json
import logging
import os
import socket

import httpx
import numpy as np
import psutil
import pytest

from tandemgc.daemon.web import _on_demand
from tandemgc.processing.formats import read_chromatograms
from tandemgc.processing.runs import read_run
from tests.support.lab import daemon_on, until
from tests.support.web import BEARER, HOSTILE, TOKEN, web_settings


@pytest.fixture
async def gc(lab, tmp_path):
    async with daemon_on(lab, tmp_path, web=web_settings(tmp_path)) as running:
        yield running


@pytest.fixture
async def web(gc):
    async with httpx.AsyncClient(base_url=gc.service.web_url, trust_env=False, timeout=120) as client:
        yield client


async def test_commands_need_the_token_and_meet_the_same_interlocks_and_limits(gc, web, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)

    async def send(name, headers=BEARER, **fields):
        response = await web.post(f"/api/command/{name}", json={"id": name + str(fields), **fields}, headers=headers)
        return response.json().get("error", {}).get("code", "ok")

    assert await send("status", headers={}) == "ok"
    for name in ("set", "run", "tune", "abort", "reset", "pause", "Set"):
        assert await send(name, headers={}) == "unauthorized"
    refusal = (await gc.send("set", junction_gauge_kpa=9999.0))["error"]
    assert await send("set", junction_gauge_kpa=9999.0) == refusal["code"] == "out_of_range"
    assert await send("set", oven_c=61.0) == "ok" and gc.lab.actuators["oven"].setpoint == 61

    async def endless():
        for _ in range(100):
            yield b" " * 10_000

    as_json = {**BEARER, "Content-Type": "application/json"}
    assert (await web.post("/api/command/run", content=endless(), headers=as_json)).status_code == 413
    assert (await web.post("/api/command/run", data={"id": "form"}, headers=BEARER)).status_code == 415
    for path in ("/_guard.py", "/%2e%2e/_guard.py", "/runs/nothing/run.h5", "/tunes/nothing/report.html"):
        assert (await web.get(path)).status_code == 404
    assert (await web.get("/api/envelope/any?bins=0")).json()["error"]["message"].startswith("bins")

    def audit():
        return "".join(path.read_text() for path in (tmp_path / "data").rglob("*.jsonl"))

    await until(lambda: '"origin":"web"' in audit().replace(" ", ""))
    assert TOKEN not in caplog.text + audit()


async def test_a_run_can_be_read_while_live_and_exported_with_its_name_as_text(gc, web, tmp_path):
    job = await gc.client.command("run", sample=HOSTILE, duration_s=80_000.0)
    run_id = (await until(lambda: gc.service.station.run)).run_id

    async def live_envelope():
        envelope = (await web.get(f"/api/envelope/{run_id}", params={"bins": 50})).json()
        return envelope.get("samples", 0) > 4000 and envelope

    live = await until(live_envelope)
    assert gc.service.station.run, "the envelope was read in mid-run"
    await gc.client.command("abort")
    result = (await gc.client.wait(job["job_id"]))["result"]
    _, signal = read_run(result["file"]).arrays()
    assert len(live["high"]) == 50 and max(live["high"]) == signal[: live["samples"]].max()

    peaks = await web.get(f"/runs/{run_id}/peaks.csv")
    rows = list(csv.DictReader(io.StringIO(peaks.content.decode("utf-8-sig"))))
    assert len(rows) == len(result["peaks"]) > 4 and {row["sample"] for row in rows} == {"'" + HOSTILE}
    for name in ("trace.csv", "trace.cdf", "run.h5"):
        response = await web.get(f"/runs/{run_id}/{name}")
        assert response.headers["content-disposition"].startswith("attachment")
        (tmp_path / name).write_bytes(response.content)
        np.testing.assert_allclose(read_chromatograms(tmp_path / name)[0].signal, signal, rtol=1e-6)
    await gc.service.store.add_results(run_id, {**result, "peaks": []})
    assert (await web.get(f"/api/first-results/{run_id}")).json()["peaks"] == result["peaks"]
    refusal = await web.get(f"/runs/{run_id}/trace.cdf", params={"channel": "none"})
    assert refusal.status_code == 400 and "no channel" in refusal.json()["error"]["message"]


async def test_a_stalled_browser_holds_up_neither_a_run_nor_another_browser_nor_the_end(lab, tmp_path, caplog):
    with socket.socket() as stalled:
        async with daemon_on(lab, tmp_path, web=web_settings(tmp_path)) as gc:
            hub, url = gc.service.hub, httpx.URL(gc.service.web_url)
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            stalled.connect((url.host, url.port))
            before = set(hub._listeners)
            stalled.sendall(b"GET /api/live HTTP/1.1\r\nHost: localhost\r\n\r\n")
            (listener,) = await until(lambda: hub._listeners - before)
            for _ in range(100):
                listener.put("signal/filler", b"0" * 500_000)
                await asyncio.sleep(0)
            assert 0 < sum(len(payload) for _, payload in listener._backlog) < 3e6, "it is stalled, and costs little"
            async with (
                httpx.AsyncClient(trust_env=False, timeout=90) as web,
                web.stream("GET", url.join("api/live")) as live,
            ):
                job, samples = await gc.client.command("run", duration_s=50.0), []
                async for line in live.aiter_lines():
                    if '"job_ended"' in line:
                        break
                    samples += json.loads(line.removeprefix("data:"))["values"] if '"first_index"' in line else []
            result = (await gc.client.wait(job["job_id"]))["result"]
            assert result["status"] == "complete" and samples == read_run(result["file"]).arrays()[1].tolist()
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


async def test_a_worker_ends_when_nobody_uses_it_and_comes_back(monkeypatch):
    monkeypatch.setattr(_on_demand, "IDLE_S", 0.05)
    worker = _on_demand.OnDemand()
    keeper = asyncio.create_task(worker.retire_when_idle())
    first = await worker.call(os.getpid)
    await until(lambda: not psutil.pid_exists(first))
    second = await worker.call(os.getpid)
    keeper.cancel()
    await asyncio.wait([keeper])
    assert os.getpid() not in (first, second) and not psutil.pid_exists(second)
