"""`tandemgc widths`: the width laws of a homologous series, and van Deemter's curve."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._output import JsonOption, print_json, warn
from .._shared import options


def command(
    files: Annotated[list[Path], Argument(help="A table or a run; with --van-deemter, runs at several flows.")],
    holdup_width: Annotated[float | None, Option(metavar="S", help="Base width of an unretained peak.")] = None,
    holdup: Annotated[float | None, Option(metavar="S", help="Hold-up time. By default the series gives it.")] = None,
    predict: Annotated[str | None, Option(help="Carbon numbers to predict, such as 21,23-26. Default: gaps.")] = None,
    anchor: Annotated[list[str] | None, Option(help="In a run, one homologue and its time: 12@203.6.")] = None,
    carbons: Annotated[str | None, Option(help="In a run, the homologues injected, such as 6-10.")] = None,
    channel: options.Channel = None,
    van_deemter: Annotated[bool, Option("--van-deemter", help="Fit plate height against velocity.")] = False,
    peak: Annotated[int | None, Option(min=1, help="For --van-deemter, which peak. Default: the last.")] = None,
    column_length: Annotated[float | None, Option(metavar="M", help="For --van-deemter, if the runs lack it.")] = None,
    open_tube: Annotated[bool, Option("--open-tube", help="Hold van Deemter's A at zero.")] = False,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Fit and predict the peak widths of homologues, or find the best carrier velocity.

    A table has carbon_number, base_width_s and optionally retention_time_s and temperature_c; or, for van Deemter's
    curve, velocity_cm_s and plate_height_mm.

    Example: tandemgc widths fames.csv --predict 21,24 --plot widths.png
    """
    from tandemgc.config.errors import InputError
    from tandemgc.config.plain import plain

    from .._measuring import van_deemter as efficiency
    from .._measuring import widths as homologues
    from .._measuring.files import measure, table_with
    from .._measuring.widths_output import show_fits
    from .._shared.outputs import check_outputs

    check_outputs([], plot, files)
    table = table_with(files[0], *homologues.COLUMNS, *efficiency.COLUMNS)
    if len(files) > 1 and (table is not None or not van_deemter):
        raise InputError("give one table or one run; only --van-deemter takes several runs")
    runs = [measure(path, channel=channel, holdup_s=holdup) for path in files if table is None]
    warnings = [*(table.warnings if table else ()), *(warning for run in runs for warning in run.warnings)]

    if van_deemter or (table is not None and "velocity_cm_s" in table):
        if table is None:
            curve = efficiency.from_runs(runs, peak, column_length, open_tube=open_tube)
        else:
            curve = efficiency.from_table(table, open_tube=open_tube)
        document, warnings = plain(curve), [*warnings, *curve.warnings]
        if plot is not None:
            from tandemgc.processing.report import plot_van_deemter

            plot_van_deemter(plot, curve)
        if not as_json:
            efficiency.show(curve)
    else:
        series = homologues.Series(holdup_width, holdup, predict)
        fits = series.from_table(table) if table else series.from_run(runs[0], anchor or (), carbons, warnings)
        document = homologues.across_temperatures(fits) if len(fits) > 1 else plain(next(iter(fits.values())))
        warnings += [warning for fit in fits.values() for warning in fit.warnings]
        if plot is not None:
            from tandemgc.processing.report import plot_widths

            plot_widths(plot, {"" if celsius is None else f"{celsius:g} °C": fit for celsius, fit in fits.items()})
        if not as_json:
            show_fits(fits, document)
    warnings = warn(warnings)
    if as_json:
        print_json(document | {"warnings": warnings})
