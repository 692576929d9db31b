"""`tandemgc simulate` and `tandemgc serve` as processes, driven by Mosquitto's own client."""

import csv
import json
import os
import socket
import subprocess
import sys
import tempfile
import tomllib

import h5py
import httpx
import psutil
import pytest

from tandemgc.processing.formats import read_chromatograms
from tests.support.cli import tandemgc
from tests.support.lab import DaemonProcess, listening, settings_for, until
from tests.support.mosquitto import free_port

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM and Unix sockets")


async def test_a_real_trace_replayed_gives_the_vendors_peaks(shared, mosquitto, tmp_path):
    trace, written = shared / "chromatograms" / "andi-gc" / "PK-SUM01N01.CDF", tmp_path / "simulated.toml"
    command = [sys.executable, "-m", "tandemgc.cli", "simulate", "--write-config", written, "--replay", trace]
    with subprocess.Popen([*command, "--speed", "300"], stderr=subprocess.DEVNULL) as simulator:
        try:
            await until(written.exists)
            settings = {**tomllib.loads(written.read_text()), "web": {"port": 0}}
            with DaemonProcess(tmp_path, settings, "--broker", mosquitto.address, "--data", tmp_path / "here"):
                async with listening(mosquitto.address) as heard:
                    await until(lambda: heard.on("status") == ["online"])
                    mosquitto.publish("tandemgc/gc1/command/run", '{"id": "1", "sample": "test mix"}')
                    (result,) = await until(lambda: heard.on("results/run"))
        finally:
            simulator.kill()

    (original,) = read_chromatograms(trace)
    with h5py.File(result["file"]) as file:
        stored = file["signals/signal/values"][:]
    assert result["file"].startswith(str(tmp_path / "here" / "runs"))
    assert stored[: len(original.signal)] == pytest.approx(original.signal, rel=1e-6)
    vendor = list(csv.DictReader(trace.with_suffix(".vendor.csv").read_text().splitlines()))
    times_s = [float(row["retention_time_s"]) for row in vendor]
    ours = [min(result["peaks"], key=lambda peak: abs(peak["retention_time_s"] - time_s)) for time_s in times_s]
    assert ours[0]["retention_time_s"] == pytest.approx(times_s[0], abs=2.5)  # the solvent's top is clipped for 4 s
    assert [peak["retention_time_s"] for peak in ours[1:]] == pytest.approx(times_s[1:], abs=0.5)
    factors = [peak["area"] / float(row["area"]) for peak, row in zip(ours, vendor, strict=True)]
    assert max(factors) / min(factors) < 1.03


async def test_after_a_kill_the_run_is_there_with_every_published_sample(lab, mosquitto, tmp_path):
    program = {"start_c": 50.0, "ramps": [{"rate_c_per_min": 60.0, "to_c": 190.0}]}
    settings = settings_for(lab, tmp_path, broker={"port": mosquitto.port}, method={"oven_program": program})
    with DaemonProcess(tmp_path, settings) as daemon:
        async with listening(mosquitto.address) as heard:
            await until(lambda: heard.on("status") == ["online"])
            mosquitto.publish("tandemgc/gc1/command/run", '{"id": "1", "duration_s": 80000}')
            await until(lambda: len(heard.on("signal/signal")) > 10 and lab.actuators["oven"].setpoint == 190)
            children = psutil.Process(daemon.process.pid).children()
            daemon.kill()
            await until(lambda: heard.on("status")[-1] == "offline")
            await until(lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children))
            daemon.start()
            (result,) = await until(lambda: heard.on("results/run"))
            mosquitto.publish("tandemgc/gc1/command/run", '{"id": "1", "duration_s": 80000}')
            await until(lambda: len(heard.on("reply")) == 2)

    published = heard.samples(result["run_id"])["signal"]
    with h5py.File(result["file"]) as file:
        assert file.attrs["status"] == result["status"] == "interrupted"
        assert list(file["signals/signal/values"][list(published)]) == list(published.values())
    assert heard.on("reply")[0] == heard.on("reply")[1]
    assert (lab.injections, lab.actuators["oven"].setpoint) == (1, 50)


@posix_only
async def test_as_a_systemd_service_it_reports_health_and_sigterm_closes_the_run(lab, mosquitto, tmp_path):
    port, notices = free_port(), []
    settings = settings_for(lab, tmp_path, broker={"port": mosquitto.port}, web={"enabled": True, "port": port})
    with tempfile.TemporaryDirectory() as short, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"{short}/notify")
        systemd.setblocking(False)

        def told(notice):
            try:
                while True:
                    notices.append(systemd.recv(100).decode())
            except BlockingIOError:
                return notice in notices

        environment = {**os.environ, "NOTIFY_SOCKET": f"{short}/notify", "WATCHDOG_USEC": "30000000"}
        with DaemonProcess(tmp_path, settings, "--log-json", env=environment) as daemon:
            async with (
                listening(mosquitto.address) as heard,
                httpx.AsyncClient(base_url=f"http://127.0.0.1:{port}", trust_env=False) as web,
            ):
                await until(lambda: told("READY=1") and told("WATCHDOG=1") and heard.on("status"))
                mosquitto.publish("tandemgc/gc1/command/run", '{"id": "1", "duration_s": 80000, "sample": "a\\nb"}')
                await until(lambda: heard.on("signal/signal"))
                health, metrics = await web.get("/health"), await web.get("/metrics")
                assert await daemon.terminate() == 0
                await until(lambda: heard.on("status")[-1] == "offline")
        assert told("STOPPING=1")

    assert (health.status_code, health.json()["state"]) == (200, "running")
    assert 'tandemgc_state{instrument="gc1",state="running"} 1.0' in metrics.text.splitlines()
    (result,) = heard.on("results/run")
    assert (result["status"], heard.on("jobs")[0]["status"]) == ("aborted", "interrupted")
    assert result["samples"] == len(heard.samples(result["run_id"])["signal"])
    assert list((tmp_path / "data" / "journals").iterdir()) == []
    log = [json.loads(line) for line in daemon.log.read_text().splitlines()]
    assert [entry["run_id"] for entry in log if entry.get("event") == "run_started"] == [result["run_id"]]
    assert {entry["level"] for entry in log} <= {"info", "warning"}


def test_serve_names_what_is_wrong_with_its_config(tmp_path):
    config = tmp_path / "service.toml"
    config.write_text('rig = "b"\n[devices.detector]\ndriver = "folder"\nfolder = "in"\n[safety]\nloss_s = "5 s"\n')
    outcome = tandemgc("serve", config)
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert f"{config}: safety.loss_s (s): Input should be a valid number, got '5 s'" in outcome.err
