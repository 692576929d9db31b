"""Options that describe a rig, a mixture and a setting."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from .._output import RigOption
from .._shared.options import Calibration

JUNCTION = Option("--junction", metavar="KPA", help="Junction pressure, gauge.")
INLET = Option("--inlet", metavar="KPA", help="Inlet pressure, gauge.")
OVEN = Option("--oven", metavar="C", help="Oven temperature.")
OVEN2 = Option("--oven2", metavar="C", help="The second column's temperature, if it has its own oven.")
PHI1 = Option("--phi1", metavar="PHI1", help="A polarity, in place of --junction.")
Reverse = Annotated[bool, Option("--reverse", help="Put the columns in the other order.")]


@dataclass(frozen=True)
class Setup:
    """The options that predict and optimize share."""

    rig: RigOption = "a"
    compounds: Annotated[
        Path | None, Option(metavar="CSV", help="compound and k_<column name>. Default: the rig's own.")
    ] = None
    calibration: Calibration = None
    plates: Annotated[float | None, Option(metavar="N", help="A constant plate number, not Golay's widths.")] = None
    widths: Annotated[
        Path | None, Option(metavar="CSV", help="Measured compound and base_width_s, to fit the widths to.")
    ] = None
    passive: Annotated[bool, Option("--passive", help="Leave the junction to find its own pressure.")] = False
    reverse: Reverse = False
    lengths: Annotated[
        tuple[float, float] | None, Option(metavar="M M", help="Other column lengths, the injector's first.")
    ] = None
    carrier: Annotated[Literal["H2", "He", "N2"] | None, Option(case_sensitive=False, help="Another gas.")] = None
    outlet: Annotated[Literal["atmospheric", "vacuum"] | None, Option(case_sensitive=False, help="Another outlet.")] = (
        None
    )
    ambient: Annotated[
        float | None, Option(metavar="KPA", help="The absolute pressure above which the gauges count.")
    ] = None


def with_setup(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Setup` in place of a command's first parameter, which then receives them as one."""
    shared = inspect.signature(Setup).parameters
    _, *own = inspect.signature(command).parameters.values()
    parameters = [*shared.values(), *own]

    @functools.wraps(command)
    def spread(**options: Any) -> None:
        command(Setup(**{name: options.pop(name) for name in shared}), **options)

    vars(spread)["__signature__"] = inspect.Signature(parameters)
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread
