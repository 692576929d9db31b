"""Mutates a simulator's replies, so that every parser meets nonsense in the middle of a real conversation."""

import contextlib
import math
import random

from tandemgc.drivers.roles import DeviceError
from tandemgc.drivers.thermostats._modbus import crc
from tests.support.benches import INJECTORS, PRESSURE, bench

_PIECES = [
    b"",
    b" ",
    b"?",
    b"-",
    b".",
    b"nan",
    b"inf",
    b"1e999",
    b"9" * 400,
    b"\r",
    b"\n",
    b"\0",
    b"\xff",
    b"00",
    b"FF",
]
_PIECES += [b"7F800000", b"7FC00000", b"\x7f\xc0", b"ERR_", b"A ", b"D0", b"0"]


def mutate(reply, chance):
    data = bytearray(reply)
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(data) + 1)
        piece = chance.choice([chance.choice(_PIECES), chance.randbytes(1), reply[chance.randrange(len(reply)) :][:4]])
        data[start : start + chance.choice([0, 1, 2, len(piece), len(piece), 8, 30])] = piece
    return bytes(data)


async def fuzz(name, *, rounds, seed=0):
    """Return how many replies were mutated. Only a DeviceError, or finite numbers, may come of them."""
    chance, mutated = random.Random(seed), []
    async with bench(name, connect=False, timeout_s=0.02, retries=0, switch_timeout_s=0.0) as b:
        answer, driver = b.unit.answer, b.driver

        def spoilt_answer(request):
            reply = answer(request)
            if not reply or chance.random() > 0.15:
                return reply
            mutated.append(request)
            if name.startswith("eurotherm"):  # with a right CRC, or nothing would get past it
                body = mutate(reply[:-2], chance)
                return body + crc(body)
            return mutate(reply, chance)

        b.unit.answer = spoilt_answer
        calls = [driver.load, driver.inject] if name in INJECTORS else [lambda: driver.set(chance.uniform(30, 90))]
        calls += [driver.shut_off] if name in PRESSURE else []
        for _ in range(rounds):
            if chance.random() < 0.3:
                await driver.close()
                driver.identity = None  # or a mutated serial number would end the conversation
            with contextlib.suppress(DeviceError):
                await driver.connect()
                held = await chance.choice(calls)()
                assert held is None or math.isfinite(held)
                if name not in INJECTORS:
                    reading = await driver.read()
                    assert math.isfinite(reading.value + reading.setpoint)
    return len(mutated)
