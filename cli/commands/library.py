"""`tandemgc library`: show, build or join libraries of retention indices."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._output import JsonOption, print_json, warn
from .._shared import options


def command(
    sources: Annotated[list[str], Argument(help="Libraries (files, or a or b), tables of standards, or stored runs.")],
    rig: options.RigOfRuns = None,
    calibration: options.Calibration = None,
    alkanes: options.Alkanes = None,
    name: Annotated[
        list[str] | None, Option(help="For stored runs, the standards in the first run's order of elution; repeatable.")
    ] = None,
    tandem: Annotated[bool, Option("--tandem", help="Keep the index at each setting, not on each column.")] = False,
    out: Annotated[Path | None, Option(metavar="CSV", help="Save the library.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show a library, or build one from runs of standards. Several sources are joined, and the later one holds.

    A table of standards has compound, the setting (such as junction_gauge_kpa), and k or retention_time_s; or
    compound and k_<column name>. Stored runs are of one mixture, with methane, at two or more pressures.

    Example: tandemgc library b

    Example: tandemgc library b standards.csv --rig b --out library.csv
    """
    from tandemgc.config.compounds import load_compounds
    from tandemgc.config.library import is_library, library_path, load_library
    from tandemgc.config.tables import read_table

    from .._measuring import libraries as work
    from .._measuring import library_output
    from .._measuring.files import measure, rig_for
    from .._measuring.following import named_retention
    from .._measuring.retention_table import RetentionTable
    from .._runs import is_run, run_files
    from .._shared.outputs import check_outputs
    from .._shared.rigs import alkanes_for, beyond_calibration

    paths = run_files([library_path(source) for source in sources])
    check_outputs([out], None, [*paths, calibration, alkanes], rig=rig)
    runs = [measure(path) for path in paths if is_run(path)]
    tables = [read_table(path, require=["compound"]) for path in paths if not is_run(path)]
    libraries = [load_library(table.path) for table in tables if is_library(table)]
    standards = [table for table in tables if not is_library(table)]
    warnings = [text for run in runs for text in run.warnings]
    warnings += [text for table in standards for text in table.warnings]
    if runs or standards:
        built, measured = rig_for(rig, calibration, runs), RetentionTable()
        ladder = alkanes_for(built, alkanes)
        for table in standards:
            if f"k_{built.column_names[0]}" in table:
                compounds = load_compounds(table.path, built)
                warnings += compounds.warnings
                libraries.append(work.from_compounds(built, compounds.compounds, ladder))
            else:
                measured.add(table, built)
        if runs:
            measured.k += named_retention(built, runs, name or (), warnings)
        if measured.settings:
            warnings += beyond_calibration(calibration, measured.settings)
            libraries.append(work.over_settings(measured) if tandem else work.on_columns(built, measured, ladder))
    library = work.merged(libraries)
    if out is not None:
        library_output.write(out, library)
    warnings = warn([*warnings, *library.warnings])
    if as_json:
        entries = [{"compound": e.name, "index": e.index, "index_sd": e.index_sd} for e in library.entries]
        print_json({"setting": library.setting, "compounds": entries, "warnings": warnings})
    else:
        library_output.show(library)
