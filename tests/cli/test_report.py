"""`tandemgc report`, and `demo --serve`."""

import base64
import json
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import httpx
import numpy as np
import pytest

from tandemgc.config.rig import load_rig
from tandemgc.processing.report import write_tune_report
from tests.support.cli import tandemgc
from tests.support.lab import daemon_on, simulated
from tests.support.runs import make_run
from tests.support.web import HOSTILE


class Report(HTMLParser):
    """A report's tags, attributes and texts, as a browser would read them."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)

    def after(self, label):
        return self.texts[self.texts.index(label) + 1]

    def pictures(self):
        """Check that it needs no other file and runs nothing, and return its pictures."""
        assert not self.tags & {"script", "link", "iframe", "a"}
        assert not [key for key, _ in self.attributes if key.startswith("on")]
        sources = [value.partition("data:image/svg+xml;base64,") for key, value in self.attributes if key == "src"]
        assert all(found and not before for before, found, _ in sources)
        return [base64.b64decode(content).decode() for _, _, content in sources]


def test_a_run_s_report_has_its_figures_and_keeps_names_as_text(tmp_path):
    time_s, rig = np.arange(1000) / 10, load_rig("b")
    signal = np.random.default_rng(0).normal(0, 0.001, 1000) + 100 * np.exp(-0.5 * (time_s - 40) ** 2)
    levels = [{"amount": amount, "response": 100.0 * amount} for amount in (1, 2, 4)]
    analyte = {"name": HOSTILE, "retention_time_s": 40.0, "levels": levels}
    method = {
        "quantitation": {"method": "external", "unit": "mg/L", "analytes": [analyte]},
        "integration": {"suitability": [{"figure": "plates", "min": 5000}]},
    }
    calibration = json.loads((Path(__file__).parents[1] / "config/fixtures/calibration-v1.json").read_text())
    documents = {"rig": rig.model_dump(mode="json"), "conditions": rig.conditions.model_dump(), "method": method}
    run = make_run(tmp_path / "r.h5", signal, sample=HOSTILE, calibration=calibration, **documents)
    stored = run.read_bytes()

    told = tandemgc("report", run, "--out", tmp_path / "r.html", "--json").json
    report = Report(told["file"])
    assert (told["kind"], told["id"]) == ("run", "r") and run.read_bytes() == stored
    assert len(report.pictures()) == 2 and not any("<script" in picture for picture in report.pictures())
    assert report.texts.count(HOSTILE) == 3  # the title, the peak and its amount
    assert {"40.00", "2.507", "mg/L", "0.2922 ± 0.00035"} <= set(report.texts)  # the area is 100 √(2π)
    assert report.after("System suitability") == "FAILED" and report.after("Calibration") == calibration["id"]


def test_a_run_with_next_to_nothing_in_it_still_has_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_run(tmp_path / "bare.h5", [1.0])
    assert tandemgc("report", tmp_path).code == 0
    assert "No peaks were found." in Report(tmp_path / "bare.report.html").texts


async def test_a_tune_s_report_is_made_from_the_data_folder_with_or_without_its_daemon(tmp_path):
    data, out = tmp_path / "data", tmp_path / "tune.html"
    async with simulated(speed=3000.0) as lab, daemon_on(lab, tmp_path) as gc:
        tune = (await gc.job("tune", sample=HOSTILE, unknown=True, max_k=3.0))["result"]
        assert tandemgc("report", data, "--out", out, "--json").json["id"] == tune["job_id"]
    report = Report(out)
    assert len(report.pictures()) == 2 and HOSTILE in report.texts
    assert report.after("Resolution after") == f"{tune['measured_resolution']:.2f}"
    assert f"{tune['conditions']['junction_gauge_kpa']:g} kPa" in report.after("Chosen setting")
    named = [peak["candidates"][0]["compound"] for peak in tune["identities"] if peak["status"] == "identified"]
    assert named and set(named) <= set(report.texts)

    for path in data.glob("runs/*/*.h5"):
        path.unlink()
    assert tandemgc("report", data, "--id", tune["job_id"], "--out", out).code == 0
    assert f"Run {tune['run_id']} is missing, or has no results." in Report(out).texts

    kept = ("job_id", "sample", "conditions", "variable", "runs", "compounds", "window", "run_ids", "injections")
    aborted = {"status": "aborted", "outcome": "unconfirmed", "message": "aborted", "run_id": None, "peaks": []}
    write_tune_report(out, {key: tune[key] for key in kept} | aborted, [])
    assert Report(out).after("Outcome") == "aborted"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.h5"], "cannot be read"),
        (["ledger.sqlite"], "not a tandemgc run"),
        (["r.h5", "--out", "r.h5"], "must end in .html"),
        (["r.h5"], "its stored method cannot be used"),
        (["r.h5", "--id", "r"], "is no folder"),
        (["runs", "--id", "other"], "no run or finished tune with the id 'other'"),
        (["."], "ledger.sqlite: cannot be read"),
    ],
)
def test_bad_input_is_explained(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_run(tmp_path / "r.h5", method={"duration_s": -1})
    (tmp_path / "runs").mkdir()
    (tmp_path / "ledger.sqlite").write_text("not a database, though long enough to be taken for one " * 9)
    outcome = tandemgc("report", *arguments)
    assert outcome.code == 1 and cause in outcome.err


def test_the_demo_serves_an_idle_rig_under_the_token_in_its_address(tmp_path):
    command = [sys.executable, "-m", "tandemgc.cli", "demo", "--serve", "--json", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as demo:
        try:
            address, _, token = json.loads(demo.stdout.readline())["url"].partition("#token=")
            with httpx.Client(base_url=address, auth=("", token), trust_env=False, timeout=90) as web:
                assert address.startswith("http://127.0.0.1:") and "<title>tandemgc" in web.get("/").text
                assert web.get("/api/access").json() == {"access": "control"}
                assert web.post("/api/command/jobs", json={"id": 1}).json()["result"] == {"jobs": []}
        finally:
            demo.terminate()
    assert demo.returncode == 0 or sys.platform == "win32"
