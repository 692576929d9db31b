"""`tandemgc identify`: name peaks from a library of retention indices."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._output import JsonOption, print_json, warn
from .._shared import options


def command(
    runs: Annotated[list[Path] | None, Argument(help="Stored runs of one sample, in place of --peaks.")] = None,
    library: Annotated[str | None, Option(metavar="CSV", help="A library, or a bundled one: a or b.")] = None,
    peaks: Annotated[Path | None, Option(metavar="CSV", help="Indices on each column, or at each setting.")] = None,
    window: Annotated[float | None, Option(help="Use the classic method, with this window in index units.")] = None,
    index_sd: Annotated[float | None, Option(help="The error of a measured index, if the table gives none.")] = None,
    rig: options.RigOfRuns = None,
    calibration: options.Calibration = None,
    alkanes: options.Alkanes = None,
    as_json: JsonOption = False,
) -> None:
    """Identify peaks by their retention indices. A peak is identified only if no rival is credible.

    The peak table has peak and index_<column name>; or a setting (such as junction_gauge_kpa), peak, index and
    area_percent. The library has compound and the same indices.

    Example: tandemgc identify --library b --peaks peaks.csv
    """
    from tandemgc.config.errors import InputError
    from tandemgc.config.library import load_indexed_peaks, load_library
    from tandemgc.config.plain import plain
    from tandemgc.processing.identify import identify
    from tandemgc.processing.identify.tracked import identify_tracked

    from .._measuring.files import measure, rig_for
    from .._measuring.identities import show
    from .._runs import run_files
    from .._shared.rigs import alkanes_for, beyond_calibration

    if bool(runs) == (peaks is not None):
        raise InputError("give either --peaks or stored runs")
    if runs and (window is not None or index_sd is not None):
        raise InputError("--window and --index-sd apply to --peaks")
    measured = [measure(path) for path in run_files(runs or ())]
    source = library or ((rig or measured) and rig_for(rig, calibration, measured).library)
    if not source:
        raise InputError("give a --library")
    known = load_library(source)
    warnings = [*known.warnings, *(warning for run in measured for warning in run.warnings)]
    if peaks is not None:
        table = load_indexed_peaks(peaks)
        warnings += table.warnings
        found = identify(table, known, window=window, index_sd=index_sd)
    else:
        from .._measuring.following import followed

        built = rig_for(rig, calibration, measured)
        ladder = alkanes_for(built, alkanes)
        warnings += beyond_calibration(calibration, [run.isothermal_conditions() for run in measured])
        found = identify_tracked(built, followed(built, measured, warnings).compounds, ladder, known)
    warnings = warn([*warnings, *found.warnings])
    if as_json:
        print_json(plain(found) | {"setting": known.setting, "warnings": warnings})
    else:
        show(found, known.setting)
