"""Compounds with known retention on a rig's two columns, and the tables that list them."""

from dataclasses import dataclass
from pathlib import Path

from .errors import InputError
from .rig import Rig
from .settings import NonNegative, Number, Positive, Settings
from .tables import Row, read_table


class Compound(Settings):
    name: str
    k: tuple[NonNegative, NonNegative]
    """Retention factors on the first and the second column, at `reference_c`."""
    amount: Positive = 1.0
    reference_c: Number | None = None
    """The temperature at which `k` holds. Left out, it holds at the rig's usual temperatures."""
    enthalpy_kj_mol: tuple[Positive, Positive] | None = None
    """Enthalpy of desorption from each column: ln k rises by enthalpy/R for each unit of 1/T."""
    heat_capacity_j_mol_k: tuple[Number, Number] | None = None
    """Heat-capacity change of the transfer from each column, the third parameter of ln k against T. The enthalpy then
    holds at `reference_c`."""


@dataclass(frozen=True)
class CompoundTable:
    compounds: tuple[Compound, ...]
    """In the table's order, with distinct names. Never empty."""
    warnings: tuple[str, ...] = ()
    """Rows that were left out, and what had to be assumed."""


def load_compounds(path: str | Path | None, rig: Rig) -> CompoundTable:
    """Read a compound table for `rig`'s columns; with no `path`, the rig's own table.

    The columns are `compound` and `k_<column>`, and optionally `amount`, `reference_c`, `enthalpy_<column>_kj_mol` and
    `heat_capacity_<column>_j_mol_k`. A row that lacks a k, or whose amount is zero, is left out with a warning.
    """
    path = rig.compounds if path is None else path
    if path is None:
        raise InputError(f"rig {rig.name} has no compound table of its own; give one")
    k_columns = [f"k_{name}" for name in rig.column_names]
    table = read_table(path, require=["compound", *k_columns])
    compounds: list[Compound] = []
    lines: dict[str, int] = {}
    warnings = list(table.warnings)
    for row in table.rows:
        name = row.text("compound")
        first, second = (_at_least(row, column, 0.0) for column in k_columns)
        amount = _at_least(row, "amount", 0.0)
        if first is None or second is None:
            lacking = " or ".join(column for column in k_columns if row.number(column) is None)
            warnings.append(f"{row.where}: {name or 'a row'} has no {lacking} and is left out")
        elif not name:
            raise InputError(f"{row.where}: the compound has no name")
        elif amount == 0:
            warnings.append(f"{row.where}: {name} has an amount of zero and is left out")
        elif lines.setdefault(name, row.line) != row.line:
            raise InputError(f"{row.where}: {name} is already on line {lines[name]}; give each compound one row")
        else:
            compounds.append(_compound(row, rig, (first, second), amount or 1.0))
    if not compounds:
        raise InputError(f"{path}: no compound has both {' and '.join(k_columns)}")
    return CompoundTable(tuple(compounds), tuple(warnings))


def _at_least(row: Row, column: str, least: float) -> float | None:
    value = row.number(column)
    if value is not None and value < least:
        raise InputError(f"{row.where}, column {column}: must be at least {least:g}, got {value:g}")
    return value


def _compound(row: Row, rig: Rig, k: tuple[float, float], amount: float) -> Compound:
    enthalpy, heat_capacity = _pair(row, rig, "enthalpy_{}_kj_mol"), _pair(row, rig, "heat_capacity_{}_j_mol_k")
    if enthalpy is not None and min(enthalpy) <= 0:
        raise InputError(f"{row.where}: the enthalpies are those of desorption, and must be positive")
    if heat_capacity is not None and enthalpy is None:
        raise InputError(f"{row.where}: heat capacities need the enthalpies too")
    return Compound(
        name=row.text("compound"),
        k=k,
        amount=amount,
        reference_c=_at_least(row, "reference_c", -273.0),
        enthalpy_kj_mol=enthalpy,
        heat_capacity_j_mol_k=heat_capacity,
    )


def _pair(row: Row, rig: Rig, pattern: str) -> tuple[float, float] | None:
    columns = [pattern.format(name) for name in rig.column_names]
    first, second = map(row.number, columns)
    if first is None and second is None:
        return None
    if first is None or second is None:
        raise InputError(f"{row.where}: give both {' and '.join(columns)}, or neither")
    return first, second
