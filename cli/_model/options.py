"""Options that describe a rig, a mixture and a setting."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

Compounds = Annotated[
    Path | None, Option("--compounds", metavar="CSV", help="compound and k_<column name>. Default: the rig's own.")
]
Calibration = Annotated[Path | None, Option("--calibration", metavar="JSON", help="Apply a saved calibration.")]
Carrier = Annotated[Literal["H2", "He", "N2"] | None, Option("--carrier", case_sensitive=False, help="Another gas.")]
Outlet = Annotated[Literal["atmospheric", "vacuum"] | None, Option("--outlet", help="Another outlet.")]
Ambient = Annotated[
    float | None, Option("--ambient", metavar="KPA", help="The absolute pressure above which the gauges count.")
]
Lengths = Annotated[
    tuple[float, float] | None, Option("--lengths", metavar="M M", help="Other column lengths, the injector's first.")
]
Passive = Annotated[bool, Option("--passive", help="Leave the junction to find its own pressure.")]
Reverse = Annotated[bool, Option("--reverse", help="Put the columns in the other order.")]

JUNCTION = Option("--junction", metavar="KPA", help="Junction pressure, gauge.")
INLET = Option("--inlet", metavar="KPA", help="Inlet pressure, gauge.")
OVEN = Option("--oven", metavar="C", help="Oven temperature.")
OVEN2 = Option("--oven2", metavar="C", help="The second column's temperature, if it has its own oven.")
PHI1 = Option("--phi1", metavar="PHI1", help="Set the junction to this polarity.")

Plates = Annotated[float | None, Option("--plates", metavar="N", help="A constant plate number, not Golay's widths.")]
Widths = Annotated[
    Path | None, Option("--widths", metavar="CSV", help="Measured compound and width_base_s, to fit the widths to.")
]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Draw a PNG, SVG or PDF.")]
