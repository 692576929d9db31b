"""What `tandemgc calibrate` prints and writes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tandemgc.config.errors import InputError
from tandemgc.config.plain import plain
from tandemgc.config.rig import Rig
from tandemgc.processing import calibrate
from tandemgc.processing.formats import write_csv

from .._output import number, print_table
from .._shared.messages import with_error
from .findings import Findings, Trend


def extrapolations(found: Findings, at: Sequence[float]) -> list[str]:
    warnings = [
        f"{trend.variable} = {value:g} is extrapolated: the data span {trend.fit.span[0]:g} to {trend.fit.span[1]:g}"
        for trend in found.trends
        for value in at
        if not trend.fit.covers(value)
    ]
    if any(any(item.index_extrapolated) for item in found.retention):
        warnings.append("some indices (marked *) are extrapolated beyond the alkanes")
    return warnings


def document(found: Findings, at: Sequence[float]) -> dict[str, Any]:
    return {
        "calibration": found.calibration,
        "columns": found.rig and found.rig.column_names,
        "gauge": found.gauge,
        "homologues": found.homologues,
        "compounds": found.retention,
        "trends": [
            plain(trend)
            | {"at": [{"x": x, **plain(trend.fit.at(x)), "extrapolated": not trend.fit.covers(x)} for x in at]}
            for trend in found.trends
        ],
    }


def show(found: Findings, at: Sequence[float]) -> None:
    if calibration := found.calibration:
        rows = []
        for column in calibration.columns:
            rows.append([f"Bore of {column.name} (mm)", with_error(column.bore_mm, ".4f")])
            rows.append([f"Ψ of {column.name} at {column.temperature_c:g} °C (MPa·s)", with_error(column.psi_mpa_s)])
        if calibration.junction_offset_kpa:
            rows.append(["Junction gauge reads high by (kPa)", with_error(calibration.junction_offset_kpa, ".2f")])
        print_table(f"Calibration {calibration.id}", ["Quantity", "Value ± 95 %"], rows)
    if found.gauge:
        rows = [
            [number(item.conditions.junction_gauge_kpa), with_error(item.phi1, ".4f"), with_error(true_kpa, ".2f")]
            for item, true_kpa in zip(found.gauge.retentivities, found.gauge.true_junction_gauge_kpa, strict=True)
        ]
        print_table("Junction gauge", ["Reading (kPa)", "Φ₁", "True (kPa)"], rows)
    if found.homologues:
        rows = [[number(f.holdup_s, ".3f"), number(f.holdup_sd_s, ".2g"), f"{f.slope:.4f}"] for f in found.homologues]
        print_table("Hold-up time from homologues", ["t_M (s)", "sd (s)", "ln k per carbon"], rows)
    if found.retention and found.rig:
        _show_retention(found.rig, found.retention)
    for kind, title in ((calibrate.VantHoff, "ln k = A + B/T"), (calibrate.Parabola, "Parabolas a + b·x + c·x²")):
        if trends := [trend for trend in found.trends if isinstance(trend.fit, kind)]:
            figures = [_figures(trend) for trend in trends]
            rows = [
                [trend.compound, trend.quantity, *own.values(), *(with_error(trend.fit.at(x), ".5g") for x in at)]
                for trend, own in zip(trends, figures, strict=True)
            ]
            print_table(title, ["Compound", "Of", *figures[0], *(f"At {x:g}" for x in at)], rows)


def _figures(trend: Trend) -> dict[str, str]:
    fit = trend.fit
    if isinstance(fit, calibrate.VantHoff):
        return {"A": with_error(fit.a), "B (K)": with_error(fit.b_k), "ΔH (kJ/mol)": with_error(fit.enthalpy_kj_mol)}
    terms = {name: number(value, ".6g") for name, value in zip("abc", fit.curve.coefficients, strict=True)}
    return {"x": f"{trend.variable} − {fit.curve.centre:.6g}", **terms, "Scatter": number(fit.curve.scatter, ".2g")}


def _show_retention(rig: Rig, retention: Sequence[calibrate.ColumnRetention]) -> None:
    rows = [
        [
            item.compound,
            *map(with_error, item.k),
            *(
                with_error(index, ".1f") + ("*" if beyond else "")
                for index, beyond in zip(item.index, item.index_extrapolated, strict=True)
            ),
        ]
        for item in retention
    ]
    headers = [f"{what} {name}" for what in ("k", "Index") for name in rig.column_names]
    print_table("Each column alone, ± 95 %", ["Compound", *headers], rows)


def write_compounds(path: Path, found: Findings) -> None:
    """Write a compound table. A k that came out negative, within its error, is written as zero."""
    if not (found.retention and found.rig):
        raise InputError("--out-compounds needs compounds measured at two or more pressures")
    header = ["compound", *(f"k_{name}{end}" for end in ("", "_sd") for name in found.rig.column_names), "reference_c"]
    first_c, second_c = found.measured.settings[0].temperatures_c
    if first_c != second_c and (first_c, second_c) != found.rig.conditions.temperatures_c:
        raise InputError("a compound table holds k at one temperature, or at the rig's usual ones")
    reference_c = first_c if first_c == second_c else None
    rows = [
        [
            item.compound,
            *(round(max(k.value, 0), 6) for k in item.k),
            *(round(k.sd or 0, 6) for k in item.k),
            reference_c,
        ]
        for item in found.retention
    ]
    write_csv(path, header, rows)
