"""A Keysight 34465A multimeter that digitises a voltage: the part of its SCPI that timed sampling needs."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.clock import Clock
from tandemgc.config.devices import TCP_PORT
from tandemgc.config.devices.detectors import KeysightSettings

from ._device import WireDevice

Voltage = Callable[[NDArray[np.float64]], NDArray[np.float64]]
"""Gives the volts at rising times of the clock, none of which lies in the future."""

_OVERRANGE = 1.2
_OVERLOAD, _NO_DATA = 9.9e37, 9.91e37
_MEASURING, _WAITING, _CONFIGURATION_CHANGED, _MEMORY_OVERFLOW = 16, 32, 256, 16384

# For each setting, its value after a reset, and the words or the range that it takes.
_WORDS = {
    "VOLT:DC:ZERO:AUTO": ("ON", "OFF"),
    "TRIG:SOUR": ("IMM", "EXT", "BUS"),
    "TRIG:SLOP": ("NEG", "POS"),
    "SAMP:SOUR": ("IMM", "TIM"),
}
_NUMBERS = {
    "VOLT:DC:RANG": (10.0, 0.1, 1000.0),
    "VOLT:DC:NPLC": (10.0, 0.02, 100.0),
    "TRIG:COUN": (1.0, 1.0, 1.0),
    "TRIG:DEL": (0.0, 0.0, 0.0),
    "SAMP:COUN": (1.0, 1.0, 1e9),
    "SAMP:TIM": (1.0, 20e-6, 3600.0),
}


class _ScpiError(Exception):
    """Goes to the error queue."""


def _short(word: str) -> str:
    """Return a keyword's short form: four letters, or three if the fourth is a vowel."""
    return word if len(word) <= 4 else word[:3] if word[3] in "AEIOU" else word[:4]


