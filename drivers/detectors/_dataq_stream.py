"""A DATAQ unit's stream of words: how to set it up, and how it becomes the samples of a run."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.devices.detectors import DataqSettings

from ..roles import DetectorEvent, Finished, Started
from ._common import scaled_blocks

DIGITAL_PORT = 8

_VOLTS_PER_COUNT = 10 / 32768
_SLOWEST_SCAN_HZ = 100.0  # times the start contact to 10 ms
_MOST_SRATE, _MOST_DEC = 65_535, 512

Words = NDArray[np.int16]


@dataclass(frozen=True)
class Timing:
    srate: int
    dec: int
    scan_hz: float
    scans_per_sample: int
    packet_code: int

    @classmethod
    def plan(cls, settings: DataqSettings, *, dividend: int, entries: int, has_dec: bool) -> "Timing":
        """Choose the dividers that come nearest to the rate that is wanted."""
        base_hz = dividend / (entries if settings.shared_rate else 1)
        most_dec = _MOST_DEC if has_dec else 1
        fewest = math.ceil(max(_SLOWEST_SCAN_HZ, base_hz / (_MOST_SRATE * most_dec)) / settings.rate_hz)

        def choice(scans: int, dec: int) -> tuple[float, int, int, int]:
            srate = min(max(round(base_hz / (settings.rate_hz * scans * dec)), 1), _MOST_SRATE)
            return round(abs(base_hz / (srate * dec * scans) / settings.rate_hz - 1), 12), scans, dec, srate

        means = range(fewest, min(2 * fewest, fewest + 20))
        _, scans, dec, srate = min(choice(scans, dec) for scans in means for dec in range(1, most_dec + 1))
        scan_hz = base_hz / (srate * dec)
        packets_of_16 = 2 * entries * scan_hz * 0.02 / 16  # in 20 ms
        return cls(srate, dec, scan_hz, scans, min(int(math.log2(max(packets_of_16, 1))), 7))

    @property
    def packet_bytes(self) -> int:
        return 16 << self.packet_code


class Stream:
    """One unbroken scan. It has no framing but this: bytes come only in whole packets."""

    def __init__(self, timing: Timing, entries: int, sent_s: float) -> None:
        self.timing, self.sent_s = timing, sent_s
        self.scans = 0
        self.latency_s = math.inf
        """The most by which `origin_s` can be late."""
        self._entries = entries
        self._bytes = 0
        self._pending = bytearray()
        self._origins: deque[float] = deque(maxlen=200)

    @property
    def origin_s(self) -> float:
        """When scan 0 was taken, judged by the promptest of the recent packets, which allows for the clocks' drift."""
        return min(self._origins)

    def feed(self, data: bytes, now_s: float) -> Words:
        """Return the new scans, one to a row. While a packet is short, perhaps of a byte that was lost, all wait."""
        self._pending += data
        self._bytes += len(data)
        count = 0 if self._bytes % self.timing.packet_bytes else len(self._pending) // (2 * self._entries)
        words = np.frombuffer(self._pending[: 2 * self._entries * count], dtype="<i2").reshape(count, self._entries)
        del self._pending[: words.nbytes]
        if count:
            self.scans += count
            self._origins.append(now_s - (self.scans - 1) / self.timing.scan_hz)
            self.latency_s = min(self.latency_s, self._origins[-1] - self.sent_s)
        return words


class Run:
    """Finds the start contact in the scans, and averages those that follow into samples."""

    def __init__(self, settings: DataqSettings, timing: Timing, duration_s: float, *, packed_digital: bool) -> None:
        self.rate_hz = timing.scan_hz / timing.scans_per_sample
        self.count = max(round(duration_s * self.rate_hz), 1)
        self.events: list[DetectorEvent] = []
        self.zero: int | None = None
        """The number of the scan that is the run's time zero."""
        self.finished = False
        self.seen_open = False
        """Whether the start contact has been open, as it must be before it can close."""
        self._settings, self._mean_of, self._packed_digital = settings, timing.scans_per_sample, packed_digital
        self._next = 0
        self.begin_stream(None)

    def begin_stream(self, zero: int | None) -> None:
        """Expect scans that are counted from 0 again."""
        self.zero = zero
        self._first, self._kept = 0, np.zeros((0, len(self._settings.channels)), dtype=np.int16)
        self._was_closed = True

    def add(self, words: Words) -> None:
        if not len(words) or self.finished:
            return
        if self.zero is None:
            self._find_start(words)
        analog = words[:, : len(self._settings.channels)]
        self._kept = np.concatenate([self._kept, analog & ~3 if self._packed_digital else analog])
        used = len(self._kept) - self._mean_of if self.zero is None else self._make_samples(self.zero)
        used = min(max(used, 0), len(self._kept))
        self._first, self._kept = self._first + used, self._kept[used:]

    def _find_start(self, words: Words) -> None:
        inputs = words[:, 0] if self._packed_digital else words[:, -1] >> 8
        closed = (inputs >> self._settings.start_input & 1) == (self._settings.trigger_edge == "rising")
        self.seen_open |= not closed.all()
        edges = np.flatnonzero(closed & ~np.append(self._was_closed, closed[:-1]))
        self._was_closed = bool(closed[-1])
        if edges.size:
            self.zero = self._first + len(self._kept) + int(edges[0])
            self.events.append(Started())

    def _make_samples(self, zero: int) -> int:
        """Average the scans around each sample's time, and return how many of those kept are done with."""
        mean_of = self._mean_of
        origin = zero - mean_of // 2 - self._first  # where in the kept scans sample 0 begins
        first = max(self._next, -(origin // mean_of))
        stop = min(self.count, (len(self._kept) - origin) // mean_of)
        if first < stop:
            scans = self._kept[origin + first * mean_of : origin + stop * mean_of]
            for position, channel in enumerate(self._settings.channels):
                counts = scans[:, position].reshape(-1, mean_of)
                overloaded = ((counts >= 32764) | (counts == -32768)).any(axis=1)
                volts = counts.mean(axis=1) * _VOLTS_PER_COUNT
                self.events += scaled_blocks(channel, self.rate_hz, first, volts, overloaded)
        self._next = max(first, stop)
        if self._next >= self.count:
            self.finished = True
            self.events.append(Finished())
        return origin + self._next * mean_of
