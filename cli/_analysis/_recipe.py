"""What is done to each file, and what comes of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tandemgc.config.errors import InputError
from tandemgc.config.method import Method
from tandemgc.config.plain import plain
from tandemgc.processing import peaks
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.formats import read_chromatograms
from tandemgc.processing.formats.time_units import seconds_per
from tandemgc.processing.indices import Ladder


@dataclass(frozen=True)
class Analysis:
    file: Path
    chromatogram: Chromatogram
    integration: peaks.Integration
    holdup_s: float | None
    notes: tuple[str, ...]
    ladder: Ladder | None = None

    @property
    def indices(self) -> list[float] | None:
        if self.ladder is None:
            return None
        return list(self.ladder.index([peak.retention_time_s for peak in self.integration.peaks]))

    def noting(self, note: str) -> "Analysis":
        return replace(self, notes=(*self.notes, note))

    def document(self) -> dict[str, Any]:
        """Return this trace's entry in the JSON output."""
        trace, found = self.chromatogram, self.integration
        entries = plain(found.peaks)
        if (indices := self.indices) is not None:
            entries = [entry | {"index": plain(index)} for entry, index in zip(entries, indices, strict=True)]
        return {
            "file": str(self.file),
            "channel": trace.channel,
            "unit": trace.unit,
            "metadata": dict(trace.metadata),
            "points": len(trace.signal),
            "start_s": float(trace.time_s[0]),
            "end_s": float(trace.time_s[-1]),
            "noise": plain(found.noise),
            "holdup_s": self.holdup_s,
            "peaks": entries,
            "suitability": plain(found.suitability),
            "suitable": found.suitable,
            "ladder": plain(self.ladder),
            "notes": list(self.notes),
        }


@dataclass(frozen=True, kw_only=True)
class Recipe:
    method: Method
    channel: str | None
    time_unit: str | None
    holdup_s: float | None
    column_length_m: float | None
    deconvolve: bool

    def __post_init__(self) -> None:
        seconds_per(self.time_unit)
        for option, value in (("--holdup", self.holdup_s), ("--column-length", self.column_length_m)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{option} must be a positive number, got {value:g}")

    def analyze(self, path: Path) -> list[Analysis]:
        traces = read_chromatograms(path, time_unit=self.time_unit)
        if self.channel is not None:
            traces = _select(path, traces, self.channel)
        try:
            return [self._integrate(path, trace) for trace in traces]
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def _integrate(self, path: Path, trace: Chromatogram) -> Analysis:
        settings, holdup_s, length_m = self.method.integration, self.holdup_s, self.column_length_m
        if holdup_s is None and self.method.holdup_marker:
            upward = (peak for peak in peaks.integrate(trace, settings).peaks if "negative" not in peak.flags)
            holdup_s = next((peak.retention_time_s for peak in upward if peak.retention_time_s > 0), None)
        found = peaks.integrate(trace, settings, holdup_s=holdup_s, column_length_m=length_m)
        if self.deconvolve:
            found = peaks.deconvolve(trace, found, settings, holdup_s=holdup_s, column_length_m=length_m)
        return Analysis(path, trace, found, holdup_s, (*trace.notes, *found.warnings))


def _select(path: Path, traces: Sequence[Chromatogram], wanted: str) -> list[Chromatogram]:
    """Return the channel with that name, else that number, else the only one whose name begins so."""
    names = list(dict.fromkeys(trace.channel for trace in traces))
    for matches in (
        [name for name in names if name == wanted],
        [name for name in names if name.casefold() == wanted.casefold()],
        [name for number, name in enumerate(names, 1) if str(number) == wanted],
        [name for name in names if name.casefold().startswith(wanted.casefold())],
    ):
        if len(matches) == 1:
            return [trace for trace in traces if trace.channel == matches[0]]
    raise InputError(f"{path}: no single channel is named {wanted!r}; its channels are {', '.join(names)}")
