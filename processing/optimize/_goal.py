"""What an optimisation aims for."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem import GolayWidths, WidthModel

Criterion = Literal["resolution", "index", "separation_number"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Uncertainty:
    """How far the model may be from the rig. The junction's and the ovens' own scatter come from `Rig.controls`.

    The defaults suit a calibrated rig with measured retention factors.
    """

    phi1_sd: float = 0.001
    k_relative_sd: float = 0.002
    """Of every k on each column, independently."""
    k_covariance: Floats | None = None
    """Of each compound's two k, shaped (compounds, 2, 2). It adds to `k_relative_sd`."""
    sigmas: float = 1.645
    """How many standard deviations are taken off each pair's distance. By default it then holds 19 times in 20."""

    def __post_init__(self) -> None:
        for name, most in (("phi1_sd", 1), ("k_relative_sd", 1), ("sigmas", 10)):
            if not 0 <= getattr(self, name) <= most:
                raise InputError(f"{name} must lie between 0 and {most}, got {getattr(self, name):g}")


@dataclass(frozen=True, kw_only=True, eq=False)
class Goal:
    """A setting's score is that of its worst pair. The best setting has the highest, unless there is a `target`."""

    criterion: Criterion = "resolution"
    """A pair's score: Rs from `widths`, its difference in Kováts index, or Rs = 1.177 (SN + 1) ΔI/100."""
    widths: WidthModel = field(default_factory=GolayWidths)
    separation_numbers: float | Mapping[int, float] | None = None
    """One for all, or keyed by the lighter alkane's carbon number and interpolated between the keys."""
    alkanes: Sequence[Compound] = ()
    """The ladder for indices, if the compounds themselves include none."""
    uncertainty: Uncertainty | None = field(default_factory=Uncertainty)
    """None ranks by the nominal score."""
    of_interest: Collection[str] | None = None
    """Only pairs that include one of these compounds count."""
    ignored_pairs: Collection[tuple[str, str]] = ()
    max_run_s: float | None = None
    """The latest time at which the last peak may elute."""
    target: float | None = None
    """Seek the fastest run that reaches this score."""

    def __post_init__(self) -> None:
        if self.criterion not in get_args(Criterion):
            raise InputError(f"no criterion is named {self.criterion}: choose from {', '.join(get_args(Criterion))}")
        for name in ("max_run_s", "target"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above zero, got {value:g}")
        numbers = self.separation_numbers
        if (numbers is not None) != (self.criterion == "separation_number"):
            raise InputError("separation numbers and the criterion separation_number go together")
        if numbers is not None:
            values = list(numbers.values()) if isinstance(numbers, Mapping) else [numbers]
            if not values or not all(0 <= value < math.inf for value in values):
                raise InputError("a separation number must be zero or more")
