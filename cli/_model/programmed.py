"""Tables of programmed runs, and the compound table that is fitted to them."""

from collections.abc import Sequence
from pathlib import Path

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.tables import read_table
from tandemgc.processing.formats import write_csv
from tandemgc.processing.tandem import ProgrammedRun, RetentionFit, parse_program

from .._shared.messages import naming
from .._shared.rows import has_seconds, row_conditions, seconds

_LOOSE_C = 2.0
_POOR_PERCENT = 1.0


def read_runs(path: Path, rig: Rig, warnings: list[str]) -> list[ProgrammedRun]:
    """Read one row for each peak. Rows with the same program and setting are one run, or its replicates."""
    optional = ["retention_time_s", "retention_time_min", "ambient_kpa", *Conditions.model_fields]
    table = read_table(path, require=["compound", "program"], expect=optional)
    warnings += table.warnings
    if not has_seconds(table, "retention_time"):
        table.require("retention_time_s")
    alike: dict[tuple[str, Conditions, float | None], dict[str, list[float]]] = {}
    spelling: dict[str, str] = {}
    for row in table.rows:
        name, time_s, ambient_kpa = row.text("compound"), seconds(row, "retention_time"), row.number("ambient_kpa")
        if not name or time_s is None:
            warnings.append(f"{row.where}: left out, for want of a compound or a time")
            continue
        if ambient_kpa is not None and ambient_kpa <= 0:
            raise InputError(f"{row.where}, column ambient_kpa: must be above zero, got {ambient_kpa:g}")
        key = row.text("program"), row_conditions(rig, row), ambient_kpa
        if key not in alike:
            with naming(row.where):
                parse_program(row.text("program"))
        alike.setdefault(key, {}).setdefault(spelling.setdefault(name.casefold(), name), []).append(time_s)
    runs = []
    for (text, conditions, ambient_kpa), peaks in alike.items():
        program, inlets = parse_program(text)
        for replicate in range(max(map(len, peaks.values()))):
            times_s = {name: times[replicate] for name, times in peaks.items() if replicate < len(times)}
            runs.append(ProgrammedRun(conditions, program, times_s, inlets, ambient_kpa))
    return runs


def fit_warnings(fits: Sequence[RetentionFit]) -> list[str]:
    found = []
    for fit in fits:
        if fit.worst_error_percent > _POOR_PERCENT:
            found.append(f"{fit.compound.name}: fitted only within {fit.worst_error_percent:.1f} %; check its peaks")
        elif not fit.converged or max(law.characteristic_c for law in fit.laws_sd) > _LOOSE_C:
            found.append(f"{fit.compound.name}: poorly determined; add runs at other rates and junction pressures")
    return found


def write_compounds(path: Path, rig: Rig, fits: Sequence[RetentionFit]) -> None:
    pairs = ("k_{}", "enthalpy_{}_kj_mol", "heat_capacity_{}_j_mol_k")
    header = ["compound", "reference_c", *(pair.format(name) for pair in pairs for name in rig.column_names)]
    compounds = (fit.compound for fit in fits)
    rows = [
        [c.name, c.reference_c, *c.k, *(c.enthalpy_kj_mol or ()), *(c.heat_capacity_j_mol_k or ())] for c in compounds
    ]
    write_csv(path, header, rows)
