"""What the planner is told, and what it answers. Field names are those of the JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Conditions
from tandemgc.config.tuning import Variable
from tandemgc.processing.peaks import Peak

Pair = tuple[str, str]
Status = Literal["tuned", "below_target", "unconfirmed", "failed"]


@dataclass(frozen=True)
class Observation:
    """One finished run: the setpoints it was made at, and its peaks, the hold-up marker's among them."""

    run_id: str
    conditions: Conditions
    duration_s: float
    peaks: Sequence[Peak]


@dataclass(frozen=True)
class NextRun:
    conditions: Conditions
    duration_s: float
    """Long enough for everything to elute."""
    purpose: Literal["scout", "verify"]
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class TunedCompound:
    """A compound of the list, or a track that was followed through the runs."""

    name: str
    listed: bool
    """Whether it comes from the compound list. Tracks are named `peak 1`, `peak 2`, … or `impurity 1`, …"""
    k: tuple[float, float]
    """On the first and the second column, at `reference_c` if that is given."""
    k_covariance: tuple[tuple[float, float], tuple[float, float]]
    reference_c: float | None = None
    enthalpy_kj_mol: tuple[float, float] | None = None
    area_percent: float
    uncertain: bool
    doubt: str | None = None
    """Why it is uncertain."""
    peaks: tuple[int | None, ...]
    """For each run, the position of its peak in `Observation.peaks`; None where it was not found."""

    def as_compound(self) -> Compound:
        return Compound(
            name=self.name,
            k=self.k,
            amount=self.area_percent,
            reference_c=self.reference_c,
            enthalpy_kj_mol=self.enthalpy_kj_mol,
        )


@dataclass(frozen=True, kw_only=True)
class TunedRun:
    run_id: str
    setting: float
    phi1: float
    """As fitted to this run's peaks."""
    holdup_s: float
    measured_resolution: float | None
    """Of the worst pair: 0 if two compounds share a peak, None if there is no pair."""
    critical_pair: Pair | None


@dataclass(frozen=True, kw_only=True)
class Preview:
    """The predicted chromatogram at one setting. Interpolate linearly between neighbouring previews."""

    setting: float
    phi1: float
    holdup_s: float
    retention_time_s: tuple[float, ...]
    """In the order of `TuneResult.compounds`, as is `width_base_s`."""
    width_base_s: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class WindowDiagram:
    """The worst pair's predicted resolution at each setting."""

    settings: tuple[float, ...]
    resolution: tuple[float, ...]
    previews: tuple[Preview, ...]


@dataclass(frozen=True, kw_only=True)
class TuneResult:
    status: Status
    """`tuned`: the best setting is verified and reaches the target. `below_target`: it is verified, but no setting
    reaches the target. `unconfirmed`: the best of the runs made, not shown to be the best there is. `failed`: the
    runs could not be interpreted, and `conditions` are those of the start."""
    message: str
    conditions: Conditions
    variable: Variable
    injections: int
    target_resolution: float
    target_reached: bool = False
    run_id: str | None = None
    """The run that was made at `conditions`."""
    phi1: float | None = None
    predicted_resolution: float | None = None
    measured_resolution: float | None = None
    initial_resolution: float | None = None
    """Measured in the first run."""
    critical_pair: Pair | None = None
    confidence: float | None = None
    """The probability, if the peaks were followed rightly, that `conditions` give 90 % of the best resolution."""
    inseparable_pairs: tuple[Pair, ...] = ()
    """The pairs that reach the target at no setting, worst first. One that stays below a resolution of 0.1 is left
    out of the search, so that the rest are still tuned."""
    absent: tuple[str, ...] = ()
    """Compounds of the list that the sample does not hold."""
    compounds: tuple[TunedCompound, ...] = ()
    runs: tuple[TunedRun, ...] = ()
    window: WindowDiagram | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Correction:
    """What `hold` makes of the runs since the reference."""

    conditions: Conditions
    """For the next run."""
    step: float
    """The change from the last run's setting, in the variable's unit; 0 when nothing is to be done."""
    reason: str
    phi1: float | None = None
    """Estimated from the last run's peaks."""
    reference_phi1: float | None = None
    limited: bool = False
    """Whether `max_step`, `max_total` or the rig's limits cut the step short."""
