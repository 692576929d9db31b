"""Libraries of retention indices, and the peak tables that are searched against them.

Either holds an index on each column alone (`index_<column name>`), or the tandem's `index` at each value of a
setting such as `junction_gauge_kpa`. Both are called axes here.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from .errors import InputError
from .rig import BUNDLED_RIGS
from .tables import Row, Table, read_table

BUNDLED_LIBRARIES = BUNDLED_RIGS.parent / "libraries"
MAX_COLUMNS, MAX_SETTINGS = 4, 20
MAX_PEAKS, MAX_COMPOUNDS = 1000, 10_000

_COLUMN_INDEX = re.compile(r"index_([a-z][a-z0-9_]*?)(?:_regressed|_measured)?")
_SETTING = re.compile(r".*_(kpa|c)|phi1|setting")
_INDEX_RANGE = (-1000.0, 20_000.0)


@dataclass(frozen=True)
class Indexed:
    """A library's compound, or a measured peak. Indices are keyed by column name, or by the setting's value."""

    name: str
    index: Mapping[str, float]
    index_sd: Mapping[str, float] = field(default_factory=dict)
    area_percent: float | None = None


@dataclass(frozen=True)
class IndexTable:
    axes: tuple[str, ...]
    entries: tuple[Indexed, ...]
    setting: str | None = None
    """The name of the setting whose values are the axes; None if they are columns."""
    warnings: tuple[str, ...] = ()


def library_path(source: str | Path) -> Path:
    """Return the file of a bundled rig's library, given that rig's name; anything else is a path already."""
    bundled = {path.stem: path for path in BUNDLED_LIBRARIES.glob("*.csv")}
    if isinstance(source, Path):
        return source
    if len(source) == 1 and source.lower() not in bundled and not Path(source).exists():
        raise InputError(f"no library named {source} is bundled: give a file, or {' or '.join(sorted(bundled))}")
    return bundled.get(source.lower(), Path(source))


def is_library(table: Table) -> bool:
    """Tell a table of indices from one of measured k or times, which may have indices beside them."""
    measured = any(column in table for column in ("k", "k_measured", "retention_time_s", "retention_time_min"))
    return not measured and ("index" in table or bool(_index_columns(table.columns)))


def load_library(source: str | Path) -> IndexTable:
    """Load a library file, or a bundled rig's library by that rig's name."""
    table = read_table(library_path(source), require=["compound"])
    setting, warnings = _setting(table), list(table.warnings)
    if len({row.text("compound").casefold() for row in table.rows}) > MAX_COMPOUNDS:
        raise InputError(f"{table.path}: has more than the limit of {MAX_COMPOUNDS} compounds")
    merged: dict[str, Indexed] = {}
    for row in table.rows:
        entry = _entry(table, row, row.text("compound"), setting)
        if not entry.index:
            warnings.append(f"{row.where}: {entry.name or 'a row'} has no index and is left out")
            continue
        if not entry.name:
            raise InputError(f"{row.where}: the compound has no name")
        known = merged.get(entry.name.casefold(), entry)
        if any(known.index.get(axis, index) != index for axis, index in entry.index.items()):
            raise InputError(f"{row.where}: {entry.name} is already listed with another index")
        merged[entry.name.casefold()] = Indexed(
            known.name, {**known.index, **entry.index}, {**known.index_sd, **entry.index_sd}
        )
    return _collect(table, list(merged.values()), setting, warnings)


def load_indexed_peaks(path: str | Path) -> IndexTable:
    """Load a peak table, one entry for each row. With a setting, a peak's name need not be the same at each."""
    table = read_table(path, expect=["peak", "index", "area_percent"])
    if len(table.rows) > MAX_PEAKS:
        raise InputError(f"{path}: has more than the limit of {MAX_PEAKS} peaks")
    setting, warnings, peaks = _setting(table), list(table.warnings), []
    for number, row in enumerate(table.rows, start=1):
        peak = _entry(table, row, row.text("peak") or str(number), setting)
        if not peak.index:
            warnings.append(f"{row.where}: peak {peak.name} has no index and is left out")
            continue
        area = row.number("area_percent")
        if area is not None and not 0 <= area <= 100:
            raise InputError(f"{row.where}, column area_percent: must lie between 0 and 100")
        peaks.append(Indexed(peak.name, peak.index, peak.index_sd, area))
    return _collect(table, peaks, setting, warnings)


def _setting(table: Table) -> str | None:
    """Return the title of the column that holds the setting, or None for a table of single-column indices."""
    if _index_columns(table.columns):
        return None
    if "index" not in table:
        raise InputError(f"{table.path}: needs columns named index_<column name>, or an index column and a setting")
    titles = [title for title in table.columns if _SETTING.fullmatch(title)]
    varying = [title for title in titles if len({row.text(title) for row in table.rows}) > 1] or titles[:1]
    if len(varying) > 1:
        raise InputError(f"{table.path}: only one setting may vary, but {' and '.join(varying)} do")
    return varying[0] if varying else "setting"


@lru_cache(maxsize=4)
def _index_columns(columns: tuple[str, ...]) -> dict[str, str]:
    titles = [title for title in columns if not title.endswith(("_sd", "_library"))]
    found = [(match[1], title) for title in titles if (match := _COLUMN_INDEX.fullmatch(title))]
    return {axis: f"index_{axis}" if f"index_{axis}" in columns else title for axis, title in found}


def _entry(table: Table, row: Row, name: str, setting: str | None) -> Indexed:
    if setting is None:
        titles = _index_columns(table.columns)
    elif row.number("index") is None:
        titles = {}
    else:
        titles = {f"{row.required_number(setting) if setting in table else 1:g}": "index"}
    indices, errors = {}, {}
    for axis, title in titles.items():
        if (index := row.number(title)) is None:
            continue
        if not _INDEX_RANGE[0] < index < _INDEX_RANGE[1]:
            raise InputError(f"{row.where}, column {title}: {index:g} is no retention index")
        indices[axis] = index
        if (sd := row.number(f"{title}_sd")) is not None:
            if not 0 <= sd < _INDEX_RANGE[1]:
                raise InputError(f"{row.where}, column {title}_sd: {sd:g} is no standard deviation of an index")
            errors[axis] = sd
    return Indexed(name, indices, errors)


def _collect(table: Table, entries: list[Indexed], setting: str | None, warnings: list[str]) -> IndexTable:
    axes = tuple(dict.fromkeys(axis for entry in entries for axis in entry.index))
    if not axes:
        raise InputError(f"{table.path}: no row has an index")
    if len(axes) > (MAX_SETTINGS if setting else MAX_COLUMNS):
        raise InputError(f"{table.path}: has more than the limit of {MAX_COLUMNS} columns or {MAX_SETTINGS} settings")
    return IndexTable(axes, tuple(entries), setting, tuple(warnings))
