"""Turns options into a rig, its compounds, a width model and a setting."""

from dataclasses import dataclass
from pathlib import Path

from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig, load_rig
from tandemgc.config.tables import read_table
from tandemgc.processing import tandem
from tandemgc.processing.tandem.mixture import Mixture

from .._shared.messages import changed, naming
from .._shared.outputs import check_outputs
from .._shared.rigs import alkanes_for, with_calibration
from .._shared.rows import has_seconds, row_conditions, seconds, width_quantity
from .options import Setup


@dataclass(frozen=True)
class Problem:
    rig: Rig
    compounds: tuple[Compound, ...]
    alkanes: tuple[Compound, ...]
    """The rig's own, for a mixture that has none."""
    widths: tandem.WidthModel
    warnings: tuple[str, ...]


def check_plot(plot: Path | None, setup: Setup, *other_inputs: Path | None) -> None:
    check_outputs([], plot, [setup.rig, setup.compounds, setup.widths, setup.calibration, *other_inputs])


def build_problem(setup: Setup) -> Problem:
    if setup.plates is not None and setup.widths is not None:
        raise InputError("give --plates or --widths, not both")
    as_built = with_calibration(load_rig(setup.rig), setup.calibration)
    rig = _rearranged(as_built, setup)
    table = load_compounds(setup.compounds, rig)
    warnings = list(table.warnings)
    widths: tandem.WidthModel = tandem.GolayWidths()
    if setup.plates is not None:
        widths = tandem.ConstantPlates(setup.plates)
    elif setup.widths is not None:
        widths = _measured_widths(as_built, setup.compounds, setup.widths, warnings)
    return Problem(rig, table.compounds, alkanes_for(rig), widths, tuple(warnings))


def build_conditions(rig: Rig, *, phi1: float | None = None, **changes: float | None) -> Conditions:
    conditions = changed(rig.conditions, **changes)
    if phi1 is None:
        return conditions
    if changes.get("junction_gauge_kpa") is not None:
        raise InputError("give --junction or --phi1, not both")
    return conditions.replace(junction_gauge_kpa=tandem.junction_for_phi1(rig, conditions, phi1))


def _rearranged(rig: Rig, setup: Setup) -> Rig:
    if setup.passive:
        rig = tandem.with_passive_junction(rig)
    if setup.reverse:
        rig = tandem.with_columns_reversed(rig)
    if setup.lengths is not None:
        rig = tandem.with_lengths(rig, setup.lengths)
    return changed(rig, carrier=setup.carrier, outlet=setup.outlet, ambient_kpa=setup.ambient)


def _measured_widths(rig: Rig, compounds: Path | None, path: Path, warnings: list[str]) -> tandem.GolayWidths:
    """`rig` is the one on which the widths were measured, before any rearranging."""
    table = read_table(path, require=["compound"], expect=["base_width_s", "width_base_s", *Conditions.model_fields])
    quantity = width_quantity(table)
    if not has_seconds(table, quantity):
        table.require("base_width_s")
    warnings += table.warnings
    known = {compound.name.casefold(): compound for compound in load_compounds(compounds, rig).compounds}
    measured = []
    for row in table.rows:
        compound, width_s = known.get(row.text("compound").casefold()), seconds(row, quantity)
        if compound is None or width_s is None:
            warnings.append(f"{row.where}: left out, for want of a width or of a compound of that name")
            continue
        conditions = row_conditions(rig, row)
        first, second = Mixture(rig, [compound]).k_at(*conditions.temperatures_c)[0]
        measured.append(tandem.MeasuredWidth(conditions, (first, second), width_s, compound.name))
    with naming(path):
        return tandem.fit_golay_widths(rig, measured)