class KeysightUnit(WireDevice):
    """Readings are worked out when they are fetched, so the meter costs nothing in between.

    A `basic` meter has no status registers, takes one command a line, and does not report its settings.
    """

    terminator = b"\n"

    def __init__(self, clock: Clock, voltage: Voltage, *, memory_readings: int = 50_000, basic: bool = False) -> None:
        self.memory_readings, self.basic = memory_readings, basic
        self.identity = "Keysight Technologies,34465A,SIM0000001,A.03.01"
        self.on_armed: Callable[[], object] | None = None
        """Called when the meter begins to wait for its trigger."""
        self._clock, self._voltage = clock, voltage
        self._errors: deque[str] = deque(maxlen=20)
        self.power_cycle()

    def settings(self, port: str, **more: Any) -> KeysightSettings:
        """Return driver settings that reach this meter, through VISA if it is served over TCP."""
        if tcp := TCP_PORT.fullmatch(port):
            port = f"TCPIP::{tcp['host']}::{tcp['number']}::SOCKET"
        return KeysightSettings(port=port, memory_readings=self.memory_readings, **more)

    def trigger(self, time_s: float | None = None) -> None:
        """Close the contact at the external trigger input."""
        if self.waiting and self._words["TRIG:SOUR"] == "EXT":
            self._begin(time_s)

    def power_cycle(self) -> None:
        self._errors.clear()
        self._enable = 0
        self._reset()
        self._changed = False

    def answer(self, request: bytes) -> bytes | None:
        replies, path = [], list[str]()
        for command in filter(None, map(str.strip, request.decode("latin-1").upper().split(";"))):
            header, _, argument = command.partition(" ")
            words = [_short(word) for word in header.strip(":?").split(":")]
            if not header.startswith("*"):
                words = words if header.startswith(":") else path + words
                path = words[:-1]
            name = header.rstrip("?") if header.startswith("*") else ":".join(words).removeprefix("SENS:")
            reads_setting = header.endswith("?") and not argument and name in _WORDS | _NUMBERS
            try:
                if self.basic and (reads_setting or name.startswith("STAT") or b";" in request):
                    raise _ScpiError('-113,"Undefined header"')
                if header.endswith("?"):
                    replies.append(self._query(name, argument.strip()))
                else:
                    self._command(name, argument.strip())
            except _ScpiError as error:
                self._errors.append(str(error))
        return ";".join(replies).encode() + b"\n" if replies else None

    def _command(self, name: str, argument: str) -> None:
        if name in _WORDS:
            if _short(argument) not in _WORDS[name]:
                raise _ScpiError('-224,"Illegal parameter value"')
            self._words[name] = _short(argument)
            self._reconfigure()
        elif name in _NUMBERS:
            self._numbers[name] = _number(argument, *_NUMBERS[name][1:])
            self._reconfigure()
        elif name in ("*RST", "CONF:VOLT:DC"):
            self._reset()
        elif name == "*CLS":
            self._errors.clear()
        elif name == "STAT:QUES:ENAB":
            self._enable = int(_number(argument, 0, 32767))
        elif name == "INIT":
            self._initiate()
        elif name == "ABOR":
            self._count, self.waiting = self._taken(), False
        elif name == "*TRG" and self.waiting and self._words["TRIG:SOUR"] == "BUS":
            self._begin()
        else:
            raise _ScpiError('-211,"Trigger ignored"' if name == "*TRG" else '-113,"Undefined header"')

    def _query(self, name: str, argument: str) -> str:
        match name:
            case "*IDN":
                return self.identity
            case "SYST:ERR":
                return self._errors.popleft() if self._errors else '+0,"No error"'
            case "DATA:POIN":
                return f"{len(self._held()):+d}"
            case "R":
                data = self._remove(int(_number(argument or "2e6", 1, 2e6)))
                return f"#{len(str(len(data)))}{len(data)}{data}"
            case "DATA:REM":
                return self._remove(int(_number(argument, 1, len(self._held()))))
            case "STAT:QUES:ENAB":
                return f"{self._enable:+d}"
            case "STAT:QUES:COND":
                self._held()
                return f"{_MEMORY_OVERFLOW * self._overflowed:+d}"
            case "STAT:OPER:COND":
                busy = self.waiting or self._taken() < self._count
                return f"{_MEASURING * busy + _WAITING * self.waiting + _CONFIGURATION_CHANGED * self._changed:+d}"
            case "SAMP:COUN":
                return f"{int(self._numbers[name]):+d}"
            case "SAMP:TIM" if argument == "MIN":
                return f"{self._shortest_s():+.8E}"
            case _ if name in _NUMBERS:
                return f"{self._numbers[name]:+.8E}"
            case _ if name in _WORDS:
                return self._words[name]
        raise _ScpiError('-113,"Undefined header"')

    def _reset(self) -> None:
        self._words = {name: words[0] for name, words in _WORDS.items()}
        self._numbers = {name: values[0] for name, values in _NUMBERS.items()}
        self._reconfigure()

    def _reconfigure(self) -> None:
        """Go idle with an empty memory, as after any change of configuration."""
        self.waiting = False
        self._changed, self._overflowed = True, False
        self._start_s, self._count, self._oldest = 0.0, 0, 0

    def _initiate(self) -> None:
        if self.waiting or self._taken() < self._count:
            raise _ScpiError('-213,"Init ignored"')
        if self._interval_s() < self._shortest_s():
            raise _ScpiError('-221,"Settings conflict"')
        self._reconfigure()
        self.waiting, self._changed = True, False
        if self._words["TRIG:SOUR"] == "IMM":
            self._begin()
        elif self.on_armed is not None:
            self.on_armed()

    def _begin(self, time_s: float | None = None) -> None:
        self._start_s = self._clock.now_s() if time_s is None else time_s
        self._count, self.waiting = int(self._numbers["SAMP:COUN"]), False

    def _shortest_s(self) -> float:
        return self._numbers["VOLT:DC:NPLC"] / 50 * (2 if self._words["VOLT:DC:ZERO:AUTO"] == "ON" else 1)

    def _interval_s(self) -> float:
        return self._numbers["SAMP:TIM"] if self._words["SAMP:SOUR"] == "TIM" else self._shortest_s()

    def _taken(self) -> int:
        return min(self._count, math.floor((self._clock.now_s() - self._start_s) / self._interval_s()) + 1)

    def _held(self) -> range:
        """Return the numbers of the readings in memory. The oldest are overwritten, and no error is queued."""
        taken = self._taken()
        if taken - self._oldest > self.memory_readings:
            self._oldest, self._overflowed = taken - self.memory_readings, True
        return range(self._oldest, taken)

    def _remove(self, most: int) -> str:
        numbers = self._held()[:most]
        self._oldest += len(numbers)
        volts = self._voltage(self._start_s + np.arange(numbers.start, numbers.stop) * self._interval_s())
        beyond = np.abs(volts) > _OVERRANGE * self._numbers["VOLT:DC:RANG"]
        volts = np.where(np.isnan(volts), _NO_DATA, np.where(beyond, np.copysign(_OVERLOAD, volts), volts))
        volts[np.abs(volts) < 1e-99] = 0.0  # which would need a third digit in the exponent
        return (("%+.8E," * len(volts)) % tuple(volts.tolist()))[:-1]


def _number(text: str, low: float, high: float) -> float:
    try:
        value = float(text)
    except ValueError:
        raise _ScpiError('-104,"Data type error"') from None
    if not low <= value <= high:
        raise _ScpiError('-222,"Data out of range"')
    return value
