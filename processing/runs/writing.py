"""Writing a run file, block by block. For the daemon's storage; not public."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from tandemgc.config.files import sync_folder
from tandemgc.config.plain import plain

from ..chromatogram import Chromatogram, Floats
from ._checksums import CHECKSUM, MANIFEST, manifest, nodes_of, store_array, store_document
from ._layout import FORMAT, FORMAT_VERSION, LIBVER, OVERVIEW_BLOCK, RUN_DOCUMENTS, SLAB, link_name, storable
from ._replace import replacing_run

Span = tuple[int, int]
"""Sample indices from the first up to, but not including, the second."""

_CHUNK = 8192
_MAX_TIME_AXIS = 1 << 20
"""A longer recorded signal has no stored time axis, which would double its size to say what `rate_hz` says."""
_LOG_ROW = np.dtype([("time_s", "<f8"), ("value", "<f8")])


def spans_of(mask: NDArray[np.bool_], *, first_index: int = 0) -> list[Span]:
    """Return the stretches in which `mask` is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)) + first_index
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def signal_overhead_bytes(length: int) -> int:
    """Return an upper bound of what a signal of `length` samples adds to a run file, beyond its values."""
    return 8 * min(length, _MAX_TIME_AXIS) + length // 8 + 4 * 8 * _CHUNK


class _Signal:
    """One channel's group: an NXdata with the values, and what is known about them."""

    def __init__(self, signals: h5py.Group, channel: str, unit: str, rate_hz: float, *, live: bool) -> None:
        self.group = signals.create_group(link_name(channel))
        self.group.attrs.update(NX_class="NXdata", signal="values", channel=storable(channel))
        self.values = self.group.create_dataset(
            "values", (0,), "<f8", maxshape=(None,), chunks=(_CHUNK,), fillvalue=np.nan, fletcher32=not live
        )
        self.values.attrs.update(unit=storable(unit), units=storable(unit), rate_hz=float(rate_hz))
        self.rate_hz = rate_hz
        self.time_s: Floats | None = None
        self.overloads: list[Span] = []
        self._length = 0
        self._pending: list[Floats] = []
        self._stored = 0
        self._digest = hashlib.sha256()

    def add(self, first_index: int, values: Floats) -> None:
        if first_index < self._length:
            raise ValueError(f"sample {first_index} of {self.group.name} is already written")
        if first_index > self._length:  # a gap is never written: it reads as the fill value, and takes no space
            self.flush()
            for start in range(self._length, first_index, SLAB):
                self._digest.update(np.full(min(SLAB, first_index - start), np.nan, "<f8").data)
            self._stored = first_index
        self._pending.append(values)
        self._length = first_index + len(values)
        if self._length - self._stored >= SLAB:
            self.flush()

    def flush(self) -> None:
        if self._pending:
            block = np.concatenate(self._pending, dtype="<f8")
            self.values.resize((self._length,))
            self.values[self._stored :] = block
            self._digest.update(block.data)
            self._pending, self._stored = [], self._length

    def complete(self) -> None:
        self.flush()
        self.values.attrs[CHECKSUM] = self._digest.hexdigest()
        gaps: list[Span] = []
        overview = []
        for start in range(0, self._length, SLAB):
            slab = self.values[start : start + SLAB]
            gaps += spans_of(np.isnan(slab), first_index=start)
            edges = np.arange(0, len(slab), OVERVIEW_BLOCK)
            extremes = np.fmin.reduceat(slab, edges), np.fmax.reduceat(slab, edges)
            overview.append(np.column_stack([self._times_s(start + edges), *extremes]))
        store_array(self.group, "gaps", _joined(gaps))
        store_array(self.group, "overloads", _joined(self.overloads))
        if self._length > _CHUNK:
            store_array(self.group, "overview", np.concatenate(overview))
        if self.time_s is not None or self._length <= _MAX_TIME_AXIS:
            store_array(self.group, "time_s", self._times_s(np.arange(self._length))).attrs["units"] = "s"
            self.group.attrs.update(axes="time_s", time_s_indices=0)

    def _times_s(self, indices: NDArray[np.int64]) -> Floats:
        return indices / self.rate_hz if self.time_s is None else self.time_s[indices]


