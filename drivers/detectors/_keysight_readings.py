"""Reads a multimeter's blocks of readings, and gives each reading its place in the run."""

import re

import numpy as np

from tandemgc.config.devices.detectors import KeysightSettings

from ..roles import DetectorEvent, Finished, Samples
from ._common import Floats, scaled_blocks

UNPLACED = ":unplaced"
"""Ends the name of the channel that holds the readings after a break."""

_OVERRANGE = 1.2
_OVERLOAD, _NO_DATA = 9.8e37, 9.905e37  # thresholds: the meter says ±9.9E37 and 9.91E37
_READINGS = re.compile(rb"(?:[-+][0-9]\.[0-9]+E[-+][0-9]{2}(?:,(?!\Z)|\Z))*+")


def parse_block(frame: bytes) -> Floats:
    """Return the readings in a reply to `R?`: "#", the number of digits, the number of bytes, and the data."""
    digits = int(frame[1:2]) if frame[:1] == b"#" else 0
    length, data = frame[2 : 2 + digits], frame[2 + digits :]
    if not (length.isdigit() and int(length) == len(data) and _READINGS.fullmatch(data)):
        raise ValueError("not a block of readings")
    return np.array(data.split(b",") if data else [], dtype=np.float64)


class Run:
    """Gives each reading its place in the run.

    What follows a break has no known place until the run ends. So that it outlives a run that is cut short, it is sent
    at once on a channel of its own, timed from the break.
    """

    def __init__(self, settings: KeysightSettings, count: int, rate_hz: float, armed_s: float) -> None:
        self.count, self.rate_hz = count, rate_hz
        self.waiting_at_s = armed_s
        """The last time at which the start was known not to have come."""
        self.heard_at_s = armed_s
        """The last time at which there were new readings."""
        self.started = False
        self.removed = 0
        self.events: list[DetectorEvent] = []
        self._settings = settings
        self._placed = 0
        self._held: list[list[Floats]] = []
        self._unplaced = 0
        """The length of that other channel."""

    def add(self, volts: Floats, *, after_break: bool) -> None:
        """Take the next readings, NaN for those lost on the way. In a *break*, an unknown number was lost."""
        self.removed += len(volts)
        if after_break:
            if self._unplaced:
                self._unplaced += 1  # a gap of one sample stands for each further break
            self._held.append([])
        if self._held:
            self._held[-1].append(volts)
            self._mark_place()
            aside = self._settings.model_copy(update={"channel": self._settings.channel + UNPLACED})
            self.events += self._blocks(aside, self._unplaced, volts)
            self._unplaced += len(volts)
        else:
            self._place(volts)

    @property
    def can_finish(self) -> bool:
        """Whether a meter that has stopped can be trusted to have taken every reading."""
        long_enough = self.heard_at_s - self.waiting_at_s >= 0.999 * (self.count - 1) / self.rate_hz
        return self.removed == self.count or (self.removed < self.count and bool(self._held) and long_enough)

    def finish(self) -> None:
        """Place what was held back. Readings that lie between two breaks have no known place."""
        stretches = self._held if self.removed == self.count else self._held[-1:]
        rest = [volts for stretch in stretches for volts in stretch]
        self._placed = self.count - sum(map(len, rest))
        for volts in rest:
            self._place(volts)
        self.events.append(Finished())

    def _blocks(self, signal: KeysightSettings, first_index: int, volts: Floats) -> list[Samples]:
        volts = np.where(np.abs(volts) > _NO_DATA, np.nan, volts)
        overloaded = np.abs(volts) > _OVERLOAD
        volts = np.where(overloaded, np.copysign(_OVERRANGE * signal.range_v, volts), volts)
        return scaled_blocks(signal, self.rate_hz, first_index, volts, overloaded)

    def _place(self, volts: Floats) -> None:
        self.events += self._blocks(self._settings, self._placed, volts)
        self._placed += len(volts)
        if len(volts) and not abs(volts[-1]) <= _NO_DATA:  # lost on the way, or never measured
            self._mark_place()

    def _mark_place(self) -> None:
        """Send an empty block, which says that the meter is still sampling and how far the run is settled."""
        settings = self._settings
        settled = max(self._placed, 1)  # a channel of no length is not stored, and the other would become the first
        self.events.append(Samples(settings.channel, settings.unit, self.rate_hz, settled, np.zeros(0)))
