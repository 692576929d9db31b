"""Lauda thermostats, by the interface chapter of their manuals. Every command is answered."""

import re
from collections.abc import Callable
from typing import TypeVar

from tandemgc.config.devices import LaudaSettings

from ..links import number, text
from ..roles import Context, Identity, Reading
from ._bath import Bath

T = TypeVar("T")

_REFUSALS = {3: "unknown command", 5: "malformed value", 6: "value not allowed"}
_BAD_INPUT = 2
_STAT_FLAGS = {0: "error", 1: "alarm", 3: "overtemperature", 4: "low level", 6: "external value missing"}


class Lauda(Bath):
    reply_end = b"\r"
    native_unit = "°C"

    def __init__(self, settings: LaudaSettings, context: Context) -> None:
        super().__init__(settings, context, request_end="\r\n" if settings.address is None else "\r")
        self.marker = self.request("TYPE")

    def is_marker(self, frame: bytes) -> bool:
        return re.fullmatch(rb"(?!OK|ERR)[A-Za-z][ -~]*", self.without_address(frame)) is not None

    async def identify(self) -> Identity:
        model = await self.query("TYPE", text)
        low, high = await self._limit("IN_SP_05"), await self._limit("IN_SP_04")
        self.limits = None if low is None or high is None else (low, high)
        return Identity("Lauda", model)

    async def read(self) -> Reading:
        value, setpoint = await self._command("IN_PV_00", number), await self._command("IN_SP_00", number)
        faulty = await self._command("STATUS", number) != 0
        return Reading(value, setpoint, await self._command("STAT", _alarms) if faulty else ())

    async def set(self, value: float) -> float:
        async with self.exclusive():
            held = await self.ramp_to(value)
            await self._command("START", _ok)
            return held

    async def ramp_to(self, celsius: float) -> float:
        async with self.exclusive():
            await self._command(f"OUT_SP_00_{self.to_device(celsius):.2f}".removesuffix("0"), _ok)
            held = await self._command("IN_SP_00", number)
            if abs(held - celsius) > 0.0551:
                raise self.not_taken(celsius, held, "check its limits, and that no program of its own is running")
            return held

    async def _limit(self, command: str) -> float | None:
        """The command set varies by family."""
        return await self.query(command, lambda reply: None if reply == b"ERR_3" else number(reply))

    async def _command(self, command: str, parse: Callable[[bytes], T]) -> T:
        def parse_or_refuse(reply: bytes) -> T:
            refusal = re.fullmatch(rb"ERR[_ ]([0-9]{1,4})", reply)
            if refusal and (code := int(refusal[1])) != _BAD_INPUT:  # that one is line trouble, so try again
                raise self.error(f"refused {command}: {_REFUSALS.get(code, 'see its manual')} (ERR_{code})")
            return parse(reply)

        return await self.query(command, parse_or_refuse)


def _ok(reply: bytes) -> None:
    if reply != b"OK":
        raise ValueError("not OK")


def _alarms(reply: bytes) -> tuple[str, ...]:
    if not re.fullmatch(rb"[01]{7}", reply):
        raise ValueError("not seven flags")
    if reply == b"0010000":  # a warning alone: the unit goes on controlling
        return ()
    return tuple(alarm for place, alarm in _STAT_FLAGS.items() if reply[place] == ord("1")) or ("fault",)
