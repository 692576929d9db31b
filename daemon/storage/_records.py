"""What the journal's records say, and how they are played back into a run file."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.plain import plain
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.runs.writing import RunWriter, spans_of

from ._errors import StorageError
from ._journal import JournalReader, frame

FORMAT = "tandemgc-journal"
FORMAT_VERSION = 1
STATUSES = ("complete", "aborted", "interrupted")
MAX_GAP = 10**8
"""Samples. A longer jump is taken for a corrupt index, which would make a file that nobody could load."""


@dataclass(frozen=True)
class Header:
    document: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Block:
    """A detector's `Samples`, declared here so that the HDF5 process need not import the drivers."""

    channel: str
    unit: str
    rate_hz: float
    first_index: int
    values: NDArray[np.float64]
    overloaded: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class Log:
    time_s: float
    values: Mapping[str, float]


@dataclass(frozen=True)
class Note:
    key: str
    document: Any


@dataclass(frozen=True)
class End:
    status: str


Record = Header | Block | Chromatogram | Log | Note | End


def utc_text(moment: datetime | str) -> str:
    """Return a time in the one ISO 8601 form that sorts as text. One without a zone is taken as local."""
    moment = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def encode(record: Record) -> bytes:
    match record:
        case Header(document):
            return frame({"kind": "header", "format": FORMAT, "format_version": FORMAT_VERSION, "run": plain(document)})
        case Block():
            timing = {"rate_hz": float(record.rate_hz), "first_index": int(record.first_index)}
            return frame({"kind": "samples", **_channel_fields(record), **timing}, _bytes(record.values))
        case Chromatogram():
            source = plain({"metadata": record.metadata, "notes": record.notes})
            data = _bytes(record.time_s) + _bytes(record.signal)
            return frame({"kind": "import", **_channel_fields(record), **source}, data)
        case _:
            return frame({"kind": type(record).__name__.lower(), **plain(record)})


def _channel_fields(record: Block | Chromatogram) -> dict[str, Any]:
    overloads = [] if record.overloaded is None else spans_of(record.overloaded)
    return {"channel": record.channel, "unit": record.unit, "overloads": overloads}


def _bytes(values: NDArray[np.float64]) -> bytes:
    return np.asarray(values, "<f8").tobytes()


def _decode(fields: dict[str, Any], data: memoryview) -> Record:
    values = np.frombuffer(data, "<f8")
    match fields:
        case {"kind": "header", "format_version": int(version)} if version > FORMAT_VERSION:
            raise StorageError(
                f"written in journal format {version}, and this tandemgc reads up to {FORMAT_VERSION}: upgrade tandemgc"
            )
        case {"kind": "header", "run": {"run_id": str(), "sample": str(), "started_at": str(started_at)} as run}:
            return Header({**run, "started_at": utc_text(started_at)})
        case {"kind": "samples", "channel": str(channel), "unit": str(unit), "first_index": int(first_index)}:
            return Block(channel, unit, float(fields["rate_hz"]), first_index, values, _mask(fields, len(values)))
        case {"kind": "import", "channel": str(channel), "unit": str(unit), "metadata": dict(metadata)}:
            time_s, signal = values.reshape(2, -1)
            overloaded = _mask(fields, len(signal))
            return Chromatogram(time_s, signal, channel, unit, overloaded, metadata, tuple(fields["notes"]))
        case {"kind": "log", "time_s": time_s, "values": dict(readings)}:
            return Log(_number(time_s), {name: _number(value) for name, value in readings.items()})
        case {"kind": "note", "key": str(key), "document": document}:
            return Note(key, document)
        case {"kind": "end", "status": str(status)} if status in STATUSES:
            return End(status)
    raise ValueError("not a record of this format")


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


def _mask(fields: Mapping[str, Any], length: int) -> NDArray[np.bool_] | None:
    if not fields["overloads"]:
        return None
    mask = np.zeros(length, bool)
    for first, last in fields["overloads"]:
        mask[first:last] = True
    return mask


