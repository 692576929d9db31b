"""A Bronkhorst pressure controller, speaking ProPar in both its ASCII and its binary framing."""

import re
import struct

from tandemgc.config.devices import BronkhorstSettings, Reference, pressure_scale

from ..actuators import PressureRegulator
from ._device import WireDevice

_FRAME = re.compile(rb":[^:\r\n]*\r\n|\x10\x02(?:[^\x10]|\x10\x10)*\x10\x03")
_SIZES = {0x00: 1, 0x20: 2, 0x40: 4}
_STRING, _CHAINED = 0x60, 0x80
_BAD_COMMAND, _BAD_PARAMETER, _WRONG_TYPE, _BAD_VALUE, _READ_ONLY, _OVERFLOW = 0x02, 0x04, 0x05, 0x06, 0x0D, 0x1D
_ANALOG, _CLOSED = 1, 3


class _Status(Exception):
    pass


class BronkhorstUnit(WireDevice):
    """`capacity` is its range, in `unit`."""

    def __init__(
        self,
        regulator: PressureRegulator,
        *,
        node: int = 3,
        unit: str = "bar",
        reference: Reference = "gauge",
        capacity: tuple[float, float] = (0.0, 10.0),
        serial: str = "M00000001A",
        ambient_kpa: float = 101.325,
    ) -> None:
        self.regulator, self.node, self.serial = regulator, node, serial
        self.control_mode = 0
        """With 1 it follows its analog input, and setpoints are acknowledged but dropped."""
        self._unit, self._reference, self._capacity = unit, reference, capacity
        self._scale = pressure_scale(unit, reference, ambient_kpa)

    def settings(self, port: str) -> BronkhorstSettings:
        return BronkhorstSettings(port=port, reference=self._reference, node=self.node)

    def power_cycle(self) -> None:
        self.regulator.power_cycle()
        self._switch(_ANALOG)

    def take_request(self, received: bytearray) -> bytes | None:
        match = _FRAME.search(bytes(received))
        if match is None:
            return None
        del received[: match.end()]
        return match[0]

    def answer(self, request: bytes) -> bytes | None:
        return self._respond(request, lost=False)

    def overflow(self, request: bytes) -> bytes | None:
        return self._respond(request, lost=True)

    def _respond(self, request: bytes, *, lost: bool) -> bytes | None:
        binary = request.startswith(b"\x10")
        try:
            if binary:
                sequence, node, length, *message = request[2:-2].replace(b"\x10\x10", b"\x10")
            else:
                length, node, *message = bytes.fromhex(request[1:].decode())
        except ValueError:
            return None
        if node not in (self.node, 0x80) or not message or length != len(message) + (not binary):
            return None
        reply = bytes([0, _OVERFLOW, 0]) if lost else self._execute(bytes(message))
        if not reply:
            return None
        if binary:
            return b"\x10\x02%s\x10\x03" % (bytes([sequence, node, len(reply)]) + reply).replace(b"\x10", b"\x10\x10")
        return f":{len(reply) + 1:02X}{node:02X}{reply.hex().upper()}\r\n".encode()

    def _execute(self, message: bytes) -> bytes:
        command, status = message[0], 0
        try:
            if command == 4:
                return b"\x02" + self._walk(message[1:], reading=True)
            if command not in (1, 2):
                raise _Status(_BAD_COMMAND)
            self._walk(message[1:], reading=False)
        except _Status as refusal:
            status = refusal.args[0]
        except (IndexError, KeyError, ValueError, struct.error):
            status = _BAD_COMMAND
        return b"" if command == 2 else bytes([0, status, len(message)])

    def _walk(self, data: bytes, *, reading: bool) -> bytes:
        """Go through chained processes, and the chained parameters of each."""
        reply, process = b"", _CHAINED
        while process & _CHAINED:
            process, data, code = data[0], data[1:], _CHAINED
            reply += bytes([process])
            while code & _CHAINED:
                code, kind = data[0], data[0] & _STRING
                size = (3 if kind == _STRING else 2) if reading else _SIZES[kind]
                field, data = data[1 : 1 + size], data[1 + size :]
                if reading:
                    reply += bytes([code]) + self._read(field[0] & 0x7F, field[1] & 0x1F, kind, field[2:])
                else:
                    self._write(process & 0x7F, code & 0x1F, field)
        return reply

    def _read(self, process: int, number: int, kind: int, length: bytes) -> bytes:
        value = self._value(process, number)
        if isinstance(value, str) != (kind == _STRING) or (isinstance(value, bytes) and len(value) != _SIZES[kind]):
            raise _Status(_WRONG_TYPE)
        if isinstance(value, bytes):
            return value
        return length + (value.encode().ljust(length[0])[: length[0]] if length[0] else value.encode() + b"\0")

    def _value(self, process: int, number: int) -> bytes | str:
        low, high = self._capacity
        measure, setpoint = map(self._scale.to_device, (self.regulator.reading(), self.regulator.setpoint))
        match process, number:
            case 1, 0:
                counts = 41942 if self.regulator.overloaded else min(self._counts(measure), 41942)
                return struct.pack(">H", counts if counts >= 0 else max(counts + 65535, 41943))
            case 1, 1:
                return struct.pack(">H", min(max(self._counts(setpoint), 0), 32000))
            case 1, 4:
                return bytes([self.control_mode])
            case (1, 14) | (1, 20):  # a pressure controller; no alarm
                return b"\0"
        floats = {(1, 13): high, (33, 22): low, (33, 0): measure, (33, 3): setpoint}
        if (process, number) in floats:
            return struct.pack(">f", floats[process, number])
        strings = {(1, 31): f"{self._unit:7}", (113, 2): "P-602CV", (113, 3): self.serial, (113, 5): "V1.00"}
        if (process, number) in strings:
            return strings[process, number]
        raise _Status(_BAD_PARAMETER)

    def _write(self, process: int, number: int, field: bytes) -> None:
        low, high = self._capacity
        match process, number:
            case 1, 4:
                self._switch(*struct.unpack("B", field))
                return
            case 1, 1:
                setpoint = low + struct.unpack(">H", field)[0] / 32000 * (high - low)
            case 33, 3:
                [setpoint] = struct.unpack(">f", field)
            case _:
                self._value(process, number)
                raise _Status(_READ_ONLY)
        if not low <= setpoint <= high:
            raise _Status(_BAD_VALUE)
        if self.control_mode != _ANALOG:
            self.regulator.set(self._scale.from_device(setpoint))

    def _switch(self, mode: int) -> None:
        self.control_mode = mode
        self.regulator.enable(mode != _CLOSED)

    def _counts(self, pressure: float) -> int:
        low, high = self._capacity
        return round(32000 * (pressure - low) / (high - low))
