"""Cells that several kinds of table have: times, widths, carbon numbers and settings."""

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.tables import Row, Table

from .messages import changed, naming


def seconds(row: Row, quantity: str) -> float | None:
    """Return a time from the column `<quantity>_s` or `<quantity>_min`."""
    minutes = row.number(f"{quantity}_min")
    value = row.number(f"{quantity}_s") if minutes is None else 60 * minutes
    if value is not None and not 0 < value < 1e7:
        raise InputError(f"{row.where}: {quantity} must lie above zero and below 10⁷ s, got {value:g} s")
    return value


def required_seconds(row: Row, quantity: str) -> float:
    if (value := seconds(row, quantity)) is None:
        raise InputError(f"{row.where}: needs a number in a column {quantity}_s or {quantity}_min")
    return value


def has_seconds(table: Table, quantity: str) -> bool:
    return f"{quantity}_s" in table or f"{quantity}_min" in table


def carbon_number(row: Row) -> int:
    text = row.text("carbon_number")
    value = float(text[1:]) if text[:1] in ("c", "C") and text[1:].isdecimal() else row.required_number("carbon_number")
    if value % 1 or not 1 <= value <= 200:
        raise InputError(f"{row.where}: carbon_number must be a whole number from 1 to 200, got {value:g}")
    return int(value)


def width_quantity(table: Table) -> str:
    """Return how the table spells a base width: as the width laws do, or as `analyze` does."""
    return "width_base" if has_seconds(table, "width_base") and not has_seconds(table, "base_width") else "base_width"


def row_conditions(rig: Rig, row: Row) -> Conditions:
    """Return the rig's usual setting, changed by those columns of it that the row has."""
    given = {key: row.number(key) for key in Conditions.model_fields}
    with naming(row.where):
        return changed(rig.conditions, **given)