def _joined(spans: Sequence[Span]) -> NDArray[np.int64]:
    """Return ordered spans as rows, with those that touch made one."""
    edges, counts = np.unique(np.array(spans, "<i8"), return_counts=True)
    return np.reshape(edges[counts == 1], (-1, 2))


class RunWriter:
    """Takes what a run is made of. `write_run` and `write_live_run` make one."""

    def __init__(self, file: h5py.File, header: Mapping[str, Any], *, live: bool) -> None:
        self.status = "interrupted"
        """What the file will say of the run: complete, aborted or interrupted."""
        self.notes: dict[str, Any] = {}
        """Small JSON facts that became known during the run."""
        self._file, self._live = file, live
        self._signals: dict[str, _Signal] = {}
        self._logs: dict[str, list[tuple[float, float]]] = {}
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, status="recording", NX_class="NXroot")
        file.attrs.update({key: storable(header[key]) for key in ("run_id", "sample", "started_at")})
        file.create_group("signals", track_order=True).attrs["NX_class"] = "NXentry"
        for name in ("logs", "results", "meta"):
            file.create_group(name)
        for name in RUN_DOCUMENTS:
            store_document(file["meta"], name, header.get(name))

    def add_samples(
        self, channel: str, unit: str, rate_hz: float, first_index: int, values: Floats, overloads: Sequence[Span] = ()
    ) -> None:
        """Add evenly spaced samples, in order. Any that were skipped before `first_index` become a gap."""
        signal = self._signals.get(channel) or self._new_signal(channel, unit, rate_hz)
        signal.add(first_index, values)
        signal.overloads += overloads

    def add_chromatogram(self, chromatogram: Chromatogram) -> None:
        """Add a whole channel that keeps its own time axis."""
        time_s = np.asarray(chromatogram.time_s, "<f8")
        rate_hz = (len(time_s) - 1) / (time_s[-1] - time_s[0]) if len(time_s) > 1 else np.nan
        signal = self._new_signal(chromatogram.channel, chromatogram.unit, rate_hz)
        signal.time_s = time_s
        signal.add(0, chromatogram.signal)
        if chromatogram.overloaded is not None:
            signal.overloads = spans_of(chromatogram.overloaded)
        source = {"metadata": chromatogram.metadata, "notes": chromatogram.notes}
        signal.group.attrs["source"] = json.dumps(plain(source))

    def add_log(self, time_s: float, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            self._logs.setdefault(name, []).append((time_s, value))

    def publish(self) -> None:
        """Let SWMR readers see a live file's samples. After the first call no channel can be added."""
        for signal in self._signals.values():
            signal.flush()
        if not self._file.swmr_mode:
            self._file.swmr_mode = True
        self._file.flush()

    def _new_signal(self, channel: str, unit: str, rate_hz: float) -> _Signal:
        if not self._signals:
            self._file.attrs["default"] = "signals"
            self._file["signals"].attrs["default"] = link_name(channel)
        signal = self._signals[channel] = _Signal(self._file["signals"], channel, unit, rate_hz, live=self._live)
        return signal

    def _complete(self) -> None:
        for signal in self._signals.values():
            signal.complete()
        for name, rows in self._logs.items():
            store_array(self._file["logs"], link_name(name), np.array(rows, _LOG_ROW))
        store_document(self._file["meta"], "notes", self.notes)
        self._file.attrs["status"] = self.status
        self._file.attrs[MANIFEST] = manifest(nodes_of(self._file))


@contextmanager
def write_run(path: Path, header: Mapping[str, Any]) -> Iterator[RunWriter]:
    """Write a finished run, which appears at `path` whole, synced and verified, or not at all.

    `header` holds `run_id`, `sample` and `started_at` as text, and any of `RUN_DOCUMENTS` as JSON data.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    sync_folder(path.parent.parent)
    with replacing_run(path, amend=False) as file:
        writer = RunWriter(file, header, live=False)
        yield writer
        writer._complete()


@contextmanager
def write_live_run(path: Path, header: Mapping[str, Any]) -> Iterator[RunWriter]:
    """Write the signals of a run in progress, for SWMR readers. A full disk can crash the process that does this."""
    with h5py.File(path, "w", libver=LIBVER) as file:
        yield RunWriter(file, header, live=True)
