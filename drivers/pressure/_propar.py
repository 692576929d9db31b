"""ProPar ASCII frames, from Bronkhorst's manual 9.17.027."""

import math
import re
import struct
from collections.abc import Sequence
from typing import NamedTuple

from ..links import text

_STATUS, _WRITE, _VALUES, _READ = 0, 1, 2, 4
_CHAINED = 0x80
_TYPE_BITS = {"B": 0x00, "H": 0x20, "f": 0x40, "s": 0x60}
_REFUSALS = {
    0x01: "process claimed",
    0x02: "bad command",
    0x03: "bad process",
    0x04: "bad parameter",
    0x05: "wrong type",
    0x06: "bad value",
    0x0D: "read-only parameter",
    0x11: "write-only parameter",
}
_WORTH_RETRYING = (0x19, 0x1D)  # answer timed out; buffer overflow


class Refused(Exception):
    pass


class Parameter(NamedTuple):
    process: int
    number: int
    form: str
    """As in `struct`; "s" is a string."""

    @property
    def code(self) -> int:
        return _TYPE_BITS[self.form] | self.number


def read_request(node: int, parameters: Sequence[Parameter]) -> bytes:
    """Ask for parameters of one process. Each is its own index, so that a reply shows what it answers."""
    body = bytearray([node, _READ, parameters[0].process])
    for code, parameter in zip(_chained_codes(parameters), parameters, strict=True):
        body += bytes([code, parameter.process, parameter.code])
        if parameter.form == "s":
            body.append(0)  # the length to read: up to the string's NUL
    return _frame(body)


def write_request(node: int, parameter: Parameter, value: int) -> bytes:
    return _frame(bytes([node, _WRITE, parameter.process, parameter.code]) + struct.pack(f">{parameter.form}", value))


def parse_numbers(frame: bytes, parameters: Sequence[Parameter]) -> list[float]:
    form = ">" + "".join(f"B{parameter.form}" for parameter in parameters)
    data = _values(frame, parameters[0].process)
    if len(data) != struct.calcsize(form):
        raise ValueError("wrong length")
    fields = struct.unpack(form, data)
    if list(fields[::2]) != _chained_codes(parameters) or not all(map(math.isfinite, fields)):
        raise ValueError("not the parameters asked for")
    return list(fields[1::2])


def parse_string(frame: bytes, parameter: Parameter) -> str:
    code, _length, *characters = _values(frame, parameter.process)
    if code != parameter.code:
        raise ValueError("not the parameter asked for")
    return text(bytes(characters).partition(b"\0")[0])


def parse_acknowledgement(frame: bytes) -> None:
    if _message(frame)[0] != _STATUS:
        raise ValueError("not a status")


def _chained_codes(parameters: Sequence[Parameter]) -> list[int]:
    return [parameter.code | _CHAINED for parameter in parameters[:-1]] + [parameters[-1].code]


def _frame(body: bytes | bytearray) -> bytes:
    return f":{len(body):02X}{body.hex().upper()}\r\n".encode()


def _message(frame: bytes) -> tuple[int, bytes]:
    if not re.fullmatch(rb":(?:[0-9A-Fa-f]{2}){4,}", frame):
        raise ValueError("not a frame")
    length, _node, command, *data = bytes.fromhex(frame[1:].decode())
    if length != len(data) + 2 or (command == _STATUS and data[0] in _WORTH_RETRYING):
        raise ValueError("damaged on the way")
    if command == _STATUS and data[0]:
        raise Refused(_REFUSALS.get(data[0], f"status {data[0]:02X}"))
    return command, bytes(data)


def _values(frame: bytes, process: int) -> bytes:
    command, data = _message(frame)
    if command != _VALUES or data[0] != process:
        raise ValueError("not the process asked for")
    return data[1:]
