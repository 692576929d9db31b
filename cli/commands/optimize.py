"""`tandemgc optimize`: the settings at which a mixture separates best."""

from dataclasses import replace
from typing import Annotated, Literal

from typer import Option

from tandemgc.config.errors import InputError

from .._model import options
from .._output import JsonOption, print_json, warn
from .._shared.options import Plot

_JUNCTION, _INLET = "junction_gauge_kpa", "inlet_gauge_kpa"
_VARIABLES = {
    "junction": _JUNCTION,
    "inlet": _INLET,
    "pressures": _JUNCTION,
    "oven": "oven_c",
    "oven2": "oven2_c",
    "length1": "length1_m",
    "length2": "length2_m",
}
_SEPARATED = {"resolution": 1.5, "index": 5.0}
_Span = tuple[float, float] | None


@options.with_setup
def command(
    setup: options.Setup,
    vary: Annotated[
        Literal["junction", "inlet", "pressures", "oven", "oven2", "length1", "length2"] | None,
        Option(help="pressures is inlet and junction together. Default: the junction if it is controlled, else oven."),
    ] = None,
    span: Annotated[
        _Span, Option("--range", metavar="LO HI", help="In kPa gauge, °C or m. Default: the limits.")
    ] = None,
    step: Annotated[float | None, Option(help="Only its multiples count. Default: the controller's.")] = None,
    inlet_range: Annotated[_Span, Option(metavar="LO HI", help="The inlet's range, with --vary pressures.")] = None,
    inlet_step: Annotated[float | None, Option(metavar="KPA", help="The inlet's step, with --vary pressures.")] = None,
    criterion: Annotated[Literal["resolution", "index"], Option(help="What measures a pair.")] = "resolution",
    separation_number: Annotated[
        list[str] | None, Option(metavar="[CARBONS=]SN", help="Take the resolution from separation numbers.")
    ] = None,
    nominal: Annotated[bool, Option("--nominal", help="Rank without regard to uncertainty.")] = False,
    phi1_sd: Annotated[float, Option(help="Standard deviation of the model's Φ₁.")] = 0.001,
    k_sd_percent: Annotated[float, Option(min=0, max=100, help="Standard deviation of each k.")] = 0.2,
    interest: Annotated[list[str] | None, Option(metavar="NAME", help="A compound that matters; repeat it.")] = None,
    max_run_time: Annotated[float | None, Option(metavar="S", help="The last peak must elute by then.")] = None,
    target: Annotated[float | None, Option(metavar="RS", help="Find the fastest run that reaches this.")] = None,
    separated: Annotated[
        float | None, Option(metavar="RS", help="What counts as separated. Default: the target, Rs 1.5 or ΔI 5.")
    ] = None,
    skip_inseparable: Annotated[
        bool, Option("--skip-inseparable", help="Rank without the pairs that no setting separates.")
    ] = False,
    count: Annotated[int, Option(min=1, help="How many settings to give.")] = 10,
    listing: Annotated[bool, Option("--listing", help="List every setting, and then the best of them.")] = False,
    junction: Annotated[float | None, options.JUNCTION] = None,
    inlet: Annotated[float | None, options.INLET] = None,
    oven: Annotated[float | None, options.OVEN] = None,
    oven2: Annotated[float | None, options.OVEN2] = None,
    plot: Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Find the settings at which a mixture separates best.

    Gives the best setting of each window, ranked by what holds under the controller's and the model's uncertainty;
    the fewest runs in which every compound is clean once; and the pairs that no setting separates.

    Example: tandemgc optimize --rig a --max-run-time 1800 --plot windows.png
    """
    from tandemgc.processing.optimize import Goal, Uncertainty
    from tandemgc.processing.optimize.settable import usual_variable

    from .._model import inputs, optima, searches
    from .._shared.messages import changed
    from .._shared.rigs import beyond_calibration

    with_inlet = vary == "pressures"
    if not with_inlet and (inlet_range or inlet_step is not None):
        raise InputError("--inlet-range and --inlet-step go with --vary pressures")
    if setup.passive and junction is not None:
        raise InputError("a passive junction finds its own pressure: leave out --junction")
    if separation_number and criterion == "index":
        raise InputError("give --separation-number or --criterion index, not both")
    if vary in ("length1", "length2") and junction is None:
        setup = replace(setup, passive=True)
    inputs.check_plot(plot, setup)
    problem = inputs.build_problem(setup)
    rig, warnings = problem.rig, list(problem.warnings)

    fixed = {_JUNCTION: junction, _INLET: inlet, "oven_c": oven, "oven2_c": oven2}
    conditions = inputs.build_conditions(rig, **fixed)
    variable = _VARIABLES[vary] if vary else usual_variable(rig.conditions)
    varied = [_INLET, _JUNCTION] if with_inlet else [variable]
    warnings += [f"{key} is varied, so the value given is not used" for key in varied if fixed.get(key) is not None]
    if with_inlet:
        conditions = changed(conditions, inlet_gauge_kpa=(inlet_range or rig.limits.inlet_gauge_kpa)[1])
    search = searches.Search(
        rig=searches.widen_limits(rig, conditions, {_INLET: inlet_range, variable: span}, warnings),
        compounds=problem.compounds,
        conditions=conditions,
        variable=variable,
        span=span,
        step=step,
        with_inlet=with_inlet,
        inlet_span=inlet_range,
        inlet_step=inlet_step,
        count=count,
    )
    goal = Goal(
        criterion="separation_number" if separation_number else criterion,
        widths=problem.widths,
        separation_numbers=searches.separation_numbers(separation_number or []),
        alkanes=problem.alkanes,
        uncertainty=None if nominal else Uncertainty(phi1_sd=phi1_sd, k_relative_sd=k_sd_percent / 100),
        of_interest=interest or None,
        max_run_s=max_run_time,
        target=target,
    )
    if separated is None:
        separated = target or _SEPARATED[criterion]
    outcome = searches.explore(search, goal, separated=separated, skip_inseparable=skip_inseparable)
    optimum = outcome.optimum
    listed = optima.classic_listing(optimum, count) if listing else {}
    warnings = warn(
        [*warnings, *outcome.warnings, *beyond_calibration(setup.calibration, [optimum.best[0].conditions])]
    )

    if plot is not None:
        from tandemgc.processing.report import plot_optimum

        plot_optimum(plot, optimum, search.contours(optimum.diagram.goal))
    if as_json:
        print_json({"rig": rig.name, "varied": varied, **optima.document(outcome, listed), "warnings": warnings})
    else:
        optima.show(outcome, listed, varied)
