"""The manual's examples are valid as they stand."""

import re
import tomllib
from pathlib import Path

from tandemgc.config.devices import Devices
from tandemgc.simulators.gc import Flaws

DOCS = Path(__file__).resolve().parents[3] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def test_each_driver_has_a_valid_example():
    tables = [Devices.model_validate(tomllib.loads(block)["devices"]) for block in examples("detectors.md", "toml")]
    assert {devices.detector.driver for devices in tables} == set(Devices.drivers_for("detector")) - {"line", "plugin"}


def test_the_simulators_page_runs_and_names_every_flaw(capsys):
    exec(*examples("simulator.md", "python"), {})
    assert "junction_gauge_kpa=" in capsys.readouterr().out
    assert all(f"`{name}`" in (DOCS / "simulator.md").read_text(encoding="utf-8") for name in Flaws.model_fields)
