import re

import pytest

from tandemgc.config.rig import load_rig
from tandemgc.config.service import load_service
from tests.support.cli import tandemgc

STACKS = [
    {},
    {"inlet": "alicat", "junction": "bronkhorst", "oven": "julabo", "detector": "dataq", "injector": "manual"},
    {"oven": "eurotherm", "detector": "report"},
    {"oven": "lauda", "detector": "fusion"},
    {"oven": "huber", "detector": "folder"},
]


@pytest.mark.parametrize("stack", STACKS)
def test_the_config_loads_and_the_defaults_that_it_shows_are_the_real_ones(tmp_path, stack):
    path = tmp_path / "service.toml"
    assert tandemgc("init", path, *(f"--{role}={driver}" for role, driver in stack.items())).code == 0
    config = load_service(path)
    assert {role: getattr(config.devices, role).driver for role in stack} == stack
    assert (config.devices.injector is None) == (stack.get("detector") in ("fusion", "folder"))

    blocks = [block for block in path.read_text(encoding="utf-8").split("\n\n") if "#[" not in block]
    uncommented, count = re.subn(r"(?m)^#(\w+ = [^<\n]*)$", r"\1", "\n\n".join(blocks))
    path.write_text(uncommented, encoding="utf-8")
    assert count > 30
    assert load_service(path).model_dump() == config.model_dump()


def test_the_example_serial_ports_are_numbered_without_a_hole(tmp_path):
    tandemgc("init", tmp_path / "service.toml")
    devices = load_service(tmp_path / "service.toml").devices
    assert int(devices.injector.port[-1]) == int(devices.junction.port[-1]) + 1


def test_the_optional_tables_work_when_uncommented(tmp_path):
    path = tmp_path / "service.toml"
    tandemgc("init", path)
    text = path.read_text(encoding="utf-8").replace('#folder = "<path>"', '#folder = "lims"')
    path.write_text(re.sub(r"(?m)^#(\[.*|\w+ = [^<\n]*)$", r"\1", text), encoding="utf-8")
    config = load_service(path)
    assert config.broker.tls and config.method.oven_program.ramps and config.export.folder == tmp_path / "lims"


@pytest.mark.parametrize("name", ["a", "b", "c"])
def test_a_copy_of_the_rig_is_the_same_rig(tmp_path, name):
    written = tandemgc(
        "init", tmp_path / "s.toml", "--rig", name, "--write-rig", tmp_path / "rigs" / "ő.toml", "--json"
    )
    own = {"name", "compounds", "library"}
    assert load_service(written.json["config"]).rig.model_dump(exclude=own) == load_rig(name).model_dump(exclude=own)


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["kept.toml"], "exists already"),
        (["--write-rig", "kept.toml"], "exists already"),
        (["--write-rig", "service.toml"], "a file each"),
        (["--oven", "alicat"], "--oven must be one of eurotherm, julabo, lauda, huber, fixed, none"),
        (["--detector", "none"], "--detector must be one of"),
        (["--oven2", "lauda"], "has no oven2"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, monkeypatch, arguments, problem):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.toml").write_text("mine")
    outcome = tandemgc("init", *arguments)
    assert outcome.code == 1 and problem in outcome.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept.toml": "mine"}
