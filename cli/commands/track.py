"""`tandemgc track`: follow peaks through runs at different polarities."""

import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._output import JsonOption, note, number, print_json, print_table, warn
from .._shared import options


def command(
    files: Annotated[list[Path], Argument(help="Stored runs of one sample, a folder of them, or peak tables.")],
    rig: options.RigOfRuns = None,
    calibration: options.Calibration = None,
    compounds: Annotated[Path | None, Option(metavar="CSV", help="Name the tracks from this compound table.")] = None,
    marker: Annotated[bool, Option(help="Whether each run's first peak is a hold-up marker such as methane.")] = True,
    csv: Annotated[Path | None, Option(help="Write the tracks; with a rig, it is a compound table.")] = None,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Follow each compound through runs at different polarities, with no library, and say which tracks are uncertain.

    A peak table has one row for each peak of each run: the setting (such as junction_gauge_kpa or oven_c), area or
    area_percent, and index, k or retention_time_s. Times need --rig, which also gives each track's k on both columns.

    Example: tandemgc track peaks.csv --plot tracks.png

    Example: tandemgc track data/runs --csv compounds.csv
    """
    from tandemgc.config.compounds import load_compounds
    from tandemgc.config.errors import InputError
    from tandemgc.processing.tuning import Observation

    from .._measuring.files import measure, rig_for
    from .._runs import is_run, run_files
    from .._shared.outputs import check_outputs
    from .._tracking import from_observations, from_tables

    paths = run_files(files)
    if len({is_run(path) for path in paths}) > 1:
        raise InputError("give either stored runs or peak tables, not both")
    check_outputs([csv], plot, [*paths, compounds, calibration], rig=rig)
    measured = [measure(path) for path in paths if is_run(path)]
    built = rig_for(rig, calibration, measured) if rig or measured or compounds or calibration else None
    table = load_compounds(compounds, built) if compounds and built else None
    listed, warnings = (table.compounds, [*table.warnings]) if table else ((), [])
    if measured and built:
        warnings += [warning for run in measured for warning in run.warnings]
        runs = [Observation(m.run_id, m.isothermal_conditions(), m.duration_s or math.inf, m.peaks) for m in measured]
        found = from_observations(built, runs, listed, marker=marker)
    else:
        found = from_tables(paths, built, listed, marker=marker, warnings=warnings)
    found["warnings"] = warn(warnings)
    if csv:
        _write(csv, found)
    if plot:
        _draw(plot, found)
    if as_json:
        print_json(found)
    else:
        _show(found)


def _show(found: dict[str, Any]) -> None:
    columns = [f"k {name}" for name in found.get("columns", ())]
    rows = [
        (
            track["name"],
            *(peak or "–" for peak in track["peaks"]),
            *(number(k) for k in track.get("k", ())),
            number(track["area_percent"], ".3f"),
            track["doubt"] or "",
        )
        for track in found["tracks"]
    ]
    headers = ["Track", *(f"{run['setting']:g}" for run in found["runs"]), *columns, "Area, %", "Uncertain because"]
    print_table(f"Each track's peak at each {found['setting']}", headers, rows)
    if found["strays"]:
        note("On no track: " + ", ".join(f"peak {stray['peak']} of run {stray['run']}" for stray in found["strays"]))


def _write(path: Path, found: dict[str, Any]) -> None:
    from tandemgc.processing.formats import write_csv

    names = found.get("columns", ())
    header = ["compound", *(f"k_{name}" for name in names), "amount", "doubt"]
    header += [f"peak_in_run_{place}" for place in range(1, len(found["runs"]) + 1)]
    rows = [[t["name"], *t.get("k", ()), t["area_percent"], t["doubt"], *t["peaks"]] for t in found["tracks"]]
    if any(track.get("enthalpy_kj_mol") for track in found["tracks"]):
        header += ["reference_c", *(f"enthalpy_{name}_kj_mol" for name in names)]
        rows = [[*row, t["reference_c"], *t["enthalpy_kj_mol"]] for row, t in zip(rows, found["tracks"], strict=True)]
    write_csv(path, header, rows)


def _draw(path: Path, found: dict[str, Any]) -> None:
    import numpy as np

    from tandemgc.processing.report import plot_tracks

    plot_tracks(
        path,
        [run["setting"] for run in found["runs"]],
        np.array([track["positions"] for track in found["tracks"]], dtype=float),
        [track["uncertain"] for track in found["tracks"]],
        setting_label=found["setting"],
        position_label=found["position"],
    )
