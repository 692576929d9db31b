"""What `tandemgc calibrate` has found."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from tandemgc.config.calibration import Calibration
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing import calibrate
from tandemgc.processing.indices import HomologueFit

from .retention_table import RetentionTable


@dataclass(frozen=True)
class Trend:
    """One compound's k or index against a temperature or the tuned variable."""

    compound: str
    quantity: str
    variable: str
    x: Sequence[float]
    y: Sequence[float]
    fit: calibrate.Parabola | calibrate.VantHoff


@dataclass
class Findings:
    calibration: Calibration | None = None
    rig: Rig | None = None
    """With the calibration applied."""
    alone: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    """Each single column's inlet pressures and hold-up times."""
    holdups: list[tuple[Conditions, float]] = field(default_factory=list)
    gauge: calibrate.GaugeFit | None = None
    homologues: list[HomologueFit] = field(default_factory=list)
    retention: Sequence[calibrate.ColumnRetention] = ()
    measured: RetentionTable = field(default_factory=RetentionTable)
    trends: list[Trend] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
