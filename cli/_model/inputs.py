"""Turns options and tables into a rig, its compounds, a setting and a width model."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from tandemgc.config.calibration import load_calibration
from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.files import refuse_overwrite
from tandemgc.config.rig import Conditions, Rig, load_rig
from tandemgc.config.settings import Settings, explain
from tandemgc.config.tables import Row, read_table
from tandemgc.config.text import printable
from tandemgc.processing import tandem
from tandemgc.processing.indices.alkanes import alkane_carbons
from tandemgc.processing.optimize.settable import settable_values, usual_variable
from tandemgc.processing.tandem.mixture import Mixture
from tandemgc.processing.tandem.sweeps import sweep

from .._output import note

SettingsT = TypeVar("SettingsT", bound=Settings)


def changed(settings: SettingsT, **changes: Any) -> SettingsT:
    """Return the settings with those changes that are not None, checked."""
    given = {key: value for key, value in changes.items() if value is not None}
    try:
        return settings.model_validate(dict(settings) | given)
    except ValidationError as error:
        raise InputError(explain(error, type(settings))) from None


def build_rig(source: str, calibration: Path | None) -> Rig:
    rig = load_rig(source)
    return rig if calibration is None else load_calibration(calibration).apply(rig)


def rearrange(
    rig: Rig,
    passive: bool,
    reverse: bool,
    lengths_m: tuple[float, float] | None,
    carrier: str | None,
    outlet: str | None,
    ambient_kpa: float | None,
) -> Rig:
    if passive:
        rig = tandem.with_passive_junction(rig)
    if reverse:
        rig = tandem.with_columns_reversed(rig)
    if lengths_m is not None:
        rig = tandem.with_lengths(rig, lengths_m)
    return changed(rig, carrier=carrier, outlet=outlet, ambient_kpa=ambient_kpa)


def build_conditions(rig: Rig, *, phi1: float | None = None, **changes: float | None) -> Conditions:
    conditions = changed(rig.conditions, **changes)
    if phi1 is None:
        return conditions
    if changes.get("junction_gauge_kpa") is not None:
        raise InputError("give --junction or --phi1, not both")
    return conditions.replace(junction_gauge_kpa=tandem.junction_for_phi1(rig, conditions, phi1))


def rig_alkanes(rig: Rig) -> tuple[Compound, ...]:
    """Return the n-alkanes of the rig's own table, for mixtures that have none."""
    own = load_compounds(None, rig).compounds if rig.compounds else ()
    return tuple(compound for compound in own if alkane_carbons(compound.name))


def build_widths(
    rig: Rig, compounds: Path | None, plates: float | None, path: Path | None, warnings: list[str]
) -> tandem.WidthModel:
    """`rig` is the one on which the widths were measured, before any rearranging."""
    if plates is not None and path is not None:
        raise InputError("give --plates or --widths, not both")
    if path is None:
        return tandem.GolayWidths() if plates is None else tandem.ConstantPlates(plates)
    table = read_table(path, require=["compound", "width_base_s"], expect=list(Conditions.model_fields))
    warnings += table.warnings
    known, measured = {compound.name.casefold(): compound for compound in load_compounds(compounds, rig).compounds}, []
    for row in table.rows:
        compound, width_s = known.get(row.text("compound").casefold()), row.number("width_base_s")
        if compound is None or width_s is None:
            warnings.append(f"{row.where}: left out, for want of a width or of a compound of that name")
            continue
        conditions = row_conditions(rig, row)
        first, second = Mixture(rig, [compound]).k_at(*conditions.temperatures_c)[0]
        measured.append(tandem.MeasuredWidth(conditions, (first, second), width_s))
    try:
        return tandem.fit_golay_widths(rig, measured)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def row_conditions(rig: Rig, row: Row) -> Conditions:
    """Return the rig's usual setting, changed by those columns of it that the row has."""
    given = {key: row.number(key) for key in Conditions.model_fields}
    try:
        return changed(rig.conditions, **given)
    except InputError as error:
        raise InputError(f"{row.where}: {error}") from None


def check_plot(path: Path | None, *inputs: str | Path | None) -> None:
    """Refuse a picture's name before the work is done."""
    if path is not None:
        from tandemgc.processing.report import picture_format

        picture_format(path)
        refuse_overwrite(path, inputs)


def warn(warnings: Iterable[str]) -> list[str]:
    """Print each warning once, and return them for the JSON."""
    distinct = list(dict.fromkeys(warnings))
    for warning in distinct:
        note(f"warning: {printable(warning)}")
    return distinct


def series_around(rig: Rig, conditions: Conditions, others: int) -> tuple[list[Conditions], int]:
    """Return `conditions` among others spread over the rig's tuning range, in order, and its place."""
    variable = usual_variable(rig.conditions)
    own = getattr(conditions, variable)
    try:
        values = settable_values(rig, conditions, variable)
    except InputError:  # beyond the rig's limits there may be no range to show
        return [conditions], 0
    spread = sorted({own, *(float(values[(len(values) - 1) * i // max(others - 1, 1)]) for i in range(others))})
    return [conditions.replace(**{variable: value}) for value in spread], spread.index(own)


def widen_limits(
    rig: Rig, conditions: Conditions, spans: Mapping[str, tuple[float, float] | None], warnings: list[str]
) -> Rig:
    """Return the rig with limits that take in the ranges asked for, so far as gas can flow there."""
    for key, span in spans.items():
        limits = getattr(rig.limits, key, None)
        if span is not None and limits is not None and (span[0] < limits[0] or span[1] > limits[1]):
            alone = conditions.replace(junction_gauge_kpa=None) if key == "inlet_gauge_kpa" else conditions
            sweep(rig, alone, **{key: span})
            warnings.append(f"the range of {key} goes beyond the rig's limits, {limits[0]:g} to {limits[1]:g}")
            rig = rig.model_copy(update={"limits": rig.limits.model_copy(update={key: span})})
    return rig


def separation_numbers(texts: Sequence[str]) -> float | dict[int, float] | None:
    """Read one number, or terms such as "8=24.5" for the pair of octane and nonane."""
    try:
        if len(texts) == 1 and "=" not in texts[0]:
            return float(texts[0])
        return {int(carbons): float(value) for carbons, value in (text.split("=") for text in texts)} or None
    except ValueError:
        raise InputError("give --separation-number as one number, or repeat it as CARBONS=NUMBER") from None
