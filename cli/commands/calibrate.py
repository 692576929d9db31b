"""`tandemgc calibrate`: a rig's true bores and gauge error, and its compounds' retention, from measurements."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._output import JsonOption, print_json, warn
from .._shared import options


def command(
    files: Annotated[list[Path], Argument(help="Tables, stored runs, or folders of runs.")],
    rig: options.RigOfRuns = None,
    calibration: Annotated[Path | None, Option(metavar="JSON", help="An earlier calibration to build on.")] = None,
    compounds: Annotated[Path | None, Option(metavar="CSV", help="Known k on each column, to serve as probes.")] = None,
    phi1_column: Annotated[str | None, Option(help="Which column holds Φ₁, if a table has several.")] = None,
    at: Annotated[list[float] | None, Option(help="Evaluate the fitted trends here; repeatable.")] = None,
    out: Annotated[Path | None, Option(metavar="JSON", help="Save the calibration.")] = None,
    out_compounds: Annotated[Path | None, Option(metavar="CSV", help="Save the fitted k as a compound table.")] = None,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Calibrate a rig and its compounds, with uncertainties. A table's columns say what it holds.

    \b
    column, inlet_gauge_kpa, holdup_s    each column alone: its bore
    junction_gauge_kpa, holdup_s         the tandem: both bores and the gauge's offset
    stored runs with methane             the same
    junction_gauge_kpa, phi1             the gauge's offset
    compound, junction_gauge_kpa, k      k and index on each column; parabolas
    compound, temperature_c, k           ln k against 1/T
    carbon_number, retention_time_s      the hold-up time

    Example: tandemgc calibrate holdup.csv --rig b --out calibration.json
    """
    from tandemgc.config.calibration import save_calibration
    from tandemgc.config.errors import InputError

    from .._measuring import calibration_output as output
    from .._measuring.calibration import Calibrator
    from .._runs import run_files
    from .._shared.outputs import check_outputs

    paths, values = run_files(files), at or []
    if not all(abs(value) < 1e6 for value in values):
        raise InputError("--at takes a temperature or a pressure")
    check_outputs([out, out_compounds], plot, [*paths, calibration, compounds], rig=rig)
    found = Calibrator(rig, calibration, compounds, phi1_column).fit(paths)
    if out is not None and found.calibration is None:
        raise InputError("--out saves bores or a gauge's offset, and these files give neither")
    document = output.document(found, values)
    if out_compounds is not None:
        output.write_compounds(out_compounds, found)
    if out is not None and found.calibration is not None:
        save_calibration(found.calibration, out)
    if plot is not None:
        from .._measuring.calibration_plot import draw

        draw(plot, found)
    warnings = warn([*found.warnings, *output.extrapolations(found, values)])
    if as_json:
        print_json(document | {"warnings": warnings})
    else:
        output.show(found, values)
