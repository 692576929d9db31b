from dataclasses import replace
from typing import Annotated, Literal

from typer import Option

from tandemgc.config.errors import InputError

from .._model import options
from .._output import JsonOption, RigOption, print_json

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
_MAX_LISTED = 20_000
_Span = tuple[float, float] | None


def command(
    rig: RigOption = "a",
    compounds: options.Compounds = None,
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
    plates: options.Plates = None,
    widths: options.Widths = None,
    nominal: Annotated[bool, Option("--nominal", help="Rank without regard to uncertainty.")] = False,
    phi1_sd: Annotated[float, Option(help="Standard deviation of the model's Φ₁.")] = 0.001,
    k_sd_percent: Annotated[float, Option(help="Standard deviation of each k.")] = 0.2,
    interest: Annotated[list[str] | None, Option(metavar="NAME", help="A compound that matters; repeat it.")] = None,
    max_time: Annotated[float | None, Option(metavar="S", help="The last peak must elute by then.")] = None,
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
    passive: options.Passive = False,
    reverse: options.Reverse = False,
    lengths: options.Lengths = None,
    carrier: options.Carrier = None,
    outlet: options.Outlet = None,
    ambient: options.Ambient = None,
    calibration: options.Calibration = None,
    plot: options.Plot = None,
    as_json: JsonOption = False,
) -> None:
    """Find the settings at which a mixture separates best.

    Gives the best setting of each window, ranked by what holds under the controller's and the model's uncertainty;
    the fewest runs in which every compound is clean once; and the pairs that no setting separates.

    Example: tandemgc optimize --rig a --max-time 1800 --plot windows.png
    """
    from tandemgc.config.compounds import load_compounds
    from tandemgc.processing import optimize
    from tandemgc.processing.optimize.settable import usual_variable

    from .._model import inputs, printing

    both = vary == "pressures"
    if not both and (inlet_range or inlet_step is not None):
        raise InputError("--inlet-range and --inlet-step go with --vary pressures")
    if passive and junction is not None:
        raise InputError("a passive junction finds its own pressure: leave out --junction")
    if separation_number and criterion == "index":
        raise InputError("give --separation-number or --criterion index, not both")
    inputs.check_plot(plot, rig, compounds, widths, calibration)
    passive = passive or (vary in ("length1", "length2") and junction is None)
    as_built = inputs.build_rig(rig, calibration)
    built = inputs.rearrange(as_built, passive, reverse, lengths, carrier, outlet, ambient)
    fixed = {_JUNCTION: junction, _INLET: inlet, "oven_c": oven, "oven2_c": oven2}
    conditions, table = inputs.build_conditions(built, **fixed), load_compounds(compounds, built)
    variable = _VARIABLES[vary] if vary else usual_variable(built.conditions)
    varied = [_INLET, _JUNCTION] if both else [variable]
    warnings = [
        *table.warnings,
        *(f"{key} is varied, so the value given is not used" for key in varied if fixed.get(key)),
    ]
    if both:
        conditions = inputs.changed(conditions, inlet_gauge_kpa=(inlet_range or built.limits.inlet_gauge_kpa)[1])
    built = inputs.widen_limits(built, conditions, {_INLET: inlet_range, variable: span}, warnings)
    goal = optimize.Goal(
        criterion="separation_number" if separation_number else criterion,
        widths=inputs.build_widths(as_built, compounds, plates, widths, warnings),
        separation_numbers=inputs.separation_numbers(separation_number or []),
        alkanes=inputs.rig_alkanes(built),
        uncertainty=None if nominal else optimize.Uncertainty(phi1_sd=phi1_sd, k_relative_sd=k_sd_percent / 100),
        of_interest=interest or None,
        max_run_s=max_time,
        target=target,
    )
    problem = built, table.compounds, conditions

    def search(goal: optimize.Goal) -> optimize.Optimum:
        if both:
            return optimize.optimize_pressures(
                *problem,
                goal=goal,
                inlet_span=inlet_range,
                inlet_step=inlet_step,
                junction_span=span,
                junction_step=step,
                count=count,
            )
        return optimize.optimize(*problem, goal=goal, vary=variable, span=span, step=step, count=count)

    enough = separated if separated is not None else target or (5.0 if criterion == "index" else 1.5)
    optimum = search(goal)
    if listing and len(optimum.diagram.values) > _MAX_LISTED:
        raise InputError(f"a listing is limited to {_MAX_LISTED} settings: take a larger --step")
    inseparable, coverage = optimum.diagram.inseparable_pairs(enough), optimum.diagram.coverage(enough)
    if skip_inseparable and inseparable:
        optimum = search(replace(goal, ignored_pairs=[found.pair for found in inseparable]))
    elif any(set(found.pair) == set(optimum.best[0].critical_pair) for found in inseparable):
        pair = " and ".join(optimum.best[0].critical_pair)
        warnings.append(f"no setting separates {pair} by {enough:g}; --skip-inseparable ranks without such pairs")
    warnings = inputs.warn([*warnings, *optimum.warnings])
    listed = {"listing": optimum.diagram.listing(), "top": optimum.diagram.top(count)} if listing else {}

    if plot is not None:
        from tandemgc.processing.report import plot_optimum

        contours = None
        if both:
            contours = optimize.pressure_map(
                *problem, goal=optimum.diagram.goal, inlet_span=inlet_range, junction_span=span
            )
        plot_optimum(plot, optimum, contours)
    if as_json:
        settings = {"best": optimum.best, **listed}
        print_json(
            {
                "rig": built.name,
                "varied": varied,
                "criterion": goal.criterion,
                **{key: [printing.setting_document(one) for one in many] for key, many in settings.items()},
                "target_met": optimum.target_met,
                "separated": enough,
                "coverage": printing.coverage_document(coverage),
                "inseparable_pairs": inseparable,
                "warnings": warnings,
            }
        )
        return
    for title, many in zip(("Every setting", "The best of them"), listed.values(), strict=False):
        printing.print_settings(title, many, varied, goal)
    title = (
        f"The fastest setting of each window that reaches {target:g}"
        if optimum.target_met
        else "The best setting of each window"
    )
    printing.print_settings(title, optimum.best, varied, goal)
    printing.print_coverage(coverage, inseparable, variable, enough)
