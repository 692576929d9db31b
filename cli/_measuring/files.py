"""The peaks in a file: a stored run, an instrument's trace, or a table of peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import ValidationError

from tandemgc.config.errors import InputError
from tandemgc.config.method import Method
from tandemgc.config.quantitation import QuantitationSettings
from tandemgc.config.rig import Conditions, Rig, load_rig
from tandemgc.config.settings import explain
from tandemgc.config.tables import Table, read_table
from tandemgc.processing.peaks import Peak

from .._runs import is_run
from .._shared.rigs import with_calibration
from .._shared.rows import has_seconds, seconds

_MAX_TABLE_PEAKS = 5000
_PEAK_LABELS = ("compound", "name", "peak", "retention_time_s", "retention_time_min")


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One run's peaks. Only a stored run knows its rig and conditions."""

    path: Path
    peaks: tuple[Peak, ...]
    run_id: str = ""
    sample: str = ""
    unit: str | None = None
    holdup_s: float | None = None
    duration_s: float | None = None
    conditions: Conditions | None = None
    rig: Rig | None = None
    programmed: bool = False
    quantitation: QuantitationSettings | None = None
    warnings: tuple[str, ...] = ()

    def isothermal_conditions(self) -> Conditions:
        if self.conditions is None or self.programmed:
            raise InputError(f"{self.path}: is not a stored isothermal run with its conditions")
        return self.conditions


def table_with(path: Path, *columns: str) -> Table | None:
    """Return the file as a table if it has any of these columns; None if it may be a trace."""
    try:
        table = read_table(path, expect=columns)
    except InputError:
        if _mentions(path, columns):
            raise
        return None
    return table if any(column in table for column in columns) else None


def _mentions(path: Path, columns: Sequence[str]) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        title = file.readline(1000).replace(b"\0", b"").lower()
    return any(column.encode() in title for column in columns)


def measure(
    path: Path, method: Method | None = None, *, channel: str | None = None, holdup_s: float | None = None
) -> Measurement:
    """Return a file's peaks. A stored run gives those of its latest results, unless a method or channel is named."""
    if is_run(path):
        return _stored(path, method, channel, holdup_s)
    table = table_with(path, "area", "height")
    if table is not None and any(column in table for column in _PEAK_LABELS):
        return Measurement(path=path, peaks=_listed(table), holdup_s=holdup_s, warnings=table.warnings)
    return _integrated(path, method or Method(), channel, holdup_s)


def _integrated(path: Path, method: Method, channel: str | None, holdup_s: float | None) -> Measurement:
    from .._analysis import Recipe

    channel = channel or method.channel or ("1" if is_run(path) else None)
    recipe = Recipe(
        method=method, channel=channel, time_unit=None, holdup_s=holdup_s, column_length_m=None, deconvolve=False
    )
    found = recipe.analyze(path)
    if len(found) != 1:
        names = ", ".join(item.chromatogram.channel for item in found)
        raise InputError(f"{path}: holds {len(found)} traces ({names:.200}); choose one with --channel")
    trace = found[0].chromatogram
    return Measurement(
        path=path,
        peaks=found[0].integration.peaks,
        sample=trace.metadata.get("sample", ""),
        unit=trace.unit or None,
        holdup_s=found[0].holdup_s,
        duration_s=float(trace.time_s[-1]),
        warnings=tuple(f"{path}: {text}" for text in found[0].notes),
    )


def _stored(path: Path, method: Method | None, channel: str | None, holdup_s: float | None) -> Measurement:
    from tandemgc.processing.runs import read_run

    run = read_run(path, traces=False)
    try:
        own, rig = Method.model_validate(run.method or {}), run.rig and Rig.model_validate(run.rig)
        given = {key: value for key, value in (run.conditions or {}).items() if key in Conditions.model_fields}
        conditions = Conditions.model_validate(given) if given else None
    except ValidationError as error:
        raise InputError(f"{path}: its settings cannot be read: {explain(error, Method)}") from None
    results = run.results[-1] if run.results else {}
    holdup_s = holdup_s or results.get("holdup_s")
    if results.get("peaks") and not (run.channels and (method or channel)):
        found = Measurement(
            path=path,
            peaks=tuple(map(Peak.from_dict, results["peaks"])),
            unit=results.get("unit"),
            holdup_s=holdup_s,
            duration_s=results.get("duration_s"),
        )
    else:
        found = _integrated(path, method or own, channel, holdup_s)
    return replace(
        found,
        run_id=run.run_id,
        sample=run.sample,
        conditions=conditions,
        rig=rig or None,
        quantitation=own.quantitation,
        programmed=bool(own.oven_program and own.oven_program.ramps),
        warnings=(*found.warnings, *([f"{path}: the run is {run.status}"] if run.status != "complete" else [])),
    )


def _listed(table: Table) -> tuple[Peak, ...]:
    if len(table.rows) > _MAX_TABLE_PEAKS:
        raise InputError(f"{table.path}: has more than the limit of {_MAX_TABLE_PEAKS} peaks")
    if len({(row.text("file"), row.text("sample"), row.text("channel")) for row in table.rows}) > 1:
        raise InputError(f"{table.path}: holds the peaks of several runs or channels; give each its own table")
    peaks, timed = [], has_seconds(table, "retention_time")
    for row in table.rows:
        name = row.text("compound") or row.text("name") or ("" if timed else row.text("peak"))
        area, height = row.number("area"), row.number("height")
        if not all(0 <= value < 1e30 for value in (area, height) if value is not None):
            raise InputError(f"{row.where}: an area or a height must lie between 0 and 10³⁰")
        if area is not None or height is not None:
            peaks.append(
                Peak(
                    name=name or None,
                    retention_time_s=seconds(row, "retention_time") or float("nan"),
                    area=float("nan") if area is None else area,
                    height=height,
                    flags=tuple(row.text("flags").split()),
                )
            )
    return tuple(peaks)


def rig_for(source: str | None, calibration: Path | None, runs: Sequence[Measurement] = ()) -> Rig:
    """Return the rig that was named, or else the one that the stored runs were made on."""
    stored = [run.rig for run in runs if run.rig is not None]
    if source is None and not stored:
        raise InputError("name the rig with --rig")
    rig = stored[-1] if source is None else load_rig(source)
    if other := next((item.name for item in stored if item.name != rig.name), None):
        raise InputError(f"some of the runs were made on rig {other}, not on rig {rig.name}")
    return with_calibration(rig, calibration)
