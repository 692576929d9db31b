"""Options that mean the same in several commands."""

from pathlib import Path
from typing import Annotated

from typer import Option

RigOfRuns = Annotated[
    str | None, Option("--rig", help="A rig's TOML file, or a bundled rig: a, b or c. Default: that of the runs.")
]
Calibration = Annotated[Path | None, Option("--calibration", metavar="JSON", help="Apply a saved calibration.")]
Alkanes = Annotated[
    Path | None, Option("--alkanes", metavar="CSV", help="k of n-alkanes on each column. Default: the rig's own.")
]
Channel = Annotated[str | None, Option("--channel", help="A trace's channel, by name or number.")]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Draw a PNG, SVG or PDF.")]
