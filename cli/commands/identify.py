"""`tandemgc identify`: name peaks from a library of retention indices."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .._output import JsonOption, number, print_json, print_table
from .._shared import options

if TYPE_CHECKING:
    from tandemgc.processing.identify import Candidate, Identification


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
    from .._runs import run_files
    from .._shared.messages import warn
    from .._shared.rigs import alkanes_for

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
        found = identify_tracked(built, followed(built, measured, warnings).compounds, ladder, known)
    warnings = warn([*warnings, *found.warnings])
    if as_json:
        print_json(plain(found) | {"setting": known.setting, "warnings": warnings})
    else:
        _show(found, known.setting)


def _show(found: "Identification", setting: str | None) -> None:
    rows = [
        [
            *([number(peak.setting, "g")] if setting else []),
            str(peak.peak),
            " / ".join(number(index, ".1f") for index in peak.index.values()),
            number(peak.area_percent, ".2f"),
            peak.status,
            "; ".join(map(_candidate, peak.candidates)) or "none",
            *(["; ".join(peak.hits) or "none"] if found.confirmation else []),
        ]
        for peak in found.peaks
    ]
    headers = [*filter(None, [setting]), "Peak", "Index", "Area %", "Status", "Candidates", "Hits"]
    print_table("Peaks", headers[: len(rows[0])] if rows else headers, rows)
    if found.confirmation:
        rows = [[item.compound, str(item.hits), "yes" if item.confirmed else "no"] for item in found.confirmation]
        print_table("Confirmation list", ["Compound", "Hits", "Stands"], rows)
    if found.bias:
        rows = [[axis, f"{bias:+.2f}"] for axis, bias in found.bias.items()]
        print_table("Index bias that was taken out", [setting or "Column", "Bias"], rows)


def _candidate(candidate: "Candidate") -> str:
    if candidate.probability is None:
        return candidate.compound
    return f"{candidate.compound} ({100 * candidate.probability:.1f} %{', poor fit' * candidate.poor_fit})"
