"""`tandemgc predict`: the chromatogram that a setting or an oven program gives."""

import itertools
import math
from pathlib import Path
from typing import Annotated

from typer import Option

from tandemgc.config.errors import InputError

from .._model import options
from .._output import JsonOption, print_json, warn
from .._shared.options import Plot

_MAX_SETTINGS = 20


@options.with_setup
def command(
    setup: options.Setup,
    junction: Annotated[list[float] | None, options.JUNCTION] = None,
    phi1: Annotated[list[float] | None, options.PHI1] = None,
    inlet: Annotated[list[float] | None, options.INLET] = None,
    oven: Annotated[list[float] | None, options.OVEN] = None,
    oven2: Annotated[list[float] | None, options.OVEN2] = None,
    program: Annotated[str | None, Option(help="An oven program: '40C 3min, 5C/min to 200C 15min'.")] = None,
    method: Annotated[Path | None, Option(metavar="TOML", help="Take the oven program from a method.")] = None,
    plot: Plot = None,
    series: Annotated[int, Option(min=0, max=_MAX_SETTINGS, help="Other settings to plot beside a single one.")] = 5,
    as_json: JsonOption = False,
) -> None:
    """Predict a chromatogram: flows, times, widths and indices.

    What is not given is as usual on the rig. Repeat a pressure or a temperature for a series of runs.

    Example: tandemgc predict --rig a --junction 146.6 --plot series.png
    """
    from tandemgc.config.method import load_method
    from tandemgc.config.rig import Conditions
    from tandemgc.processing import tandem

    from .._model import inputs
    from .._model import predictions as work
    from .._shared.rigs import beyond_calibration

    if setup.passive and (junction or phi1):
        raise InputError("a passive junction finds its own pressure: leave out --junction and --phi1")
    if sum(map(bool, (program, method, oven))) > 1:
        raise InputError("give only one of --oven, --program and --method")
    inputs.check_plot(plot, setup, method)
    problem = inputs.build_problem(setup)
    rig, warnings = problem.rig, list(problem.warnings)
    ramps, inlets = (None, None) if program is None else tandem.parse_program(program)
    if method is not None and (ramps := load_method(method).oven_program) is None:
        warnings.append(f"{method} has no oven program, so the run is isothermal")
    if inlets and inlet:
        raise InputError("the program names its inlet pressures: leave out --inlet")

    def predict(conditions: Conditions) -> tandem.Prediction:
        return tandem.predict(
            rig,
            problem.compounds,
            conditions,
            widths=problem.widths,
            alkanes=problem.alkanes,
            program=ramps,
            inlet_program_gauge_kpa=inlets,
        )

    asked = {"junction_gauge_kpa": junction, "phi1": phi1, "inlet_gauge_kpa": inlet, "oven_c": oven, "oven2_c": oven2}
    if ramps is not None:
        asked |= {"oven_c": [ramps.start_c], "inlet_gauge_kpa": [inlets[0]] if inlets else inlet}
    given = {key: values for key, values in asked.items() if values}
    if math.prod(map(len, given.values())) > _MAX_SETTINGS:
        raise InputError(f"a series is limited to {_MAX_SETTINGS} settings")
    settings = [
        inputs.build_conditions(rig, **dict(zip(given, values, strict=True)))
        for values in itertools.product(*given.values())
    ]
    predictions = [predict(setting) for setting in settings]
    warnings += [warning for prediction in predictions for warning in prediction.warnings]
    warnings = warn([*warnings, *beyond_calibration(setup.calibration, settings)])

    if plot is not None:
        from tandemgc.processing.report import plot_predictions

        if len(settings) == 1 and ramps is None:
            shown, chosen = work.series_around(rig, settings[0], series)
            plot_predictions(plot, [predict(setting) for setting in shown], chosen=chosen)
        else:
            plot_predictions(plot, predictions)
    probes = [{} if ramps else work.probe_indices(rig, problem.compounds, setting) for setting in settings]
    if as_json:
        first, *more = map(work.prediction_document, predictions, probes)
        print_json({"rig": rig.name, **first, "more": more, "warnings": warnings})
    else:
        for prediction, indices in zip(predictions, probes, strict=True):
            work.print_prediction(rig, prediction, indices)
