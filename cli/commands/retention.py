"""`tandemgc retention`: k against temperature, from programmed runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._output import JsonOption, RigOption, print_json, print_table, warn
from .._shared import options


def command(
    runs: Annotated[Path, Argument(metavar="CSV", help="compound, retention_time_s and program, a row for each peak.")],
    rig: RigOption,
    calibration: options.Calibration = None,
    one_phase: Annotated[bool, Option("--one-phase", help="Both columns have the same stationary phase.")] = False,
    out: Annotated[Path | None, Option(metavar="CSV", help="Write a compound table for predict and optimize.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Fit each compound's retention against temperature to programmed runs.

    A program reads '40C 3min, 5C/min to 200C 15min'. The columns junction_gauge_kpa, inlet_gauge_kpa, oven2_c and
    ambient_kpa say where a run differed from the rig's usual setting.

    Example: tandemgc retention runs.csv --rig b --out compounds.csv
    """
    from tandemgc.config.rig import load_rig
    from tandemgc.processing.tandem import fit_retention

    from .._model.programmed import fit_warnings, read_runs, write_compounds
    from .._shared.outputs import check_outputs
    from .._shared.rigs import with_calibration

    check_outputs([out], None, [runs, calibration], rig=rig)
    built, warnings = with_calibration(load_rig(rig), calibration), list[str]()
    fits = fit_retention(built, read_runs(runs, built, warnings), one_phase=one_phase)
    warnings = warn([*warnings, *fit_warnings(fits)])
    if out is not None:
        write_compounds(out, built, fits)
    if as_json:
        print_json({"rig": built.name, "columns": built.column_names, "fits": fits, "warnings": warnings})
        return
    rows = [
        [
            fit.compound.name,
            column,
            f"{law.characteristic_c:.2f} ± {sd.characteristic_c:.2f}",
            f"{law.theta_k:.2f} ± {sd.theta_k:.2f}",
            f"{law.heat_capacity_j_mol_k:.0f} ± {sd.heat_capacity_j_mol_k:.0f}",
            str(fit.runs),
            f"{fit.worst_error_s:.2f}",
        ]
        for fit in fits
        for column, law, sd in zip(built.column_names, fit.laws, fit.laws_sd, strict=True)
    ]
    headers = ["compound", "column", "k = 1 at (°C)", "θ (K)", "ΔCp (J/mol/K)", "runs", "worst error (s)"]
    print_table("Retention parameters, with standard deviations", headers, rows)
