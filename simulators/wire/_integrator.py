"""An integrator that prints its peak report, and the simple integration behind every simulated peak table."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.devices.detectors import ReportSettings

from ._device import WireDevice


class TablePeak(NamedTuple):
    top_s: float
    start_s: float
    end_s: float
    area: float
    height: float
    type: str
    """How it starts and how it ends: B on the baseline, V in a valley."""


@dataclass(frozen=True, eq=False)
class Recording:
    """A finished run, as a device that records by itself has it."""

    rate_hz: float
    unit: str
    signal: NDArray[np.float64]
    peaks: tuple[TablePeak, ...]


def peak_table(signal: NDArray[np.float64], rate_hz: float, threshold: float) -> tuple[TablePeak, ...]:
    """Integrate a signal that has neither noise nor baseline, dropping a perpendicular in each valley.

    Bands that show no valley between them make one peak, as they do for a real integrator.
    """
    inner = signal[1:-1]
    tops = (np.flatnonzero((inner > signal[:-2]) & (inner >= signal[2:]) & (inner > threshold)) + 1).tolist()
    cuts = [0, *(left + int(signal[left:right].argmin()) for left, right in pairwise(tops)), len(signal) - 1]
    peaks = []
    for top, (first, last) in zip(tops, pairwise(cuts), strict=False):
        before, height, after = signal[top - 1 : top + 2].tolist()
        top_s = (top + (before - after) / (2 * (before - 2 * height + after))) / rate_hz
        start_s, end_s = ((first + np.flatnonzero(signal[first:last] > height / 1000)[[0, -1]]) / rate_hz).tolist()
        kind = "".join("V" if signal[cut] > threshold else "B" for cut in (first, last))
        peaks.append(TablePeak(top_s, start_s, end_s, float(signal[first:last].sum()) / rate_hz, height, kind))
    return tuple(peaks)


class PrinterUnit(WireDevice):
    """Prints a line as a run starts, and an area report as it ends. The layout is ours, and that of no real model."""

    def __init__(self) -> None:
        self.runs = 0
        self.next_fault: str | None = None
        """Fault for the next report: "garbled" or "missing" for one of its rows, or "cut" for its second half."""
        self._running = False

    def settings(self, port: str, **more: Any) -> ReportSettings:
        return ReportSettings(port=port, start_pattern=r"\bSTART\b", area_factor=0.001, **more)

    def answer(self, request: bytes) -> None:
        """It takes no commands."""

    def power_cycle(self) -> None:
        self._running = False

    def trigger(self, time_s: float | None = None) -> None:
        self.runs += 1
        self._running = True
        self.emit(f"RUN # {self.runs:4d}  START\r\n".encode())

    def finish(self, recording: Recording) -> None:
        if self._running:
            self._running = False
            self.emit("".join(f"{line}\r\n" for line in self._report(recording.peaks)).encode("latin-1"))

    def _report(self, peaks: tuple[TablePeak, ...]) -> list[str]:
        if not peaks:
            return ["STOP", "NO PEAKS FOUND", ""]
        total = sum(peak.area for peak in peaks)
        rows = [
            f"{top_s / 60:9.3f} {1000 * area:13.0f} {kind:>5} {area / height / 60:8.4f} {100 * area / total:10.5f}"
            for top_s, _, _, area, height, kind in peaks
        ]
        head = ["STOP", "", f"RUN # {self.runs:4d}", "AREA%", f"{'RT':>9} {'AREA':>13}  TYPE    WIDTH      AREA%"]
        fault, self.next_fault, middle = self.next_fault, None, len(rows) // 2
        if fault == "cut":
            return head + rows[:middle]
        if fault == "missing":
            del rows[middle]
        elif fault == "garbled":
            rows[middle] = rows[middle].replace(".", "\xae", 1)
        return [*head, *rows, "", f"TOTAL AREA={1000 * total:.0f}", "\f"]
