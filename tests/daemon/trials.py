"""Trials that try to break the daemon. The tests run them briefly, and the benchmarks at full length."""

import asyncio
import json
import random
from collections import Counter
from unittest import mock

import aiomqtt

from tandemgc.daemon.client import AsyncClient
from tandemgc.daemon.messages.commands import COMMANDS
from tandemgc.simulators.actuators import least_gap
from tandemgc.simulators.wire import FAULTS
from tests.support.lab import daemon_on, simulated, until
from tests.support.mosquitto import Mosquitto

UNLIMITED = {"rate_hz": 1e6, "burst": 1_000_000}
_BAD_NUMBERS = ("NaN", "Infinity", "-Infinity", "1e999", "-1e9", "1" + "0" * 400, "9" * 5000, '"40"', "true", "null")
_BAD_NUMBERS += ("[40]", '{"value": 40}', '"\\ud800"', "40,5", "0x28", "1e6")
_BAD_IDS = ("null", '""', "true", "1.5", "[]", "{}", json.dumps("x" * 129), "1" + "0" * 30)


def malformed(draw, number):
    """Return a (command name, payload) that is wrong in one of many ways."""
    key = draw.choice(("junction_gauge_kpa", "inlet_gauge_kpa", "oven_c", "phi1"))
    good = f'{{"id": "bad-{number}", "junction_gauge_kpa": 45}}'
    name, text = draw.choice(
        (
            ("set", f'{{"id": "bad-{number}", "{key}": {draw.choice(_BAD_NUMBERS)}}}'),
            ("run", f'{{"id": "bad-{number}", "duration_s": {draw.choice(_BAD_NUMBERS).replace("null", "0")}}}'),
            ("set", f'{{"id": {draw.choice(_BAD_IDS)}, "junction_gauge_kpa": 45}}'),
            (draw.choice(list(COMMANDS)), f'{{"id": "bad-{number}", {json.dumps(chr(draw.randrange(0x11000)))}: 1}}'),
            ("set", good[: draw.randrange(len(good))]),
            ("set", good[:-1] + ', "junction_gauge_kpa": 50}'),
            ("set", good[:-1] + ', "limits": {"junction_gauge_kpa": [0, 999]}}'),
            ("run", f'{{"id": "bad-{number}", "method": "../../method.toml"}}'),
            ("tune", f'{{"id": "bad-{number}", "compounds": {draw.choice(_BAD_NUMBERS).replace("null", "[]")}}}'),
            ("sequence", f'{{"id": "bad-{number}", "runs": [{{}}, {{"{key}": {draw.choice(_BAD_NUMBERS[:9])}}}]}}'),
            ("set", f'{{"id": "bad-{number}", "x": {"[" * (depth := draw.choice((9, 50, 5000)))}{"]" * depth}}}'),
            ("run", f'{{"id": "bad-{number}", "sample": "{"x" * draw.choice((201, 201, 201, 300_000))}"}}'),
            ("set", draw.choice(("[]", "45", '"set"', "null", f"[{good}]"))),
            (draw.choice(("Set", "set ", "launch", "_set", "perform")), good),
            ("set", None),
        )
    )
    return name, draw.randbytes(draw.randrange(1, 60)) if text is None else text.encode(errors="surrogatepass")


async def malformed_messages(folder, *, count, seed):
    """Send them through a real broker. Return the refusals by code; nothing may have moved."""
    draw = random.Random(seed)
    with Mosquitto(folder) as broker:
        async with (
            simulated(speed=10.0) as lab,
            daemon_on(lab, folder, broker={"port": broker.port}, commands=UNLIMITED) as gc,
        ):
            paths = {role: list(actuator.record) for role, actuator in lab.actuators.items()}
            async with aiomqtt.Client("127.0.0.1", broker.port) as sender:
                for number in range(count):
                    name, payload = malformed(draw, number)
                    await sender.publish(f"tandemgc/gc1/command/{name}", payload, qos=1)
            await until(lambda: len(gc.heard.on("reply")) >= count)
            replies = gc.heard.on("reply")
            assert [reply for reply in replies if reply["ok"] or not reply["error"]["message"]] == []
            assert {role: actuator.record for role, actuator in lab.actuators.items()} == paths
            assert (lab.injections, (await gc.client.command("jobs"))["jobs"]) == (0, [])
    codes = Counter(reply["error"]["code"] for reply in replies)
    assert "internal_error" not in codes
    return codes


