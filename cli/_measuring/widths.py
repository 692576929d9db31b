"""The work behind `tandemgc widths`, for a homologous series."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tandemgc.config.errors import InputError
from tandemgc.config.plain import plain
from tandemgc.config.tables import Row, Table
from tandemgc.processing.indices import find_ladder
from tandemgc.processing.indices.notation import parse_anchor, parse_carbons
from tandemgc.processing.widths import WidthFit, fit_homologue_widths, fit_temperature_law

from .._shared.messages import naming
from .._shared.rows import carbon_number, has_seconds, required_seconds, seconds, width_quantity
from .files import Measurement

COLUMNS = ("carbon_number", "base_width_s")

Fits = dict[float | None, WidthFit]
"""By temperature, or under None if that is not given."""
_Point = tuple[int, float, float | None]
"""A homologue's carbon number, base width and retention time."""


@dataclass(frozen=True)
class Series:
    """What was asked of a homologous series."""

    holdup_width_s: float | None
    holdup_s: float | None
    predict: str | None

    def from_table(self, table: Table) -> Fits:
        table.require("carbon_number")
        width = width_quantity(table)
        groups: defaultdict[float | None, list[Row]] = defaultdict(list)
        for row in table.rows:
            if not has_seconds(table, width) or seconds(row, width) is not None:
                groups[row.required_number("temperature_c") if "temperature_c" in table else None].append(row)
        if not groups:
            raise InputError(f"{table.path}: no row has a width")
        if len({row.text("series") for row in table.rows}) > 1:
            raise InputError(f"{table.path}: holds several series; give each its own table")
        fits = {}
        for celsius, rows in groups.items():
            points = [
                (carbon_number(row), required_seconds(row, width), seconds(row, "retention_time")) for row in rows
            ]
            with naming(table.path if celsius is None else f"{table.path}, at {celsius:g} °C"):
                fits[celsius] = self._fit(points, seconds(rows[0], "holdup_width"), seconds(rows[0], "holdup"))
        return fits

    def from_run(self, run: Measurement, anchors: Sequence[str], carbons: str | None, warnings: list[str]) -> Fits:
        with naming(run.path):
            ladder = find_ladder(
                run.peaks,
                anchors=dict(map(parse_anchor, anchors)),
                carbons=parse_carbons(carbons) if carbons else None,
                holdup_s=run.holdup_s,
            )
            warnings += ladder.notes
            if run.programmed or (len(ladder.carbons) > 3 and not ladder.isothermal):
                raise InputError("the width laws hold for isothermal runs, and this one is programmed")
            widths = {peak.retention_time_s: peak.width_base_s for peak in run.peaks}
            rungs = zip(ladder.carbons, ladder.retention_times_s, strict=True)
            points: list[_Point] = [(n, width, time_s) for n, time_s in rungs if (width := widths[time_s])]
            # Methane diffuses much faster than the homologues, so its width is not their w_M.
            return {None: self._fit(points, None, ladder.holdup_s)}

    def _fit(self, points: Sequence[_Point], holdup_width_s: float | None, holdup_s: float | None) -> WidthFit:
        if not points:
            raise InputError("no homologue has a measurable width")
        carbons, widths, times = zip(*points, strict=True)
        if None in times and any(times):
            raise InputError("give the retention time of every homologue, or of none")
        gaps = sorted(set(range(min(carbons), max(carbons))) - set(carbons))
        return fit_homologue_widths(
            carbons,
            widths,
            None if None in times else times,
            holdup_width_s=holdup_width_s if self.holdup_width_s is None else self.holdup_width_s,
            holdup_s=holdup_s if self.holdup_s is None else self.holdup_s,
            predict=parse_carbons(self.predict) if self.predict else gaps,
        )


def across_temperatures(fits: Fits) -> dict[str, Any]:
    """Return each temperature's fit, and the four-term laws of p′ and, with retention times, of k."""
    members = [(celsius or 0.0, item) for celsius, fit in fits.items() for item in fit.homologues]
    carbons, temperatures = [item.carbon_number for _, item in members], [celsius for celsius, _ in members]
    k = [item.k or 0.0 for _, item in members]
    return {
        "temperatures": [{"temperature_c": celsius, **plain(fit)} for celsius, fit in fits.items()],
        "width_factor_law": fit_temperature_law(carbons, temperatures, [item.width_factor for _, item in members]),
        "k_law": fit_temperature_law(carbons, temperatures, k) if all(k) else None,
    }
