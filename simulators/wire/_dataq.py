"""A DATAQ DI-2108 or DI-1100: echoed text commands, and a stream of unframed 16-bit words."""

import asyncio
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.clock import Clock
from tandemgc.config.devices.detectors import DataqSettings

from ._device import WireDevice
from ._keysight import Voltage

CONTACT_S = 0.12
"""How long a GC's start relay stays closed."""

_DIVIDEND = 60_000_000
_DIGITAL_PORT = 8
_TICK_S = 0.02
_MOST_SCANS = 200_000  # in one tick, so that catching up does not hold up the other servers
_MOST_UNSENT = 1 << 21


class DataqUnit(WireDevice):
    """`voltages` feed the analog inputs in order, and the rest are grounded. The contact pulls digital input 0 low.

    Overflow and the sharing of the rate are not documented to us, and the driver relies on neither: here an
    overflow ends the stream with `stop 01`, and `shared_rate` is a switch.
    """

    def __init__(
        self,
        clock: Clock,
        voltages: Sequence[Voltage],
        *,
        model: Literal["2108", "1100"] = "2108",
        noise_counts: float = 0.7,
        shared_rate: bool = False,
        seed: int = 0,
    ) -> None:
        self.model = model
        self.serial = "5A1B0001"
        self.on_armed: Callable[[], object] | None = None
        """Called when scanning begins."""
        self._clock, self._voltages, self._shared_rate = clock, voltages, shared_rate
        self._noise = np.random.default_rng(seed).normal(0, noise_counts, 1 << 20).astype(np.float32)
        self._timer: asyncio.TimerHandle | None = None
        self.power_cycle()

    def settings(self, port: str, **more: Any) -> DataqSettings:
        return DataqSettings(port=port, **more)

    @property
    def waiting(self) -> bool:
        """Whether the unit is scanning, and has seen no contact yet."""
        return self._timer is not None and self._contact_s < self._start_s

    def trigger(self, time_s: float | None = None) -> None:
        """Close the start contact for `CONTACT_S`."""
        self._contact_s = self._clock.now_s() if time_s is None else time_s

    def lose_byte(self) -> None:
        """Fault: one byte of the stream goes missing."""
        self._lost_bytes += 1

    def overrun(self) -> None:
        """Fault: the buffer overflows."""
        self.close()
        self.emit(b"stop 01")

    def close(self) -> None:
        """Stop scanning."""
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    def power_cycle(self) -> None:
        self.close()
        self._entries = [0]
        self._values = {"srate": 60_000, "dec": 1, "ps": 0, "encode": 0}
        self._contact_s = self._start_s = -math.inf
        self._scans = self._lost_bytes = 0
        self._unpacked = b""

    def answer(self, request: bytes) -> bytes | None:
        name, *words = request.decode("latin-1").split(" ")
        numbers = [int(word) for word in words if word.isascii() and word.isdigit() and len(word) < 9]
        if name == "stop":
            self.close()
        elif self._timer is not None:
            return None
        elif name == "start":
            self._start()
            return None
        elif name == "info" and numbers:
            facts = {0: "DATAQ", 1: self.model, 2: "8C", 6: self.serial, 9: _DIVIDEND}
            return request + f" {facts.get(numbers[0], '')}\r".encode()
        elif name == "slist" and len(numbers) == 2 and numbers[0] <= len(self._entries):
            self._entries[numbers[0] :] = [numbers[1]]
        elif name in self._values and len(numbers) == 1 and (name, self.model) != ("dec", "1100"):
            low, high = {"srate": (375, 65_535), "dec": (1, 512), "ps": (0, 7), "encode": (0, 0)}[name]
            self._values[name] = min(max(numbers[0], low), high)
        return request + b"\r"

    def _start(self) -> None:
        self._start_s, self._scans, self._unpacked = self._clock.now_s(), 0, b""
        self._timer = asyncio.get_running_loop().call_later(_TICK_S, self._tick)
        if self.on_armed is not None:
            self.on_armed()

    def _tick(self) -> None:
        if self.unsent_bytes() > _MOST_UNSENT:
            self.overrun()
            return
        interval_s = self._values["srate"] * self._values["dec"] / _DIVIDEND
        interval_s *= len(self._entries) if self._shared_rate else 1
        due = math.floor((self._clock.now_s() - self._start_s) / interval_s) + 1
        numbers = np.arange(self._scans, min(due, self._scans + _MOST_SCANS))
        self._scans += len(numbers)
        data = self._unpacked + self._words(numbers, self._start_s + numbers * interval_s).tobytes()
        whole = len(data) - len(data) % (16 << self._values["ps"])
        self._unpacked = data[whole:]
        self._timer = asyncio.get_running_loop().call_later(_TICK_S if self._scans == due else 0, self._tick)
        if whole:
            self.emit(data[self._lost_bytes : whole])
            self._lost_bytes = 0

    def _words(self, numbers: NDArray[np.int_], time_s: NDArray[np.float64]) -> NDArray[np.int16]:
        digital = 0x7F - ((self._contact_s <= time_s) & (time_s < self._contact_s + CONTACT_S))
        words = np.empty((len(time_s), len(self._entries)), dtype="<i2")
        for position, entry in enumerate(self._entries):
            if entry == _DIGITAL_PORT:
                words[:, position] = digital << 8
                continue
            volts = np.nan_to_num(self._voltages[entry](time_s)) if entry < len(self._voltages) else 0.0
            noise = self._noise.take(numbers + 65_537 * entry, mode="wrap")
            words[:, position] = np.clip(np.rint(volts * 3276.8 + noise), -32768, 32767)
        if self.model == "1100":
            words &= ~3
            words[:, 0] |= digital & 3
        return words