async def random_commands_and_faults(folder, *, steps, seed):
    """Return (outcomes, the least true inlet − junction, the least true junction − outlet) in kPa.

    The faults are those that leave the daemon a way to keep the order. Lost gas, or a controller that
    forgets its setpoint in a power cycle, breaks it by itself; test_faults.py checks what the daemon does then.
    """
    draw, outcomes = random.Random(seed), Counter()
    safety = {"silent_s": 0.3, "follow_s": 40.0}
    async with (
        simulated(speed=300.0, timeout_s=0.1) as lab,
        daemon_on(lab, folder, safety=safety, commands=UNLIMITED) as gc,
    ):
        inlet, junction = lab.actuators["inlet"], lab.actuators["junction"]
        inlet.lag_s, junction.lag_s = draw.choice(((1.0, 8.0), (8.0, 1.0)))
        sent = []

        def setpoints():
            inlet_kpa = draw.uniform(28, 90)
            near_the_margin = inlet_kpa - draw.choice((4.9, 5.0, 5.1, 6.0))
            both = {
                "inlet_gauge_kpa": inlet_kpa,
                "junction_gauge_kpa": draw.choice((near_the_margin, draw.uniform(10, 70))),
            }
            return draw.choice((both, both, both, {"inlet_gauge_kpa": inlet_kpa}, {"phi1": draw.uniform(0.1, 0.9)}))

        async def send(name, **fields):
            reply = await gc.send(name, **fields)
            outcomes[name, "ok" if reply["ok"] else reply["error"]["code"]] += 1

        async def repair():
            for role in ("inlet", "junction", "oven"):
                lab.actuators[role].repair()
                lab.servers[role].faults.silent, lab.servers[role].faults.rate = False, 0.0
            await send("reset")

        for _ in range(steps):
            role = draw.choice(("inlet", "junction", "junction", "oven"))
            step = draw.choices(
                ("set", "hasty set", "run", "abort", "repair", "stick", "silence", "noise", "drop", "wait"),
                (10, 4, 1, 2, 5, 1, 1, 1, 1, 3),
            )[0]
            match step:
                case "set":
                    await send("set", **setpoints())
                case "hasty set":
                    sent.append(asyncio.create_task(send("set", **setpoints())))
                case "run":
                    await send("run", duration_s=10.0, **setpoints())
                case "abort":
                    await send("abort")
                case "repair":
                    await repair()
                case "stick":
                    lab.actuators[role].stick()
                case "silence":
                    lab.servers[role].faults.silent = True
                case "noise":
                    lab.servers[role].faults.kinds = [kind for kind in FAULTS if kind != "power_cycle"]
                    lab.servers[role].faults.rate = 0.2
                case "drop":
                    lab.servers[role].drop()
            await asyncio.sleep(draw.uniform(0, 0.2 if step == "wait" else 0.01))
        await asyncio.gather(*sent)
        assert not any(code == "internal_error" for _, code in outcomes)
        # The daemon keeps the margin between the gauges' readings; the junction's gauge is off by a hidden amount.
        return outcomes, least_gap(inlet, junction) - junction.offset, least_gap(junction, 0.0) + junction.offset


async def broker_restarts(folder, *, restarts, runs, seed):
    """Stop and start Mosquitto during a sequence. Return (results that came twice, runs that ended in an outage)."""
    draw, results, in_outage = random.Random(seed), [], 0

    async def subscriber(port, subscribed):  # as downstream software would: a session that the broker keeps
        while True:
            try:
                async with aiomqtt.Client("127.0.0.1", port, identifier="lims", clean_session=False) as client:
                    await client.subscribe("tandemgc/gc1/results/run", qos=1)
                    subscribed.set()
                    async for message in client.messages:
                        results.append(json.loads(message.payload))
            except aiomqtt.MqttError:
                await asyncio.sleep(0.05)

    # With no head start for subscribers, the restarts also fall in the midst of deliveries.
    with Mosquitto(folder) as broker, mock.patch("tandemgc.daemon.mqtt.link._HEAD_START_S", 0):
        async with simulated() as lab, daemon_on(lab, folder, broker={"port": broker.port}) as gc:
            subscribed = asyncio.Event()
            listener = asyncio.create_task(subscriber(broker.port, subscribed))
            await subscribed.wait()
            rows = [{"duration_s": 400.0, "sample": f"vial {number}"} for number in range(runs)]
            await gc.client.command("sequence", runs=rows)
            for _ in range(restarts):
                await asyncio.sleep(draw.uniform(0, 0.3))
                await asyncio.to_thread(broker.stop)
                before = await gc.service.store.count()

                async def another_run_has_ended(before=before):
                    return await gc.service.store.count() > before

                assert before < runs, "the sequence ended before the restarts did"
                await until(another_run_has_ended)
                in_outage += await gc.service.store.count() - before
                await asyncio.to_thread(broker.start)
                await until(gc.service.link.online.is_set)
            await until(lambda: len({result["run_id"] for result in results}) == runs, 600)
            async with AsyncClient(broker.address) as client:
                assert (await client.command("set", junction_gauge_kpa=42.0))["junction_gauge_kpa"] == 42
            listener.cancel()
            await asyncio.gather(listener, return_exceptions=True)
            first = list({result["serial"]: result for result in results}.values())
            assert [(r["sample"], r["status"], r["lost_samples"]) for r in first] == [
                (row["sample"], "complete", 0) for row in rows
            ]
            assert lab.injections == runs
    return len(results) - runs, in_outage
