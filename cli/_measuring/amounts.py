"""The work behind `tandemgc quantify`."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from tandemgc.config.amounts import parse_quantity, unit_in
from tandemgc.config.errors import InputError
from tandemgc.config.files import replacing
from tandemgc.config.method import Method
from tandemgc.config.quantitation import Analyte, QuantitationSettings
from tandemgc.config.tables import Row, read_table
from tandemgc.config.text import printable
from tandemgc.processing.formats import write_csv
from tandemgc.processing.quantify import Curve, Quantitation, add_standard

from .._output import number, print_table
from .._shared.messages import naming
from .files import Measurement

Standards = dict[Path, dict[str, float | str]]
"""What each run of a standard held."""

_AMOUNT_COLUMNS = ("amount", "amount_sd", "unit", "detection_limit", "quantitation_limit", "internal_standard")


def read_standards(path: Path, warnings: list[str]) -> Standards:
    """Read `file`, `compound`, `amount` and optionally `unit`. Files are named from the table's folder."""
    table = read_table(path, require=["file", "compound", "amount"])
    warnings += table.warnings
    titled = [title for title in table.columns if title.startswith("amount_")]
    if "amount" not in table.columns and titled:
        raise InputError(f"{path}: put the unit in a column named unit, or after each amount, not in the title")
    standards: defaultdict[Path, dict[str, float | str]] = defaultdict(dict)
    for row in table.rows:
        if not (row.text("file") and row.text("compound")):
            raise InputError(f"{row.where}: needs a file and a compound")
        amounts = standards[path.parent / row.text("file").replace("\\", "/")]
        if row.text("compound").casefold() in map(str.casefold, amounts):
            raise InputError(f"{row.where}: {row.text('compound')} is already listed for this file")
        amounts[row.text("compound")] = _amount(row)
    return standards


def _amount(row: Row) -> float | str:
    text = row.text("amount")
    if text[-1:].isalpha() or text.endswith("%"):
        with naming(row.where):
            parse_quantity(text)
        return text
    value = row.required_number("amount")
    if value < 0:
        raise InputError(f"{row.where}: an amount cannot be negative")
    return f"{value!r} {row.text('unit')}" if row.text("unit") else value


def calibrated(
    settings: QuantitationSettings, standards: Standards, measure: Callable[[Path], Measurement], warnings: list[str]
) -> QuantitationSettings:
    """Return the settings with their levels replaced by those that the standards give.

    Settings that list no analytes take the standards' compounds, whose peaks must then bear their names. Without
    a unit, they take the first standard's.
    """
    if any(analyte.levels for analyte in settings.analytes):
        warnings.append("the method's own levels are replaced by the standards'")
    analytes = tuple(analyte.model_copy(update={"levels": ()}) for analyte in settings.analytes)
    if not analytes:
        names = {name.casefold(): name for amounts in standards.values() for name in amounts}
        internal = {standard.name.casefold() for standard in settings.internal_standards}
        analytes = tuple(Analyte(name=name) for key, name in names.items() if key not in internal)
    units = (unit_in(text) for held in standards.values() for text in held.values() if isinstance(text, str))
    fresh = {
        "analytes": analytes,
        "unit": settings.unit or next(units, None),
        "calibrated_at": None,
        "signal_unit": None,
    }
    settings = settings.model_copy(update=fresh)
    for path, amounts in standards.items():
        run = measure(path)
        warnings += run.warnings
        with naming(path):
            settings = add_standard(
                settings, run.peaks, amounts, conditions=run.conditions, holdup_s=run.holdup_s, signal_unit=run.unit
            )
    return settings


def save_method(path: Path, method: Method) -> None:
    import tomli_w

    with replacing(path) as scratch:
        scratch.write_text(tomli_w.dumps(method.model_dump(mode="json", exclude_defaults=True)), encoding="utf-8")


def write_amounts(path: Path, results: Sequence[tuple[Measurement, Quantitation]]) -> None:
    columns = ("compound", "retention_time_s", "response", *_AMOUNT_COLUMNS)
    rows = (
        [str(run.path), run.sample, *(getattr(item, column) for column in columns), " ".join(item.flags)]
        for run, result in results
        for item in result.amounts
    )
    write_csv(path, ["file", "sample", *columns, "flags"], rows)


def show_curves(curves: Sequence[Curve], unit: str) -> None:
    rows = [
        [
            curve.compound,
            curve.shape,
            str(len(curve.amounts)),
            "{:.4g} to {:.4g}".format(*curve.span),
            *(number(value, ".5g") for value in curve.coefficients),
            number(curve.r_squared, ".6f"),
            number(curve.detection_limit, ".2g"),
            number(curve.quantitation_limit, ".2g"),
        ]
        for curve in curves
    ]
    headers = ["Compound", "Curve", "Points", "Range", "c₀", "c₁", "c₂", "r²", "LOD", "LOQ"]
    print_table(f"Calibration: response = c₀ + c₁·x + c₂·x², x in {unit or 'the unit of the levels'}", headers, rows)


def show_amounts(run: Measurement, result: Quantitation) -> None:
    rows = [
        [
            item.compound or "–",
            number(item.retention_time_s, ".2f"),
            number(item.response, ".6g"),
            number(item.amount),
            number(item.amount_sd, ".2g"),
            " ".join(item.flags),
        ]
        for item in result.amounts
    ]
    headers = ["Compound", "Time (s)", "Response", f"Amount ({result.unit})", "sd", "Flags"]
    print_table(printable(f"{run.path}: {result.method.replace('_', ' ')}"), headers, rows)
