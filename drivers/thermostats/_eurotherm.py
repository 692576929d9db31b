"""Eurotherm 2000 and 3200 series controllers, by the Modbus maps of handbooks HA026230 and HA028651."""

import math
import struct

from tandemgc.config.devices import EurothermSettings, temperature_scale

from .._controller import WiredController
from ..roles import Context, DeviceError, Identity, Reading, Thermostat
from . import _modbus as modbus

PROCESS_VALUE, TARGET_SETPOINT, WORKING_SETPOINT, REMOTE_SETPOINT = 1, 2, 5, 26
STATUS, INSTRUMENT_MODE, REMOTE_SELECT = 75, 199, 276
FLOAT_REGION = 0x8000
CONFIGURATION_MODE = 2
_STATUS_BITS = {4: "manual mode", 5: "sensor break", 6: "loop break", 10: "temperature out of range"}
_REMOTE_FAILED_BIT = 14
_BAD_ADDRESS, _BAD_VALUE = 2, 3
_EXCEPTIONS = {_BAD_ADDRESS: "no such register", _BAD_VALUE: "value not allowed"}
_DAY_S = 86400.0


class _Refused(DeviceError):
    pass


class Eurotherm(WiredController, Thermostat):
    """The target setpoint lives in memory that about 100 000 writes wear out, which disables the controller.

    So it is written only when it changes, and within a daily budget. Programs use the 3200's remote setpoint.
    """

    def __init__(self, settings: EurothermSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._settings = settings
        self.scale, self.native_unit = temperature_scale(settings.unit), f"°{settings.unit}"
        self.can_ramp = settings.series == 3200
        # All other reads use function 3, so a reply to function 4 can only be the marker's.
        self.marker = modbus.read_request(settings.address, INSTRUMENT_MODE, 1, modbus.READ_INPUT)
        self._remote = False
        self._program_step: float | None = None
        self._budget = float(settings.stored_writes_per_day)
        self._budget_at_s = context.clock.now_s()
        self._last_stored: tuple[float, float] | None = None

    def take_frame(self, received: bytearray) -> bytes | None:
        return modbus.take_reply(received)

    def is_mine(self, frame: bytes) -> bool:
        return frame[0] == self._settings.address

    def is_marker(self, frame: bytes) -> bool:
        return frame[1] & ~modbus.EXCEPTION == modbus.READ_INPUT

    async def identify(self) -> Identity:
        if await self.ask(self.marker, lambda reply: reply[3:]) == CONFIGURATION_MODE.to_bytes(2, "big"):
            raise self.error("is in configuration mode and controls nothing; leave that mode on its panel")
        if self._settings.decimals is not None:
            await self._check_decimals()
        self._remote = self.can_ramp and await self._word(REMOTE_SELECT) != 0
        return Identity("Eurotherm", f"{self._settings.series} series")

    async def read(self) -> Reading:
        value, setpoint = await self._numbers(PROCESS_VALUE, 2)
        async with self.exclusive():
            if self._program_step is not None:  # in case the controller drops a remote setpoint that is not renewed
                await self._write_number(REMOTE_SETPOINT, self._program_step)
        status = await self._word(STATUS)
        alarms = [alarm for bit, alarm in _STATUS_BITS.items() if status >> bit & 1]
        if self._remote:
            [setpoint] = await self._numbers(WORKING_SETPOINT)
            if status >> _REMOTE_FAILED_BIT & 1:
                alarms.append("remote setpoint lost")
        if not math.isfinite(value + setpoint):
            raise self.error(f"gives no temperature ({', '.join(alarms) or 'and no reason'})")
        return Reading(self.scale.from_device(value), self.scale.from_device(setpoint), tuple(alarms))

    async def set(self, value: float) -> float:
        async with self.exclusive():
            wanted = self._rounded(value)
            [held] = await self._numbers(TARGET_SETPOINT)
            # A controller may round what it is given. The same request again must not cost another write.
            if not math.isclose(held, wanted, abs_tol=1e-4) and self._last_stored != (wanted, held):
                self._spend_a_write(lowering=wanted < max(held, self._program_step or held))
                held = await self._write_and_read(TARGET_SETPOINT, wanted)
                self._last_stored = wanted, held
            self._confirm(value, wanted, held)
            self._program_step = None
            if self.can_ramp:
                await self._select_remote(False)
            return self.scale.from_device(held)

    async def ramp_to(self, celsius: float) -> float:
        if not self.can_ramp:
            raise self.error('would wear out its memory following a program; declare it with run_by = "gc"')
        async with self.exclusive():
            wanted = self._rounded(celsius)
            held = await self._write_and_read(REMOTE_SETPOINT, wanted)
            self._confirm(celsius, wanted, held)
            await self._select_remote(True)
            self._program_step = wanted
            return self.scale.from_device(held)

    def _rounded(self, celsius: float) -> float:
        decimals = self._settings.decimals
        wanted = round(self.to_device(celsius), 2 if decimals is None else decimals)
        if decimals is not None and abs(wanted) * 10**decimals > 32767:
            raise self.error(f"cannot hold {celsius:g} °C in a register with {decimals} decimals")
        return wanted

    def _confirm(self, celsius: float, wanted: float, held: float) -> None:
        if not any(math.isclose(held, wanted, abs_tol=0.501 * 10**-n) and _has_decimals(held, n) for n in (0, 1, 2)):
            raise self.not_taken(celsius, self.scale.from_device(held), "check the setpoint limits on its panel")

    def _spend_a_write(self, *, lowering: bool) -> None:
        now_s, per_day = self.context.clock.now_s(), self._settings.stored_writes_per_day
        self._budget = min(self._budget + per_day * (now_s - self._budget_at_s) / _DAY_S, per_day)
        self._budget_at_s = now_s
        if self._budget < 1 and not lowering:  # cooling the oven is never refused
            raise self.error(
                f"has had its {per_day} setpoint changes for the day, and more would wear out its memory; "
                "wait, or raise `stored_writes_per_day`"
            )
        self._budget -= 1

    async def _select_remote(self, remote: bool) -> None:
        if bool(await self._word(REMOTE_SELECT)) != remote:
            await self._transact(modbus.write_request(self._settings.address, REMOTE_SELECT, bytes([0, remote])))
            if bool(await self._word(REMOTE_SELECT)) != remote:
                raise self.error(f"did not switch to its {'remote' if remote else 'own'} setpoint")
        self._remote = remote

    async def _check_decimals(self) -> None:
        """Hold the integer registers against the floating-point ones, since a wrong guess is a tenfold error."""
        try:
            exact = struct.unpack(">ff", await self._read(FLOAT_REGION + 2 * PROCESS_VALUE, 4))
        except _Refused:
            return
        for scaled, true in zip(await self._numbers(PROCESS_VALUE, 2), exact, strict=True):
            if abs(scaled - true) > 1 + 0.3 * abs(true):
                raise self.error(
                    f"reads {true:g}, which `decimals = {self._settings.decimals}` makes {scaled:g}; leave that key out"
                )

    async def _write_and_read(self, register: int, number: float) -> float:
        await self._write_number(register, number)
        return (await self._numbers(register))[0]

    async def _write_number(self, register: int, number: float) -> None:
        if self._settings.decimals is None:
            register, data = FLOAT_REGION + 2 * register, struct.pack(">f", number)
        else:
            data = struct.pack(">h", round(number * 10**self._settings.decimals))
        await self._transact(modbus.write_request(self._settings.address, register, data))

    async def _numbers(self, register: int, count: int = 1) -> list[float]:
        if self._settings.decimals is None:
            data = await self._read(FLOAT_REGION + 2 * register, 2 * count)
            return [round(number, 4) for number in struct.unpack(f">{count}f", data)]
        words = struct.unpack(f">{count}h", await self._read(register, count))
        return [word / 10**self._settings.decimals for word in words]

    async def _word(self, register: int) -> int:
        return int.from_bytes(await self._read(register, 1), "big")

    async def _read(self, register: int, words: int) -> bytes:
        return await self._transact(modbus.read_request(self._settings.address, register, words))

    async def _transact(self, request: bytes) -> bytes:
        function, register, words = struct.unpack(">xBHH", request[:6])

        def parse(reply: bytes) -> bytes:
            if reply[1] == function | modbus.EXCEPTION:
                problem = _EXCEPTIONS.get(reply[2], f"exception {reply[2]}")
                if reply[2] == _BAD_ADDRESS and register >= FLOAT_REGION:
                    problem += "; if it has no floating-point registers, set `decimals`"
                raise _Refused(f"{self.name}: refused register {register}: {problem}")
            if not reply.startswith(bytes([*request[:2], 2 * words]) if function == modbus.READ else request[:6]):
                raise ValueError("the reply to another request")
            return reply[3:]

        return await self.ask(request, parse)


def _has_decimals(number: float, decimals: int) -> bool:
    return math.isclose(number, round(number, decimals), abs_tol=1e-4)
