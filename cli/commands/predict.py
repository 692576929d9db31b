import itertools
import math
from pathlib import Path
from typing import Annotated

from typer import Option

from tandemgc.config.errors import InputError

from .._model import options
from .._output import JsonOption, RigOption, print_json

_MAX_SETTINGS = 20


def command(
    rig: RigOption = "a",
    compounds: options.Compounds = None,
    junction: Annotated[list[float] | None, options.JUNCTION] = None,
    phi1: Annotated[list[float] | None, options.PHI1] = None,
    inlet: Annotated[list[float] | None, options.INLET] = None,
    oven: Annotated[list[float] | None, options.OVEN] = None,
    oven2: Annotated[list[float] | None, options.OVEN2] = None,
    program: Annotated[str | None, Option(help="An oven program: '40C 3min, 5C/min to 200C 15min'.")] = None,
    method: Annotated[Path | None, Option(metavar="TOML", help="Take the oven program from a method.")] = None,
    plates: options.Plates = None,
    widths: options.Widths = None,
    passive: options.Passive = False,
    reverse: options.Reverse = False,
    lengths: options.Lengths = None,
    carrier: options.Carrier = None,
    outlet: options.Outlet = None,
    ambient: options.Ambient = None,
    calibration: options.Calibration = None,
    plot: options.Plot = None,
    series: Annotated[int, Option(min=0, max=_MAX_SETTINGS, help="Other settings to plot beside a single one.")] = 5,
    as_json: JsonOption = False,
) -> None:
    """Predict a chromatogram: flows, times, widths and indices.

    What is not given is as usual on the rig. Repeat a pressure or a temperature for a series of runs.

    Example: tandemgc predict --rig a --junction 146.6 --plot series.png
    """
    from tandemgc.config.compounds import load_compounds
    from tandemgc.config.method import load_method
    from tandemgc.config.rig import Conditions
    from tandemgc.processing import tandem

    from .._model import inputs, printing

    if passive and (junction or phi1):
        raise InputError("a passive junction finds its own pressure: leave out --junction and --phi1")
    if sum(map(bool, (program, method, oven))) > 1:
        raise InputError("give only one of --oven, --program and --method")
    inputs.check_plot(plot, rig, compounds, widths, method, calibration)
    as_built = inputs.build_rig(rig, calibration)
    built = inputs.rearrange(as_built, passive, reverse, lengths, carrier, outlet, ambient)
    table, alkanes = load_compounds(compounds, built), inputs.rig_alkanes(built)
    warnings = list(table.warnings)
    width_model = inputs.build_widths(as_built, compounds, plates, widths, warnings)
    ramps, inlets = (None, None) if program is None else tandem.parse_program(program)
    if method is not None and (ramps := load_method(method).oven_program) is None:
        warnings.append(f"{method} has no oven program, so the run is isothermal")
    if inlets and inlet:
        raise InputError("the program names its inlet pressures: leave out --inlet")

    def predict(conditions: Conditions) -> tandem.Prediction:
        return tandem.predict(
            built,
            table.compounds,
            conditions,
            widths=width_model,
            alkanes=alkanes,
            program=ramps,
            inlet_program_gauge_kpa=inlets,
        )

    asked = {"junction_gauge_kpa": junction, "phi1": phi1, "inlet_gauge_kpa": inlet, "oven_c": oven, "oven2_c": oven2}
    if ramps is not None:
        asked |= {"oven_c": [ramps.start_c], "inlet_gauge_kpa": [inlets[0]] if inlets else inlet}
    given = {key: values for key, values in asked.items() if values}
    if math.prod(map(len, given.values())) > _MAX_SETTINGS:
        raise InputError(f"a series is limited to {_MAX_SETTINGS} settings")
    predictions = [
        predict(inputs.build_conditions(built, **dict(zip(given, values, strict=True))))
        for values in itertools.product(*given.values())
    ]
    warnings = inputs.warn([*warnings, *(warning for one in predictions for warning in one.warnings)])

    if plot is not None:
        from tandemgc.processing.report import plot_predictions

        if len(predictions) == 1 and ramps is None:
            shown, chosen = inputs.series_around(built, predictions[0].conditions, series)
            plot_predictions(plot, [predict(conditions) for conditions in shown], chosen=chosen)
        else:
            plot_predictions(plot, predictions)
    if as_json:
        documents = [printing.prediction_document(prediction) for prediction in predictions]
        print_json({"rig": built.name, **documents[0], "more": documents[1:], "warnings": warnings})
    else:
        for prediction in predictions:
            printing.print_prediction(built, prediction)
