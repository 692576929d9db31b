"""The daemon on a real Mosquitto, and on its own broker."""

import asyncio
import json
import subprocess
from pathlib import Path

import aiomqtt
import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from tandemgc.config.errors import ConfigError, TandemError
from tandemgc.config.network import Broker, EmbeddedBroker
from tandemgc.daemon.client import AsyncClient, instruments
from tandemgc.daemon.mqtt.connection import BrokerError, check_broker, connect
from tandemgc.daemon.mqtt.embedded import embedded_broker
from tandemgc.daemon.mqtt.namesake import refuse_namesake
from tests.daemon.trials import broker_restarts
from tests.support.lab import daemon_on, simulated, until
from tests.support.mosquitto import Mosquitto, program

ACL = Path(__file__).parents[2] / "docs" / "examples" / "mosquitto.acl"


async def test_results_of_an_outage_arrive_afterwards_in_order(tmp_path):
    _, in_outage = await broker_restarts(tmp_path, restarts=2, runs=7, seed=1)
    assert in_outage >= 2


async def test_retained_commands_are_ignored_and_response_topics_honoured(lab, mosquitto, tmp_path):
    mosquitto.publish("tandemgc/gc1/command/run", '{"id": "stale"}', "--retain")
    async with (
        daemon_on(lab, tmp_path, broker={"port": mosquitto.port}) as gc,
        aiomqtt.Client("127.0.0.1", mosquitto.port, protocol=aiomqtt.ProtocolVersion.V5) as client,
    ):
        await client.publish("tandemgc/gc1/command/set", '{"id": "live", "oven_c": 70}', qos=1, retain=True)
        await client.subscribe("lims/answers")
        for topic in ("tandemgc/gc1/results/run", "lims/answers"):
            properties = Properties(PacketTypes.PUBLISH)
            properties.ResponseTopic, properties.CorrelationData = topic, b"42"
            await client.publish("tandemgc/gc1/command/queue", json.dumps({"id": topic}), qos=1, properties=properties)
        answer = await anext(client.messages)

        assert answer.properties.CorrelationData == b"42"
        assert json.loads(answer.payload)["result"] == {"paused": False, "active": None, "waiting": []}
        assert (await gc.client.command("jobs"))["jobs"] == []
        assert (lab.actuators["oven"].setpoint, gc.heard.on("results/run")) == (60, [])
        assert (await instruments(mosquitto.address))["gc1"]["status"] == "online"
    assert (await instruments(mosquitto.address))["gc1"]["status"] == "offline"


def certificates(folder):
    def openssl(*arguments):
        subprocess.run(
            [program("openssl"), "req", "-x509", "-nodes", *arguments], check=True, cwd=folder, capture_output=True
        )

    key = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1")
    for name in ("ca", "other"):
        usage = ("-addext", "keyUsage=critical,keyCertSign")
        openssl(*key, *usage, "-subj", f"/CN=test {name}", "-keyout", f"{name}.key", "-out", f"{name}.crt")
    for name in ("server", "client"):
        signed = ("-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1")
        leaf = ("-addext", "basicConstraints=CA:FALSE")
        openssl(*key, *signed, *leaf, "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.crt")


async def test_tls_passwords_and_the_example_acl(lab, tmp_path, monkeypatch, caplog):
    certificates(tmp_path)
    passwords = tmp_path / "passwords"
    passwords.touch(0o600)
    for user in ("gc1", "operator", "viewer"):
        subprocess.run([program("mosquitto_passwd"), "-b", passwords, user, f"hunter2-{user}"], check=True)
        monkeypatch.setenv(f"PASSWORD_{user}", f"hunter2-{user}")
    tls = {"ca_file": tmp_path / "ca.crt", "cert_file": tmp_path / "client.crt", "key_file": tmp_path / "client.key"}
    lines = [f"cafile {tmp_path}/ca.crt", f"certfile {tmp_path}/server.crt", f"keyfile {tmp_path}/server.key"]
    lines += ["require_certificate true", "allow_anonymous false", f"password_file {passwords}", f"acl_file {ACL}"]

    with Mosquitto(tmp_path, *lines) as broker, caplog.at_level("DEBUG"):

        def login(user, **changes):
            usual = {"port": broker.port, "username": user, "password": {"env": f"PASSWORD_{user}"}, "tls": tls}
            return Broker.model_validate({**usual, **changes})

        for wrong, reason in [
            ({"password": {"env": "PASSWORD_viewer"}}, "[Nn]ot authorized"),
            ({"tls": {**tls, "ca_file": tmp_path / "other.crt"}}, "certificate verify failed"),
            ({"tls": {"ca_file": tls["ca_file"]}, "protocol": "5"}, "cannot connect"),
        ]:
            with pytest.raises(BrokerError, match=reason):
                await check_broker(login("operator", **wrong))
        with pytest.raises(ConfigError, match="cannot load"):
            await check_broker(login("operator", tls={"ca_file": passwords}))

        async with (
            daemon_on(lab, tmp_path, broker=login("gc1").model_dump()) as gc,
            AsyncClient(login("operator")) as operator,
            AsyncClient(login("viewer")) as viewer,
            connect(login("viewer")) as raw_viewer,
        ):
            with pytest.raises(TandemError, match="another service"):
                await refuse_namesake(login("gc1"), "gc1")
            await raw_viewer.publish("tandemgc/gc1/command/set", b'{"id": "viewer", "oven_c": 90}')
            assert (await viewer.command("status"))["setpoints"]["oven_c"] == 60
            done = await viewer.wait((await operator.command("run", duration_s=20.0))["job_id"])
            assert (done["result"]["status"], done["result"]["conditions"]["oven_c"]) == ("complete", 60)
            shown = json.dumps([await viewer.command("describe"), await viewer.command("status")])
            assert "hunter2" not in shown + caplog.text + repr(gc.service.config)
    assert not [path for path in (tmp_path / "data").rglob("*") if path.is_file() and b"hunter2" in path.read_bytes()]


