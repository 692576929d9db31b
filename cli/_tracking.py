"""The work behind `tandemgc track`: reading runs or peak tables, and following their peaks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import ValidationError

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.plain import plain
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.settings import explain
from tandemgc.config.tables import Row, Table, read_table
from tandemgc.processing.peaks import Peak
from tandemgc.processing.tandem import flow, junction_for_phi1
from tandemgc.processing.tracking import MAX_PEAKS, MAX_RUNS, track_table
from tandemgc.processing.tuning import Observation, track_runs

from ._shared.messages import naming
from ._shared.rows import has_seconds, required_seconds, seconds

Document = dict[str, Any]

_SETTING = re.compile(r".*_(kpa|c)|phi1|setting")
_POSITIONS = {"index": (-1000.0, 20_000.0), "k": (0.0, 1e5)}


@dataclass(frozen=True)
class TableRun:
    """The rows of the peak tables that belong to one run."""

    name: str
    setting: float
    rows: Sequence[Row]

    @property
    def labels(self) -> list[str]:
        return [row.text("peak") or str(number) for number, row in enumerate(self.rows, 1)]


def from_observations(
    rig: Rig,
    observations: Sequence[Observation],
    compounds: Sequence[Compound],
    *,
    marker: bool,
    labels: Sequence[Sequence[str]] | None = None,
) -> Document:
    """Track runs whose conditions are known. A peak is called by its label, or else by its number in the run."""
    found = track_runs(rig, observations, compounds, holdup_marker=marker)

    def label(run: int, peak: int | None) -> str | None:
        return None if peak is None else str(peak + 1) if labels is None else labels[run][peak]

    tracks = []
    for compound in found.compounds:
        peaks = list(zip(observations, compound.peaks, strict=True))
        times = [None if peak is None else run.peaks[peak].retention_time_s for run, peak in peaks]
        k = [time and time / holdup_s - 1 for time, holdup_s in zip(times, found.holdup_s, strict=True)]
        names = [label(run, peak) for run, peak in enumerate(compound.peaks)]
        tracks.append(plain(compound) | {"peaks": names, "positions": k, "retention_times_s": times})
    runs = [
        {"run": run.run_id, "setting": getattr(run.conditions, found.variable), "phi1": phi1, "holdup_s": holdup_s}
        for run, phi1, holdup_s in zip(observations, found.phi1, found.holdup_s, strict=True)
    ]
    strays = [{"run": observations[run].run_id, "peak": label(run, peak)} for run, peak in found.strays]
    about = {"setting": found.variable, "position": "k", "columns": rig.column_names}
    return about | {"runs": runs, "tracks": tracks, "strays": strays}


def from_tables(
    paths: Sequence[Path], rig: Rig | None, compounds: Sequence[Compound], *, marker: bool, warnings: list[str]
) -> Document:
    tables = [
        read_table(path, expect=["peak", "area", "area_percent", "retention_time_s", *_POSITIONS]) for path in paths
    ]
    warnings += [warning for table in tables for warning in table.warnings]
    if sum(len(table.rows) for table in tables) > MAX_RUNS * MAX_PEAKS:
        raise InputError(f"tracking takes at most {MAX_RUNS} runs of {MAX_PEAKS} peaks")
    first, setting = tables[0], _setting_column(tables)
    runs = _runs(tables, setting)
    if rig is not None and (has_seconds(first, "retention_time") or "k" in first):
        if setting not in (*Conditions.model_fields, "phi1"):
            raise InputError(f"with --rig the setting must be phi1 or one of {', '.join(Conditions.model_fields)}")
        timed = has_seconds(first, "retention_time")
        observations = [_observation(rig, run, timed=timed) for run in runs]
        labels = [run.labels for run in runs]
        return from_observations(rig, observations, compounds, marker=marker or not timed, labels=labels)
    if compounds or not ("index" in first or "k" in first):
        raise InputError(f"{first.path}: needs a column index or k; or retention_time_s or k, and --rig")
    return _by_position(runs, setting, "index" if "index" in first else "k")


def _setting_column(tables: Sequence[Table]) -> str:
    titles = [title for title in tables[0].columns if _SETTING.fullmatch(title)]
    varying = [title for title in titles if len({row.number(title) for table in tables for row in table.rows}) > 1]
    if len(varying) > 1 and "phi1" in varying:
        varying.remove("phi1")  # it follows from the other
    if len(varying) != 1:
        found = f"{' and '.join(varying)} do" if varying else "none does"
        raise InputError(
            f"{tables[0].path}: one column must hold the setting that differs between the runs, "
            f"such as junction_gauge_kpa, oven_c or phi1, but {found}"
        )
    return varying[0]


def _runs(tables: Sequence[Table], setting: str) -> list[TableRun]:
    """Group the rows by file, setting and any `run` column."""
    groups: dict[tuple[Path, str, float], list[Row]] = {}
    for table in tables:
        for row in table.rows:
            groups.setdefault((table.path, row.text("run"), row.required_number(setting)), []).append(row)
    return [TableRun(name or f"{value:g}", value, rows) for (_, name, value), rows in groups.items()]


def _area(row: Row) -> float:
    area = row.number("area") if row.text("area") else row.number("area_percent")
    if area is None or not 0 <= area < 1e30:
        raise InputError(f"{row.where}: needs an area or area_percent of zero or more")
    return area or 0.002  # a printed 0.00 % is still a peak


def _position(row: Row, column: str) -> float:
    value, (low, high) = row.required_number(column), _POSITIONS[column]
    if not low <= value < high:
        raise InputError(f"{row.where}, column {column}: {value:g} is not between {low:g} and {high:g}")
    return value


def _observation(rig: Rig, run: TableRun, *, timed: bool) -> Observation:
    """Return a table's run. A table of k gets the rig's hold-up time, and a marker there, after its own peaks."""
    first = run.rows[0]
    given = {key: value for key in Conditions.model_fields if (value := first.number(key)) is not None}
    with naming(first.where):
        try:
            conditions = rig.conditions.replace(**given)
        except ValidationError as error:
            raise InputError(explain(error, Conditions)) from None
        if "junction_gauge_kpa" not in given and conditions.junction_gauge_kpa and (phi1 := first.number("phi1")):
            conditions = conditions.replace(junction_gauge_kpa=junction_for_phi1(rig, conditions, phi1))
        holdup_s = flow(rig, conditions).holdup_s
    peaks = [
        Peak(
            retention_time_s=required_seconds(row, "retention_time") if timed else holdup_s * (1 + _position(row, "k")),
            area=_area(row),
            width_half_s=seconds(row, "width_half"),
            width_base_s=seconds(row, "width_base"),
        )
        for row in run.rows
    ]
    if not timed:
        peaks.append(Peak(retention_time_s=holdup_s * (1 - 1e-9), area=max(peak.area for peak in peaks)))
    return Observation(run.name, conditions, np.inf, peaks)


def _by_position(runs: Sequence[TableRun], setting: str, kind: Literal["index", "k"]) -> Document:
    positions = [np.array([_position(row, kind) for row in run.rows]) for run in runs]
    areas = [np.array([_area(row) for row in run.rows]) for run in runs]
    found = track_table([run.setting for run in runs], positions, areas, kind=kind)
    tracks = [
        {
            "name": f"peak {number}",
            "area_percent": 100 * track.share,
            "uncertain": track.doubt is not None,
            "doubt": track.doubt,
            "peaks": [None if peak is None else run.labels[peak] for run, peak in zip(runs, track.peaks, strict=True)],
            "positions": [
                None if peak is None else row[peak] for row, peak in zip(positions, track.peaks, strict=True)
            ],
        }
        for number, track in enumerate(found.tracks, 1)
    ]
    return {
        "setting": setting,
        "position": kind,
        "runs": [{"run": run.name, "setting": run.setting} for run in runs],
        "tracks": tracks,
        "strays": [{"run": runs[run].name, "peak": runs[run].labels[peak]} for run, peak in found.strays],
    }
