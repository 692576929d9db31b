"""`tandemgc transfer`: the column lengths that give a fixed rig a polarity."""

from typing import Annotated

from typer import Option

from .._model import options
from .._output import JsonOption, RigOption, print_json, print_table, warn
from .._shared.options import Calibration


def command(
    rig: RigOption = "a",
    junction: Annotated[float | None, options.JUNCTION] = None,
    phi1: Annotated[float | None, options.PHI1] = None,
    inlet: Annotated[float | None, options.INLET] = None,
    oven: Annotated[float | None, options.OVEN] = None,
    oven2: Annotated[float | None, options.OVEN2] = None,
    calibration: Calibration = None,
    to: Annotated[str | None, Option(metavar="RIG", help="The fixed rig. Default: the same columns.")] = None,
    to_inlet: Annotated[float | None, Option(metavar="KPA", help="Its inlet pressure, gauge.")] = None,
    reverse: options.Reverse = False,
    total_length: Annotated[float | None, Option(metavar="M", help="Default: one column stays whole.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Find the column lengths that give a rig with a passive junction the polarity found on a tunable one.

    Example: tandemgc transfer --rig a --junction 146.6
    """
    from tandemgc.config.plain import plain
    from tandemgc.config.rig import load_rig
    from tandemgc.processing import tandem

    from .._model.inputs import build_conditions
    from .._model.predictions import print_flow
    from .._shared.messages import changed
    from .._shared.rigs import beyond_calibration, with_calibration

    source = with_calibration(load_rig(rig), calibration)
    conditions = build_conditions(
        source, phi1=phi1, junction_gauge_kpa=junction, inlet_gauge_kpa=inlet, oven_c=oven, oven2_c=oven2
    )
    target = load_rig(to) if to else source.model_copy(update={"conditions": conditions})
    target = target.model_copy(update={"conditions": changed(target.conditions, inlet_gauge_kpa=to_inlet)})
    target = tandem.with_columns_reversed(target) if reverse else target
    found = tandem.transfer(source, conditions, target, total_length_m=total_length)
    before = tandem.flow(source, conditions)
    columns = [
        {
            "name": cut.name,
            "length_m": cut.length_m,
            "cut_m": whole.length_m - cut.length_m,
            "k_scale": scale,
            "phi1_per_m": slope,
        }
        for whole, cut, scale, slope in zip(
            target.columns, found.rig.columns, found.k_scale, found.phi1_per_m, strict=True
        )
    ]
    too_short = [
        f"the {cut.name} column needs {cut.length_m:.2f} m, and has {whole.length_m:g} m"
        for whole, cut in zip(target.columns, found.rig.columns, strict=True)
        if cut.length_m > whole.length_m + 1e-6
    ]
    warnings = warn([*too_short, *beyond_calibration(calibration, [conditions])])
    if as_json:
        document = {"rig": target.name, "columns": columns, "conditions": found.rig.conditions, **plain(found.flow)}
        print_json(
            document | {"source": {"rig": source.name, "conditions": conditions, **plain(before)}, "warnings": warnings}
        )
        return
    print_table(
        f"For the polarity of rig {source.name} at Φ₁ {before.phi1:.4f}, "
        f"with the inlet at {found.rig.conditions.inlet_gauge_kpa:g} kPa gauge",
        ["column", "length (m)", "cut off (m)", "Φ₁ per metre"],
        [[f"{c['name']}", f"{c['length_m']:.2f}", f"{c['cut_m']:.2f}", f"{c['phi1_per_m']:+.4f}"] for c in columns],
    )
    print_flow(found.rig, found.flow)
