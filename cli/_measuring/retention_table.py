"""Tables of compounds measured on the tandem at several settings."""

from collections import defaultdict
from dataclasses import dataclass, field

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.tables import Row, Table
from tandemgc.processing.calibrate import Retention
from tandemgc.processing.indices.alkanes import alkane_carbons

from .._shared.rows import has_seconds, row_conditions, seconds

_MAX_ROWS = 20_000


@dataclass
class RetentionTable:
    k: list[Retention] = field(default_factory=list)
    index: defaultdict[str, list[tuple[Conditions, float]]] = field(default_factory=lambda: defaultdict(list))
    phi1: dict[Conditions, float] = field(default_factory=dict)

    @property
    def settings(self) -> list[Conditions]:
        indexed = (setting for points in self.index.values() for setting, _ in points)
        return list(dict.fromkeys([*(item.conditions for item in self.k), *indexed]))

    @property
    def varied(self) -> list[str]:
        """The conditions that differ between the rows."""
        settings = self.settings
        return [key for key in Conditions.model_fields if len({getattr(setting, key) for setting in settings}) > 1]

    def add(self, table: Table, rig: Rig) -> None:
        """Read `compound`, any of the conditions, `phi1`, `index`, and `k` or a retention time.

        A retention time needs the hold-up time: a column of its own, or a row of methane at the same setting.
        """
        table.require("compound")
        if not (
            has_seconds(table, "retention_time") or {"k", "k_measured", "index", "index_measured"} & {*table.columns}
        ):
            raise InputError(f"{table.path}: needs a column k, retention_time_s or index")
        if len(table.rows) > _MAX_ROWS:
            raise InputError(f"{table.path}: has more than the limit of {_MAX_ROWS} rows")
        rows = [(row, row_conditions(rig, row)) for row in table.rows]
        markers = {setting: seconds(row, "retention_time") for row, setting in rows if _is_marker(row)}
        spelling: dict[str, str] = {}
        for row, setting in rows:
            if _is_marker(row):
                continue
            if not row.text("compound"):
                raise InputError(f"{row.where}: the compound has no name")
            name = spelling.setdefault(row.text("compound").casefold(), row.text("compound"))
            if (k := _k(row, markers.get(setting))) is not None:
                self.k.append(Retention(name, setting, k))
            if (index := _measured(row, "index")) is not None:
                self.index[name].append((setting, index))
            if (phi1 := row.number("phi1")) is not None and (
                not 0 < phi1 < 1 or self.phi1.setdefault(setting, phi1) != phi1
            ):
                raise InputError(f"{row.where}: phi1 must lie between 0 and 1, and be the same throughout a setting")


def _is_marker(row: Row) -> bool:
    return alkane_carbons(row.text("compound")) == 1


def _measured(row: Row, column: str) -> float | None:
    value = row.number(column)
    return row.number(f"{column}_measured") if value is None else value


def _k(row: Row, marker_s: float | None) -> float | None:
    k, time_s = _measured(row, "k"), seconds(row, "retention_time")
    if k is None and time_s is not None:
        holdup_s = seconds(row, "holdup") or marker_s
        if holdup_s is None:
            raise InputError(f"{row.where}: a retention time needs holdup_s, or a row of methane at the same setting")
        k = time_s / holdup_s - 1
    if k is not None and not 1e-6 < k < 1e6:
        raise InputError(f"{row.where}: k must lie between 10⁻⁶ and 10⁶, got {k:g}")
    return k
