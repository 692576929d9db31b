"""Tracking runs that were not made by a tune."""

from collections.abc import Sequence
from dataclasses import dataclass

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Rig
from tandemgc.config.tuning import Variable

from ._reading import read
from ._study import study
from ._types import Observation, TunedCompound


@dataclass(frozen=True, kw_only=True)
class TrackedRuns:
    variable: Variable
    """What differs between the runs."""
    compounds: tuple[TunedCompound, ...]
    phi1: tuple[float, ...]
    """Of each run, as fitted; so is `holdup_s`."""
    holdup_s: tuple[float, ...]
    strays: tuple[tuple[int, int], ...]
    """(run, position in its peaks) of the peaks that belong to no track."""


def track_runs(
    rig: Rig, observations: Sequence[Observation], compounds: Sequence[Compound] = (), *, holdup_marker: bool = True
) -> TrackedRuns:
    """Follow the peaks through isothermal runs of one sample, and fit each track's k on both columns."""
    settings = [observation.conditions for observation in observations]
    if len({tuple(value is None for _, value in each) for each in settings}) > 1:
        raise InputError("the runs were not all made with the same controls: a junction or second oven differs")
    keys: tuple[Variable, ...] = ("junction_gauge_kpa", "oven_c", "oven2_c")
    variable = next((key for key in keys if len({getattr(each, key) for each in settings}) > 1), None)
    if variable is None:
        raise InputError("tracking needs runs at two or more junction pressures or oven temperatures")
    readings = [read(rig, observation, holdup_marker=holdup_marker) for observation in observations]
    if empty := next((reading for reading in readings if not len(reading.time_s)), None):
        raise InputError(f"run {empty.observation.run_id} has no peaks after the hold-up time that the rig should have")
    found = study(rig, variable, readings, compounds)
    return TrackedRuns(
        variable=variable,
        compounds=found.compounds,
        phi1=tuple(found.fit.phi1.tolist()),
        holdup_s=tuple(found.fit.holdup_s.tolist()),
        strays=tuple((run, int(readings[run].source[peak])) for run, peak in found.tracking.strays),
    )
