"""`tandemgc analyze`: integrate chromatograms from files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .._output import JsonOption


class Export(StrEnum):
    ANDI = "andi"
    CSV = "csv"
    JSON = "json"


def command(
    files: Annotated[list[Path], typer.Argument(help="Trace files, .D folders, or folders of them.", readable=False)],
    method: Annotated[Path | None, typer.Option(help="A method's TOML file, for its integration settings.")] = None,
    channel: Annotated[str | None, typer.Option(help="Only this channel, by name or number.")] = None,
    time_unit: Annotated[str | None, typer.Option(help="s, min, ms or h, for files that do not say.")] = None,
    holdup: Annotated[float | None, typer.Option(help="Hold-up time in s, for k, alpha and effective plates.")] = None,
    column_length: Annotated[float | None, typer.Option(help="Column length in m, for plate heights.")] = None,
    deconvolve: Annotated[bool, typer.Option("--deconvolve", help="Fit overlapping peaks.")] = False,
    ladder: Annotated[
        str | None,
        typer.Option(
            help="Give retention indices from n-alkanes: a run of them, a table of carbon_number and "
            "retention_time_s, or 'self' if they are in each sample."
        ),
    ] = None,
    anchor: Annotated[
        list[str] | None, typer.Option(help="One alkane of the ladder and its time: 12@203.6 (s) or 12@3.394min.")
    ] = None,
    carbons: Annotated[str | None, typer.Option(help="The ladder's alkanes, such as 7-30 or 10-40/2.")] = None,
    ladder_channel: Annotated[str | None, typer.Option(help="The ladder's channel, if that is unclear.")] = None,
    isothermal: Annotated[
        bool | None,
        typer.Option("--isothermal/--programmed", help="Kovats or linear indices. By default the ladder tells."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the traces to a .png, .svg or .pdf file.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write all the peaks to one CSV file.")] = None,
    export: Annotated[Path | None, typer.Option(help="Write each trace with its peaks to this folder.")] = None,
    formats: Annotated[
        list[Export] | None,
        typer.Option("--format", case_sensitive=False, help="What --export writes; repeatable. By default, all."),
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to use. By default, as many as help.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Find and measure the peaks of chromatograms.

    Reads ANDI, ChemStation, OpenLab, Shimadzu, Chromeleon, EZChrom, PeakSimple, Fusion and CSV files, and recorded
    runs. A file that cannot be read is named, the rest are still analysed, and the exit code is 1.

    Example: tandemgc analyze sample.cdf --plot sample.png

    Example: tandemgc analyze sample.xy --ladder alkanes.dx --anchor 12@203.6
    """
    from tandemgc.config.errors import InputError
    from tandemgc.config.method import Method, load_method

    from .._analysis import LadderRequest, Outputs, Recipe, analyze_files, expand

    if ladder is None and (anchor or carbons or ladder_channel or isothermal is not None):
        raise InputError("--anchor, --carbons, --ladder-channel, --isothermal and --programmed need --ladder")
    if formats and export is None:
        raise InputError("--format needs --export, the folder to write to")
    recipe = Recipe(
        method=load_method(method) if method else Method(),
        channel=channel,
        time_unit=time_unit,
        holdup_s=holdup,
        column_length_m=column_length,
        deconvolve=deconvolve,
    )
    paths = expand(files)
    inputs = (*paths, *(Path(path) for path in (method, ladder) if path))
    outputs = Outputs(inputs=inputs, plot=plot, table=csv, folder=export, formats=tuple(formats or Export))
    request = (
        None if ladder is None else LadderRequest(ladder, tuple(anchor or ()), carbons, ladder_channel, isothermal)
    )
    if not analyze_files(paths, recipe, request, outputs, jobs=jobs, as_json=as_json):
        raise typer.Exit(1)
