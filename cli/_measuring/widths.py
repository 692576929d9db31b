"""The work behind `tandemgc widths`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tandemgc.config.errors import InputError
from tandemgc.config.plain import plain
from tandemgc.config.tables import Row, Table
from tandemgc.processing.indices import find_ladder
from tandemgc.processing.indices.notation import parse_anchor, parse_carbons
from tandemgc.processing.peaks import Peak
from tandemgc.processing.widths import VanDeemter, WidthFit, fit_homologue_widths, fit_temperature_law, fit_van_deemter

from .._output import number, print_table
from .._shared.messages import naming, with_error
from .._shared.rows import carbon_number, has_seconds, required_seconds, seconds
from .files import Measurement

WIDTH_COLUMNS = ("carbon_number", "base_width_s")
VELOCITY_COLUMNS = ("velocity_cm_s", "plate_height_mm")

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
        timed = has_seconds(table, "retention_time")
        groups: defaultdict[float | None, list[Row]] = defaultdict(list)
        for row in table.rows:
            if not has_seconds(table, "base_width") or seconds(row, "base_width") is not None:
                groups[row.required_number("temperature_c") if "temperature_c" in table else None].append(row)
        if not groups:
            raise InputError(f"{table.path}: no row has a width")
        if len({row.text("series") for row in table.rows}) > 1:
            raise InputError(f"{table.path}: holds several series; give each its own table")
        fits = {}
        for celsius, rows in groups.items():
            points = [
                (
                    carbon_number(row),
                    required_seconds(row, "base_width"),
                    seconds(row, "retention_time") if timed else None,
                )
                for row in rows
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


def van_deemter_of_table(table: Table, *, open_tube: bool) -> VanDeemter:
    table.require(*VELOCITY_COLUMNS)
    velocities, heights = ([row.required_number(column) for row in table.rows] for column in VELOCITY_COLUMNS)
    with naming(table.path):
        return fit_van_deemter(velocities, heights, open_tube=open_tube)


def van_deemter_of_runs(
    runs: Sequence[Measurement], position: int | None, length_m: float | None, *, open_tube: bool
) -> VanDeemter:
    """Fit one peak, by default the last, through runs at several flows. Each run's first peak is the marker."""
    points = []
    for run in runs:
        length = length_m or (run.rig and sum(column.length_m for column in run.rig.columns))
        if not length:
            raise InputError(f"{run.path}: does not say how long the column is; give --column-length")
        peak = _chosen(run, position)
        velocity = 100 * length / (run.holdup_s or run.peaks[0].retention_time_s)
        points.append((velocity, 1e3 * length / (peak.plates or 1.0)))
    return fit_van_deemter([u for u, _ in points], [h for _, h in points], open_tube=open_tube)


def _chosen(run: Measurement, position: int | None) -> Peak:
    if len(run.peaks) < max(position or 0, 2):
        raise InputError(
            f"{run.path}: has only {len(run.peaks)} peaks; it needs the marker and the peak to be measured"
        )
    peak = run.peaks[(position or 0) - 1]
    if not peak.plates:
        raise InputError(f"{run.path}: the peak at {peak.retention_time_s:.1f} s has no measurable plate number")
    return peak


def _and_sd(value: float, sd: float | None, form: str) -> str:
    return format(value, form) + ("" if sd is None else f" (sd {sd:.2g})")


def _show_fit(fit: WidthFit, celsius: float | None) -> None:
    figures = [
        ["Hold-up width w_M (s)", _and_sd(fit.holdup_width_s, fit.holdup_width_sd_s, ".3f")],
        ["Slope", _and_sd(fit.slope, fit.slope_sd, ".4f")],
        ["Intercept", _and_sd(fit.intercept, fit.intercept_sd, ".3f")],
        ["r", number(fit.r, ".8f")],
    ]
    if fit.holdup_s:
        figures.append(["Hold-up time (s)", f"{fit.holdup_s:.2f}"])
    print_table(
        "ln p′ against carbon number" + ("" if celsius is None else f" at {celsius:g} °C"),
        ["Quantity", "Value"],
        figures,
    )
    members = [(item, "measured") for item in fit.homologues]
    members += [(item, "extrapolated" if item.extrapolated else "predicted") for item in fit.predictions]
    rows = [
        [
            f"C{item.carbon_number}",
            source,
            _and_sd(item.base_width_s, item.base_width_sd_s, ".3f"),
            f"{item.width_factor:.3f}",
            number(item.retention_time_s, ".1f"),
            number(item.plates, ".0f"),
            number(item.adjusted_plates, ".0f"),
            number(item.resolution_to_next, ".1f"),
        ][: 8 if fit.holdup_s else 4]
        for item, source in sorted(members, key=lambda member: member[0].carbon_number)
    ]
    print_table(
        "Homologues", ["", "", "Base width (s)", "p′", "Time (s)", "N", "N′", "Rs to next"][: len(rows[0])], rows
    )
    if len(fit.laws) > 1:
        rows = [
            [
                law.name,
                law.formula,
                f"{law.intercept:.4g}",
                f"{law.slope:.4g}",
                f"{law.r:.6f}",
                f"{law.rms_error_percent:.2f}",
            ]
            for law in fit.laws
        ]
        print_table("Width laws, the best first", ["Law", "", "a", "b", "r", "Width error (rms %)"], rows)


def show_fits(fits: Fits, document: dict[str, Any]) -> None:
    for celsius, fit in fits.items():
        _show_fit(fit, celsius)
    if len(fits) == 1:
        return
    laws = {"ln p′": document["width_factor_law"], "ln k": document["k_law"]}
    rows = [[name, *map(with_error, (law.a, law.b, law.c, law.d))] for name, law in laws.items() if law]
    print_table("a + b·n + c/T + d·n/T, ± 95 %", ["Of", "a", "b", "c (K)", "d (K)"], rows)


def show_van_deemter(fit: VanDeemter) -> None:
    figures = {
        "Best velocity (cm/s)": fit.optimal_velocity_cm_s,
        "Least plate height (mm)": fit.min_plate_height_mm,
        "A (mm)": fit.a_mm,
        "B (mm·cm/s)": fit.b_mm_cm_s,
        "C (mm·s/cm)": fit.c_mm_s_cm,
    }
    print_table("H = A + B/u + C·u", ["Quantity", "Value ± 95 %"], [[k, with_error(v)] for k, v in figures.items()])
