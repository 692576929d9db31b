"""Reading a whole run."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np

from tandemgc.config.errors import InputError

from ..chromatogram import Chromatogram, Floats
from ._checksums import is_intact
from ._layout import RUN_DOCUMENTS, open_run


@dataclass(frozen=True, eq=False)
class Run:
    """One injection. The documents are plain JSON data, as they were when the run was made, or None."""

    path: Path
    run_id: str
    status: str
    """complete, aborted or interrupted; recording in a live file."""
    sample: str
    started_at: str
    """ISO 8601, in UTC."""
    conditions: Any
    rig: Any
    method: Any
    devices: Any
    calibration: Any
    job: Any
    extra: Any
    notes: Mapping[str, Any]
    """Facts that became known during the run, such as `injected_at` and `reported_peaks`."""
    channels: tuple[str, ...]
    chromatograms: tuple[Chromatogram, ...]
    """One for each channel. A run from an instrument that only reports peaks has none."""
    logs: Mapping[str, tuple[Floats, Floats]]
    """For each pressure and temperature, its times in s and its values."""
    results: tuple[dict[str, Any], ...]
    """Every processing of the run, oldest first."""

    def arrays(self, channel: str | None = None) -> tuple[Floats, Floats]:
        """Return the times in s and the signal of a channel, by default the first."""
        chromatogram = self.chromatograms[pick_channel(self.path, [c.channel for c in self.chromatograms], channel)]
        return chromatogram.time_s, chromatogram.signal


def read_run(path: str | Path, *, traces: bool = True) -> Run:
    """Read a run file. With `traces=False` the chromatograms and logs are left out, which is quick at any size."""
    with open_run(path) as file:
        groups, meta = signal_groups(file), file["meta"]
        notes = _checked_document(meta["notes"]) if "notes" in meta else {}
        facts = {key: str(file.attrs[key]) for key in ("run_id", "status", "sample", "started_at")}
        metadata = {
            key: str(value) for key, value in {**facts, "injected_at": notes.get("injected_at")}.items() if value
        }
        return Run(
            path=Path(path),
            **facts,
            **{name: _checked_document(meta[name]) for name in RUN_DOCUMENTS},
            notes=notes,
            channels=tuple(group.attrs["channel"] for group in groups),
            chromatograms=tuple(read_samples(group, 0, len(group["values"]), metadata) for group in groups if traces),
            logs={unquote(name): _log(file["logs"][name]) for name in file["logs"] if traces},
            results=tuple(_checked_document(file["results"][name]) for name in sorted(file["results"], key=int)),
        )


def _checked_document(dataset: h5py.Dataset) -> Any:
    if not is_intact(dataset):  # HDF5 checks the chunks of an array by itself, but not a string
        raise ValueError(f"{dataset.name} does not match its checksum")
    return json.loads(dataset[()])


def _log(dataset: h5py.Dataset) -> tuple[Floats, Floats]:
    rows = dataset[...]
    return rows["time_s"], rows["value"]


def signal_groups(file: h5py.File) -> list[h5py.Group]:
    signals = file["signals"]
    return [signals[name] for name in signals]


def pick_channel(path: str | Path, channels: list[str], wanted: str | None) -> int:
    if not channels:
        raise InputError(f"{path}: the run has no trace")
    if wanted is not None and wanted not in channels:
        raise InputError(f"{path}: the run has no channel {wanted!r:.60}, only {', '.join(map(repr, channels))}")
    return 0 if wanted is None else channels.index(wanted)


def read_times_s(group: h5py.Group, start: int, stop: int) -> Floats:
    time_s: Floats
    if "time_s" in group:
        time_s = group["time_s"][start:stop]
    else:
        time_s = np.arange(start, stop) / group["values"].attrs["rate_hz"]
    return time_s


def read_samples(group: h5py.Group, start: int, stop: int, metadata: Mapping[str, str]) -> Chromatogram:
    """Read the samples of one channel from index `start` up to `stop`."""
    overloaded = None
    if len(group.get("overloads", ())):
        overloaded = np.zeros(stop - start, bool)
        spans = np.clip(group["overloads"][...], start, stop) - start
        for first, last in spans[spans[:, 0] < spans[:, 1]]:
            overloaded[first:last] = True
    source = json.loads(group.attrs.get("source", "{}"))
    return Chromatogram(
        time_s=read_times_s(group, start, stop),
        signal=group["values"][start:stop],
        channel=group.attrs["channel"],
        unit=group["values"].attrs["unit"],
        overloaded=overloaded,
        metadata={**metadata, **source.get("metadata", {})},
        notes=tuple(source.get("notes", ())),
    )
