"""The manual's commands and examples run as they are printed, and its files and links are there."""

import contextlib
import json
import os
import re
import shlex
import socket
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import jsonschema
import pytest
import typer

from tandemgc.cli._app import build_app
from tandemgc.cli._demo import session
from tandemgc.config.method import Method
from tandemgc.config.rig import Rig
from tandemgc.config.service import ServiceConfig
from tandemgc.daemon.messages.asyncapi import asyncapi_document, json_schemas
from tests.support.cli import tandemgc
from tests.support.lab import listening, until
from tests.support.mosquitto import free_port
from tests.support.needs import missing

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.M | re.S)
    return [(language, text) for language, text in found if language in languages]


def test_the_readmes_demo_names_the_compounds_and_its_messages_fit_the_schemas(tmp_path, monkeypatch):
    lines = [shlex.split(line, comments=True) for _, text in blocks("README.md", "sh") for line in text.splitlines()]
    (demo,) = [line[1:] for line in lines if line[0] == "tandemgc"]
    assert f"/tandemgc {shlex.join(demo)}\n" in (ROOT / "Makefile").read_text()
    messages, tune = [], session.tune

    async def overheard(service, *arguments, **request):
        async with listening(service.broker) as heard:
            result = await tune(service, *arguments, **request)
            await until(lambda: heard.on("jobs"))
        messages.extend(heard)
        return result

    monkeypatch.setattr(session, "tune", overheard)
    monkeypatch.chdir(tmp_path)
    outcome = tandemgc(*demo)

    assert outcome.code == 0, outcome.err
    reached, best = map(float, re.search(r"truly ([\d.]+) there.* is (\d+\.\d+)", outcome.out).groups())
    assert reached >= 0.9 * best
    amounts = re.findall(r" identified +([\d.]+) +(\S+) *$", outcome.out, re.M)
    assert len(amounts) >= 20
    assert [float(found) for found, _ in amounts] == pytest.approx([float(true) for _, true in amounts], rel=0.05)
    assert (tmp_path / "tandemgc-demo" / "tune.png").stat().st_size > 10_000
    assert 2 <= len(list((tmp_path / "tandemgc-demo" / "runs").rglob("*.h5"))) <= 6

    published = json.loads((ROOT / "docs" / "asyncapi.json").read_text(encoding="utf-8"))
    schemas, seen = json_schemas(), set()
    for topic, message in messages:
        name = "signal" if topic.startswith("signal/") else topic.replace("/", "-")
        if name not in seen or name not in ("signal", "telemetry"):
            payload = published["channels"][name]["messages"][name]["payload"]
            jsonschema.Draft7Validator({"allOf": [payload], "components": published["components"]}).validate(message)
            jsonschema.Draft202012Validator(schemas.get(name, {})).validate(message)
        seen.add(name)
    assert seen == {"status", "state", "telemetry", "signal", "events", "reply", "results-run", "results-tune", "jobs"}


def test_the_first_hour_goes_as_written(tmp_path, monkeypatch):
    port = free_port()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TANDEMGC_BROKER", f"127.0.0.1:{port}")
    printed = {}

    def answers():
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return any(found["status"] == "online" for found in tandemgc("status", "--json").json["instruments"])

    with contextlib.ExitStack() as terminals:

        def leave_running(arguments, ready):
            process = terminals.enter_context(subprocess.Popen([sys.executable, "-m", "tandemgc.cli", *arguments]))
            terminals.callback(process.terminate)
            while not ready():
                assert process.poll() is None
                time.sleep(0.05)

        for language, text in blocks("docs/first-hour.md", "csv", "sh", "python"):
            if language == "csv":
                Path("mixture.csv").write_text(text)
            elif language == "python":
                exec(text.replace(":1883", f":{port}"), printed)
            for line in text.splitlines() if language == "sh" else ():
                _, *arguments = shlex.split(line, comments=True)
                if arguments[0] == "simulate":
                    leave_running(arguments, Path("sim.toml").exists)
                    with Path("sim.toml").open("a") as config:
                        config.write(f"[embedded_broker]\nport = {port}\n[web]\nport = 0\n")
                elif arguments[0] == "serve":
                    leave_running(arguments, answers)
                else:
                    outcome = printed[line] = tandemgc(*arguments)
                    assert outcome.code == line.endswith("# fails"), f"{line}: {outcome.err}"

        assert re.search(r"gc1 +online +idle +80 +40 +60", printed["tandemgc status"].out)
        assert "15 to 65 kPa" in printed["tandemgc set --junction 90  # fails"].err
        assert "first try" in printed["tandemgc runs"].out
        assert len(printed["result"].peaks) == 9
        further_remote_commands(printed["result"], printed["signal"])