class Channels:
    """Keeps each channel of a run on one time axis. What it refuses, it refuses with a `ValueError`."""

    def __init__(self) -> None:
        self.lengths: dict[str, int] = {}
        self._scales: dict[str, tuple[str, float]] = {}

    def copy(self) -> "Channels":
        twin = Channels()
        twin.lengths, twin._scales = dict(self.lengths), dict(self._scales)
        return twin

    def admit(self, signal: Block | Chromatogram) -> Block | Chromatogram | None:
        """Return the part of `signal` that is new, if any: samples that are sent twice are kept as they first came."""
        return self._admit_block(signal) if isinstance(signal, Block) else self._admit_whole(signal)

    def _admit_block(self, block: Block) -> Block | None:
        name, scale, length = block.channel, (block.unit, block.rate_hz), self.lengths.get(block.channel, 0)
        _check_shapes(name, block.values, block.overloaded)
        if not 1e-6 < block.rate_hz < 1e12:
            raise ValueError(f"channel {name!r} has a rate of {block.rate_hz} Hz")
        if name in self.lengths and self._scales.get(name) != scale:
            raise ValueError(f"channel {name!r} changed its unit or rate during the run")
        if not 0 <= block.first_index <= length + MAX_GAP:
            raise ValueError(f"channel {name!r} jumped from sample {length} to {block.first_index}")
        repeated = max(length - block.first_index, 0)
        if block.first_index + len(block.values) <= length:
            return None
        self.lengths[name], self._scales[name] = block.first_index + len(block.values), scale
        if not repeated:
            return block
        overloaded = None if block.overloaded is None else block.overloaded[repeated:]
        return replace(block, first_index=length, values=block.values[repeated:], overloaded=overloaded)

    def _admit_whole(self, chromatogram: Chromatogram) -> Chromatogram:
        name, time_s = chromatogram.channel, chromatogram.time_s
        _check_shapes(name, chromatogram.signal, time_s, chromatogram.overloaded)
        if name in self.lengths:
            raise ValueError(f"the run has a channel {name!r} already")
        if not (len(time_s) and np.isfinite(time_s).all() and (time_s[1:] > time_s[:-1]).all()):
            raise ValueError(f"channel {name!r} is empty, or its times do not increase")
        self.lengths[name] = len(time_s)
        return chromatogram


def _check_shapes(channel: str, values: NDArray[Any], *others: NDArray[Any] | None) -> None:
    if np.ndim(values) != 1 or any(other is not None and len(other) != len(values) for other in others):
        raise ValueError(f"the arrays of channel {channel!r} are not flat and of one length")


class Playback:
    """A journal's records in order. Iterating again goes on where it stopped."""

    def __init__(self, file: BinaryIO) -> None:
        self._channels = Channels()
        self._reader = JournalReader(file)
        self._refused_bytes = 0

    @property
    def damaged_bytes(self) -> int:
        return self._reader.skipped_bytes + self._refused_bytes

    def __iter__(self) -> Iterator[Record]:
        for text, data in self._reader:
            record: Record | None
            try:
                record = _decode(json.loads(text), data)
                if isinstance(record, Block | Chromatogram):
                    record = self._channels.admit(record)
            except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
                self._refused_bytes += len(text) + len(data)
                continue
            if record is not None:
                yield record


def apply(record: Record, writer: RunWriter) -> None:
    match record:
        case Block(channel, unit, rate_hz, first_index, values, overloaded):
            overloads = [] if overloaded is None else spans_of(overloaded, first_index=first_index)
            writer.add_samples(channel, unit, rate_hz, first_index, values, overloads)
        case Chromatogram():
            writer.add_chromatogram(record)
        case Log(time_s, values):
            writer.add_log(time_s, values)
        case Note(key, document):
            writer.notes[key] = document
        case End(status):
            writer.status = status
