"""A Eurotherm temperature controller on Modbus RTU, which counts the writes that wear its memory."""

import struct
from typing import Literal

from tandemgc.config.devices import EurothermSettings

from ..actuators import Oven
from ._device import WireDevice

_BAD_FUNCTION, _BAD_ADDRESS, _BAD_VALUE = 1, 2, 3
_TEMPERATURES = (1, 2, 5, 24, 26)
_FLOATS = 0x8000


class _Exception(Exception):
    pass


def _crc(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return struct.pack("<H", value)


class EurothermUnit(WireDevice):
    """`decimals` is that of its display and its integer registers. Without `floats` it has only those registers."""

    def __init__(
        self,
        oven: Oven,
        *,
        address: int = 1,
        series: Literal[2000, 3200] = 3200,
        decimals: int = 1,
        floats: bool = True,
    ) -> None:
        self.oven, self.address = oven, address
        self.stored_writes = 0
        """Writes to the setpoint memory, which lasts for about 100 000."""
        self.limits = (-100.0, 450.0)
        self.mode = 0
        self._series, self._decimals, self._floats = series, decimals, floats
        self._target = self._remote_setpoint = oven.setpoint
        self._remote = False

    def settings(self, port: str) -> EurothermSettings:
        decimals = None if self._floats else self._decimals
        return EurothermSettings(port=port, address=self.address, series=self._series, decimals=decimals)

    def power_cycle(self) -> None:
        """The target setpoint is stored, and outlasts it."""
        if self._remote:
            self._remote = False
            self.oven.set(self._target)

    def take_request(self, received: bytearray) -> bytes | None:
        while len(received) >= 8:
            length = 9 + received[6] if received[1] == 16 else 8
            if len(received) < length:
                break
            request = bytes(received[:length])
            if _crc(request[:-2]) == request[-2:]:
                del received[:length]
                return request
            del received[0]
        return None

    def answer(self, request: bytes) -> bytes | None:
        if request[0] != self.address:
            return None
        try:
            reply = request[:2] + self._execute(request[1], request[2:-2])
        except _Exception as exception:
            reply = bytes([self.address, request[1] | 0x80, exception.args[0]])
        return reply + _crc(reply)

    def _execute(self, function: int, data: bytes) -> bytes:
        if function not in (3, 4, 6, 16):
            raise _Exception(_BAD_FUNCTION)
        start, words = struct.unpack(">HH", data[:4])
        words, written = (1, data[2:]) if function == 6 else (words, data[5:])
        if not 0 < words <= 32 or (function == 16 and len(written) != 2 * words):
            raise _Exception(_BAD_VALUE)
        as_float = start >= _FLOATS
        if as_float and (start % 2 or words % 2 or not self._floats):
            raise _Exception(_BAD_ADDRESS)
        first, count = ((start - _FLOATS) // 2, words // 2) if as_float else (start, words)
        registers = range(first, first + count)
        form = f">{count}{'f' if as_float else 'h'}"
        factors = [10**self._decimals if register in _TEMPERATURES and not as_float else 1 for register in registers]
        if function in (3, 4):
            values = [self._read(register) * factor for register, factor in zip(registers, factors, strict=True)]
            fields = values if as_float else [max(min(round(value), 32767), -32768) for value in values]
            return bytes([2 * words]) + struct.pack(form, *fields)
        for register, value, factor in zip(registers, struct.unpack(form, written), factors, strict=True):
            self._write(register, value / factor)
        return data[:4]

    def _read(self, register: int) -> float:
        oven = self.oven
        values = {2: self._target if self._remote else oven.setpoint, 5: oven.setpoint, 199: self.mode}
        values |= {24: values[2], 75: oven.overloaded << 5 | (not oven.enabled) << 4}
        if self._series == 3200:
            values |= {26: self._remote_setpoint, 276: self._remote}
        else:
            values |= {525: self._decimals, 12550: 0}
        if register == 1:
            return 999.0 if oven.overloaded else oven.reading()
        if register not in values:
            raise _Exception(_BAD_ADDRESS)
        return values[register]

    def _write(self, register: int, value: float) -> None:
        self._target = self._read(2)
        if register not in ((2, 24, 26, 276) if self._series == 3200 else (2, 24)):
            raise _Exception(_BAD_ADDRESS)
        if register == 276:
            self._remote = bool(value)
        elif not self.limits[0] <= value <= self.limits[1]:
            raise _Exception(_BAD_VALUE)
        elif register == 26:
            self._remote_setpoint = round(value, 4)
        else:
            self._target = round(value, 4)
            self.stored_writes += 1
        self.oven.set(self._remote_setpoint if self._remote else self._target)
