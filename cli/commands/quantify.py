"""`tandemgc quantify`: amounts from runs, traces or peak tables."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._output import JsonOption, print_json, warn
from .._shared import options


def command(
    files: Annotated[list[Path] | None, Argument(help="Samples: stored runs, traces or peak tables.")] = None,
    method: Annotated[
        Path | None, Option(metavar="TOML", help="A method. Default: a stored run's own, or area percent.")
    ] = None,
    standards: Annotated[Path | None, Option(metavar="CSV", help="file, compound and amount, to calibrate.")] = None,
    dilution: Annotated[float | None, Option(help="How many times the samples were diluted.")] = None,
    sample_size: Annotated[str | None, Option(help="For the relative method, such as '5 mL'.")] = None,
    channel: options.Channel = None,
    holdup: Annotated[float | None, Option(metavar="S", help="Hold-up time, for analytes located by k.")] = None,
    save_method: Annotated[Path | None, Option(metavar="TOML", help="Write the method with its levels.")] = None,
    csv: Annotated[Path | None, Option(metavar="CSV", help="Write the amounts to a table.")] = None,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Turn peaks into amounts: area percent, external or internal standards, or standard addition.

    The method's [quantitation] table says how. With no samples, this shows the calibration curves.

    Example: tandemgc quantify sample.cdf --method solvents.toml --standards standards.csv --plot curves.png
    """
    from functools import partial

    from tandemgc.config.errors import InputError
    from tandemgc.config.method import Method, load_method
    from tandemgc.config.plain import plain
    from tandemgc.config.quantitation import QuantitationSettings
    from tandemgc.processing.quantify import calibration_curves, quantify

    from .._analysis import expand
    from .._measuring import amounts as work
    from .._measuring.files import measure
    from .._shared.messages import changed, naming
    from .._shared.outputs import check_outputs

    paths, warnings = expand(files or ()), list[str]()
    if not (paths or method):
        raise InputError("give samples to quantify, or a --method whose curves are to be shown")
    loaded = load_method(method) if method else None
    held = work.read_standards(standards, warnings) if standards else {}
    check_outputs([save_method, csv], plot, [*paths, *held, method, standards])
    read = partial(measure, method=loaded, channel=channel, holdup_s=holdup)
    settings = (loaded and loaded.quantitation) or QuantitationSettings()
    if held:
        settings = work.calibrated(settings, held, read, warnings)
    curves = list(calibration_curves(settings).values())

    results = []
    for run in map(read, paths):
        with naming(run.path):
            own = None if method or held else run.quantitation
            for_samples = changed(own or settings, dilution=dilution, sample_size=sample_size)
            result = quantify(run.peaks, for_samples, run.conditions, holdup_s=run.holdup_s, signal_unit=run.unit)
        results.append((run, result))
        warnings += [*run.warnings, *(f"{run.path}: {warning}" for warning in result.warnings)]
        curves += result.curves if settings.method == "standard_addition" else ()
    if not curves and (plot or not paths):
        raise InputError("there is no calibration curve: give the method's analytes levels, or give --standards")

    if save_method is not None:
        work.save_method(save_method, changed(loaded or Method(), quantitation=settings))
    if csv is not None:
        work.write_amounts(csv, results)
    if plot is not None:
        from tandemgc.processing.report import plot_curves

        plot_curves(plot, curves, settings)
    warnings = warn(warnings)
    if as_json:
        samples = [{"file": run.path, "sample": run.sample, **plain(result)} for run, result in results]
        print_json({"samples": samples, "curves": curves, "warnings": warnings})
        return
    if curves:
        work.show_curves(curves, settings.unit or "")
    for run, result in results:
        work.show_amounts(run, result)