async def test_the_embedded_broker_wants_passwords_and_keeps_retained_messages_to_their_subscribers(monkeypatch):
    with pytest.raises(ValueError, match="without passwords"):
        EmbeddedBroker(host="0.0.0.0")
    monkeypatch.setenv("RIGHT", "right")
    monkeypatch.setenv("WRONG", "wrong")
    settings = EmbeddedBroker(port=0, accounts=[{"username": "lab", "password": {"env": "RIGHT"}}])
    async with embedded_broker(settings) as own:
        with pytest.raises(ConfigError, match="cannot listen"):
            async with embedded_broker(EmbeddedBroker(port=own.port)):
                pass
        for login in ({}, {"username": "lab"}, {"username": "lab", "password": {"env": "WRONG"}}):
            with pytest.raises(BrokerError):
                await check_broker(Broker(port=own.port, protocol="3.1.1", **login))
        user = Broker(port=own.port, username="lab", password={"env": "RIGHT"})
        assert await check_broker(user) == "3.1.1"
        async with connect(own) as first:
            await first.subscribe("theirs")
            await first.publish("theirs", b"1", retain=True)
            await first.receive()
            async with connect(user) as second:
                await second.subscribe("mine")
                await first.publish("mine", b"2")
                assert (await second.receive()).topic.value == "mine"


async def test_two_daemons_on_one_broker_hear_only_their_own_commands(lab, mosquitto, tmp_path):
    broker = {"port": mosquitto.port}
    async with (
        simulated(seed=2) as other_lab,
        daemon_on(lab, tmp_path / "1", broker=broker) as one,
        daemon_on(other_lab, tmp_path / "10", broker=broker, instrument="gc10") as other,
    ):
        await asyncio.gather(one.job("run", duration_s=20.0), other.client.command("set", oven_c=70.0))
        await until(lambda: one.heard.on("results/run"))
        assert (lab.injections, lab.actuators["oven"].setpoint) == (1, 60)
        assert (other_lab.injections, other_lab.actuators["oven"].setpoint, other.heard.on("results/run")) == (
            0,
            70,
            [],
        )


async def test_a_second_daemon_of_the_same_name_is_refused_and_the_first_is_undisturbed(lab, mosquitto, tmp_path):
    broker = {"port": mosquitto.port}
    mosquitto.publish("tandemgc/gc1/status", "online", "--retain")  # as a power cut leaves it
    async with simulated(seed=2) as other_lab, daemon_on(lab, tmp_path / "first", broker=broker) as first:
        with pytest.raises(TandemError, match="another service is online as 'gc1'") as refusal:
            async with daemon_on(other_lab, tmp_path / "second", broker=broker):
                pass
        await first.job("run", duration_s=20.0)
        assert (refusal.value.code, lab.injections, other_lab.injections) == ("name_taken", 1, 0)
        assert first.heard.on("status") == ["online"]


async def test_a_daemon_whose_name_is_taken_while_it_is_away_waits_for_it(lab, mosquitto, tmp_path, caplog):
    async with daemon_on(lab, tmp_path, broker={"port": mosquitto.port}) as gc:
        async with connect(Broker(port=mosquitto.port), client_id="tandemgc-gc1") as namesake:
            await namesake.publish("tandemgc/gc1/status", b"online", retain=True)

            async def noticed():
                await namesake.publish("tandemgc/gc1/telemetry", b"{}")
                return "another service is online" in caplog.text

            await until(noticed)
            assert not gc.service.link.online.is_set()
        await gc.service.link.online.wait()
        assert (await gc.client.command("status"))["state"] == "idle"
