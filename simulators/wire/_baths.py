"""Julabo, Lauda and Huber thermostats. After a power cut each is on standby, with its setpoint forgotten."""

import re
from abc import abstractmethod

from tandemgc.config.devices import HuberSettings, JulaboSettings, LaudaSettings

from ..actuators import Oven
from ._device import WireDevice

_NUMBER = r"-?[0-9]{1,4}(?:\.[0-9]{0,2})?"


class _Bath(WireDevice):
    def __init__(self, oven: Oven) -> None:
        self.oven = oven
        self.limits = (-40.0, 300.0)

    def power_cycle(self) -> None:
        self.oven.power_cycle()
        self.oven.enable(False)


class _TextBath(_Bath):
    """With an `address` it is on RS-485, and requests and replies carry a prefix."""

    def __init__(self, oven: Oven, *, address: int | None = None) -> None:
        super().__init__(oven)
        self.address = address
        self.low_level = False
        self._prefix = "" if address is None else f"A{address:03d}_"
        self._reply_end = "\r\n"

    def answer(self, request: bytes) -> bytes | None:
        command = request.decode("ascii", "replace").upper()
        reply = self._reply(command.removeprefix(self._prefix)) if command.startswith(self._prefix) else None
        return None if reply is None else self._framed(reply)

    def _framed(self, reply: str) -> bytes:
        return (self._prefix + reply + self._reply_end).encode()

    @abstractmethod
    def _reply(self, command: str) -> str | None: ...


class JulaboUnit(_TextBath):
    remote = True
    """Set on the panel. Without it, writes are ignored."""
    version = "JULABO CORIO CP VERSION 2.3.0"
    _complaint = ""

    def settings(self, port: str) -> JulaboSettings:
        return JulaboSettings(port=port, address=self.address, pause_after_write_s=0.0, pause_after_reply_s=0.0)

    def _reply(self, command: str) -> str | None:
        match command:
            case "VERSION":
                return self.version
            case "STATUS":
                return self._status()
            case "IN_PV_00":
                return f"{self.oven.reading():.2f}"
            case "IN_SP_00":
                return f"{self.oven.setpoint:.2f}"
            case "IN_MODE_05":
                return f"{self.oven.enabled:d}"
        self._complaint = self._write(command)
        return None

    def _write(self, command: str) -> str:
        write = re.fullmatch(rf"OUT_SP_00 ({_NUMBER})|OUT_MODE_05 ([01])", command)
        if write is None:
            return "-08 INVALID COMMAND"
        if not self.remote:
            return "-09 COMMAND NOT ALLOWED IN CURRENT OPERATING MODE"
        if write[2]:
            self.oven.enable(write[2] == "1")
        elif self.limits[0] <= float(write[1]) <= self.limits[1]:
            self.oven.set(float(write[1]))
        else:
            return "-10 VALUE TOO SMALL" if float(write[1]) < self.limits[0] else "-11 VALUE TOO LARGE"
        return ""

    def _status(self) -> str:
        complaint, self._complaint = self._complaint, ""
        if self.oven.overloaded or self.low_level:
            return "-01 LOW LEVEL ALARM" if self.low_level else "-05 WORKING SENSOR ALARM"
        states = ("00 MANUAL STOP", "01 MANUAL START", "02 REMOTE STOP", "03 REMOTE START")
        return complaint or states[2 * self.remote + self.oven.enabled]


class LaudaUnit(_TextBath):
    def __init__(self, oven: Oven, *, address: int | None = None) -> None:
        super().__init__(oven, address=address)
        self.model = "ECO"
        self._reply_end = "\r\n" if address is None else "\r"

    def settings(self, port: str) -> LaudaSettings:
        return LaudaSettings(port=port, address=self.address)

    def overflow(self, request: bytes) -> bytes | None:
        return self._framed("ERR_2") if request.startswith(self._prefix.encode()) else None

    def _reply(self, command: str) -> str:
        oven, command = self.oven, command.replace(" ", "_")
        if command.startswith("OUT_SP_00_"):
            return self._set(command.removeprefix("OUT_SP_00_"))
        if command in ("START", "STOP"):
            oven.enable(command == "START")
            return "OK"
        low, high = self.limits
        numbers = {"IN_PV_00": oven.reading(), "IN_SP_00": oven.setpoint, "IN_SP_04": high, "IN_SP_05": low}
        if command in numbers:
            return f"{numbers[command]:06.2f}"
        flags = f"{oven.overloaded:d}{self.low_level:d}00{self.low_level:d}00"
        return {"TYPE": self.model, "STATUS": "-1" if "1" in flags else "0", "STAT": flags}.get(command, "ERR_3")

    def _set(self, setpoint: str) -> str:
        if not re.fullmatch(_NUMBER, setpoint):
            return "ERR_5"
        if not self.limits[0] <= float(setpoint) <= self.limits[1]:
            return "ERR_6"
        self.oven.set(float(setpoint))
        return "OK"


class HuberUnit(_Bath):
    """It has no process sensor. A setpoint beyond its limits is clamped."""

    terminator = b"\n"
    error = 0
    """A negative code while something is wrong."""

    def settings(self, port: str) -> HuberSettings:
        return HuberSettings(port=port)

    def answer(self, request: bytes) -> bytes | None:
        match = re.fullmatch(rb"\{M([0-9A-F]{2})([0-9A-F]{4}|\*{4})", request)
        if match is None:
            return None
        address = int(match[1], 16)
        if match[2] != b"****":
            self._write(address, int.from_bytes(bytes.fromhex(match[2].decode()), "big", signed=True))
        return b"{S%02X%04X\r\n" % (address, self._read(address) & 0xFFFF)

    def _write(self, address: int, value: int) -> None:
        if address == 0x00:
            self.oven.set(min(max(value / 100, self.limits[0]), self.limits[1]))
        elif address == 0x14:
            self.oven.enable(value == 1)
        elif address == 0x05 and value == 1:
            self.error = 0

    def _read(self, address: int) -> int:
        oven, (low, high), no_sensor = self.oven, self.limits, -151.0
        internal = no_sensor if oven.overloaded else oven.reading()
        temperatures = {0x00: oven.setpoint, 0x01: internal, 0x07: no_sensor, 0x30: low, 0x31: high}
        if address in temperatures:
            return round(100 * temperatures[address])
        status = 0b10011 * oven.enabled | bool(self.error) << 8 | 1 << 14
        return {0x05: self.error, 0x06: 0, 0x0A: status, 0x14: oven.enabled, 0x16: oven.enabled}.get(address, 0x7FFF)