def further_remote_commands(result, signal):
    Path("tonight.csv").write_text("Sample;Duration_s;Repeats\n=1+1;20,5;2\n", encoding="utf-16")
    jobs = tandemgc("sequence", "tonight.csv", "--json").json["jobs"]
    assert [(job["result"]["sample"], job["job"]["request"]["duration_s"]) for job in jobs] == [("=1+1", 20.5)] * 2
    Path("tonight.csv").write_text("sample,junction_kpa\nx,45\n")
    assert "no column 'junction_kpa'" in tandemgc("sequence", "tonight.csv").err
    assert tandemgc("runs", result.run_id, "--trace", "trace.csv", "--json").json["sample"] == "from Python"
    assert len(Path("trace.csv").read_text().splitlines()) == len(signal) + 1
    assert tandemgc("watch", "status", "--count", 1, "--json").json == {"topic": "status", "message": "online"}
    assert len(tandemgc("send", "jobs", "limit=1", "kind=tune").json["jobs"]) == 1


def test_the_asyncapi_document_is_current_and_valid():
    def fields(document):
        schemas = document["components"]["schemas"]
        return list(document["channels"]), {
            name: list(schema.get("properties", ())) for name, schema in schemas.items()
        }

    published = json.loads((ROOT / "docs" / "asyncapi.json").read_text(encoding="utf-8"))
    assert fields(published) == fields(asyncapi_document())
    specification = os.environ.get("TANDEMGC_ASYNCAPI_SCHEMA") or missing("TANDEMGC_ASYNCAPI_SCHEMA is not set")
    validator = jsonschema.Draft7Validator(json.loads(Path(specification).read_text(encoding="utf-8")))
    validator.validate(published)
    assert not validator.is_valid({**published, "operations": {"run": {"action": "publish"}}})


def test_the_configuration_pages_examples_load():
    service, rig, method = (tomllib.loads(text) for _, text in blocks("docs/configuration.md", "toml"))
    ((_, security),) = blocks("docs/service.md", "toml")
    parts = {"rig": Rig.model_validate(rig), "method": Method.model_validate(method), "methods": {}}
    assert ServiceConfig.model_validate({**service, **parts, **tomllib.loads(security)}).broker.tls


def test_every_link_in_the_manual_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name} links to {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], page.name
    listed = set(re.findall(r"docs/([\w-]+\.md)", PAGES[0].read_text(encoding="utf-8")))
    assert listed == {page.name for page in PAGES[1:]}


def test_every_commands_help_has_an_example_with_options_that_exist():
    for name, command in typer.main.get_command(build_app()).commands.items():
        examples = re.findall(rf"Example: tandemgc {name}\b(.*)", command.help)
        assert examples, name
        known = {option for parameter in command.params for option in parameter.opts}
        assert set(re.findall(r"--[\w-]+", " ".join(examples))) <= known or hasattr(command, "commands"), name


def test_help_imports_nothing_heavy():
    program = "import sys; from tandemgc.cli._app import build_app; build_app(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pydantic", "matplotlib", "h5py", "aiomqtt"} & set(modules)
