"""Other people's clients against our simulators, which would otherwise only have met drivers by the same hand."""

import pytest

from tandemgc.simulators.wire import WireServer
from tests.support.benches import TRANSPORTS, simulated
from tests.support.clients import run_client

needs_pty = pytest.mark.skipif("pty" not in TRANSPORTS, reason="needs a pseudo-terminal")


async def drive(name, transport, script):
    _, thing, unit = simulated(name)
    async with WireServer(unit, transport=transport) as server:
        return thing, await run_client(script, server.port.removeprefix("tcp://"))


async def test_alicat():
    script = """
        import asyncio, json, sys
        from alicat import FlowController

        async def main():
            async with FlowController(sys.argv[1]) as controller:
                controller.keys = ["pressure", "setpoint"]  # it expects a flow controller's columns
                await controller.set_pressure(25)
                state = await controller.get()
                await controller.hold()
                print(json.dumps(state))

        asyncio.run(main())
    """
    regulator, state = await drive("alicat", "tcp", script)
    assert state == {"pressure": 25.0, "setpoint": 25.0, "control_point": "gauge pressure"}
    assert regulator.setpoint == pytest.approx(172.369, abs=1e-3)
    assert not regulator.enabled


@needs_pty
@pytest.mark.parametrize("mode", ["PP_MODE_BINARY", "PP_MODE_ASCII"])
async def test_bronkhorst_propar(mode):
    script = f"""
        import json, sys
        import propar

        instrument = propar.instrument(sys.argv[1])
        instrument.master.propar.mode = propar.{mode}
        instrument.master.response_timeout = 30
        instrument.setpoint = 0x1010  # bytes that the binary framing must double
        first = instrument.measure
        instrument.writeParameter(206, 2.5)
        chained = instrument.read_parameters(instrument.db.get_parameters([8, 9, 12, 205]))
        named = [instrument.readParameter(number) for number in (21, 129, 92)]
        print(json.dumps([first, [parameter["data"] for parameter in chained], named]))
    """
    regulator, (first, chained, (capacity, unit, serial)) = await drive("bronkhorst", "pty", script)
    assert (first, chained, capacity, unit.strip(), serial) == (0x1010, [8000, 8000, 0, 2.5], 10.0, "bar", "M00000001A")
    assert regulator.setpoint == 250.0


async def test_julabo():
    script = """
        import asyncio, json, sys
        from julabo import JulaboCF, connection_for_url

        async def main():
            connection = connection_for_url("tcp://" + sys.argv[1])
            await connection.open()
            bath = JulaboCF(connection)
            await bath.set_point_1(55.5)
            state = [await bath.identification(), await bath.bath_temperature(), await bath.status()]
            await bath.stop()
            print(json.dumps([*state, await bath.is_started()]))

        asyncio.run(main())
    """
    oven, state = await drive("julabo", "tcp", script)
    assert state == ["JULABO CORIO CP VERSION 2.3.0", 55.5, "03 REMOTE START", False]
    assert oven.setpoint == 55.5


async def test_huber():
    script = """
        import asyncio, json, sys
        from huber import Bath

        async def main():
            host, port = sys.argv[1].split(":")
            bath = Bath(host, comm_timeout=30)
            bath.port = int(port)
            await bath.set_setpoint(-23.25)
            state = [await bath.get_bath_temperature(), await bath.get_status()]
            await bath.stop()
            print(json.dumps(state))

        asyncio.run(main())
    """
    oven, (temperature, status) = await drive("huber", "tcp", script)
    assert (temperature, oven.setpoint, oven.enabled) == (-23.25, -23.25, False)
    assert status["controlling"] and not status["error"]


@needs_pty
async def test_minimalmodbus():
    script = """
        import json, sys
        import minimalmodbus

        controller = minimalmodbus.Instrument(sys.argv[1], 1)
        controller.serial.timeout = 30
        controller.write_register(2, -12.5, 1, functioncode=6, signed=True)
        values = [controller.read_float(0x8002)]
        controller.write_float(0x8004, 123.5)
        values.append(controller.read_register(1, 1, functioncode=4))
        print(json.dumps(values))
    """
    oven, values = await drive("eurotherm", "pty", script)
    assert values == [-12.5, 123.5]
    assert oven.setpoint == 123.5


@needs_pty
async def test_vicivalve():
    script = """
        import json, sys
        from serial import Serial
        from vicivalve import VICI

        valve = VICI(Serial(sys.argv[1], 9600))
        positions = [valve.current_position(), valve.toggle()]
        valve.switch_valve("A")
        print(json.dumps([*positions, valve.current_position()]))
    """
    valve, positions = await drive("vici", "pty", script)
    assert (positions, len(valve.injections)) == (["A", "B", "A"], 1)
