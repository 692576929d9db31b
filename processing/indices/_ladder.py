"""An alkane ladder whose times are known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats

from ._formulas import kovats_index, linear_index
from ._homologues import holdup_from_homologues

_ISOTHERMAL_INDEX_ERROR = 3.0
_ISOTHERMAL_SLOPE = 0.2


@dataclass(frozen=True)
class Ladder:
    carbons: tuple[int, ...]
    retention_times_s: tuple[float, ...]
    isothermal: bool
    holdup_s: float | None = None
    notes: tuple[str, ...] = ()
    """What was assumed, to be shown with the indices."""

    def index(self, time_s: ArrayLike, *, extrapolate: bool = False) -> Floats:
        """Return Kováts indices if the ladder is isothermal, else linear ones; NaN outside the ladder."""
        if not self.isothermal:
            return linear_index(time_s, self.carbons, self.retention_times_s, extrapolate=extrapolate)
        adjusted, alkanes = (
            np.asarray(times, dtype=float) - self.holdup_s for times in (time_s, self.retention_times_s)
        )
        return kovats_index(adjusted, self.carbons, alkanes, extrapolate=extrapolate)


def make_ladder(
    times_s: Mapping[int, float], *, isothermal: bool | None = None, holdup_s: float | None = None
) -> Ladder:
    """Return the ladder of alkanes with known times, keyed by carbon number.

    Unless `isothermal` is given, the run counts as isothermal when ln(t_R − t_M) is linear in carbon number. Without
    `holdup_s`, methane or else the homologues give the hold-up time. The notes say what was decided.
    """
    carbons = tuple(sorted(times_s))
    times = tuple(float(times_s[number]) for number in carbons)
    if carbons[:1] == (1,):
        holdup_s, carbons, times = holdup_s or times[0], carbons[1:], times[1:]
    if len(carbons) < 2:
        raise InputError("a ladder needs at least two retained alkanes")
    for (first, early), (second, late) in pairwise(zip(carbons, times, strict=True)):
        if not 0 < early < late:
            raise InputError(f"C{second} at {late:g} s must elute after C{first} at {early:g} s, and both after 0 s")
    if holdup_s is not None and not 0 < holdup_s < times[0]:
        raise InputError(f"the hold-up time, {holdup_s:g} s, must lie before C{carbons[0]} at {times[0]:g} s")
    notes = []
    if isothermal is None:
        isothermal = looks_isothermal(carbons, times, holdup_s)
        if isothermal is None:
            notes.append("too few alkanes to tell whether the run is isothermal: linear indices are given")
        else:
            kind = "isothermal: Kováts" if isothermal else "programmed: linear"
            notes.append(f"by its spacing the ladder is {kind} indices are given")
    if isothermal and holdup_s is None:
        holdup_s = holdup_from_homologues(carbons, times).holdup_s
        notes.append(f"the hold-up time, {holdup_s:.2f} s, comes from the alkanes")
    return Ladder(carbons, times, bool(isothermal), holdup_s, tuple(notes))


def looks_isothermal(carbons: Sequence[int], times: Sequence[float], holdup_s: float | None) -> bool | None:
    """Tell whether ln(t_R − t_M) is linear in carbon number; None if the alkanes are too few to tell."""
    if len(carbons) < (4 if holdup_s is None else 3):
        return None
    try:
        holdup_s = holdup_s or holdup_from_homologues(carbons, times).holdup_s
    except InputError:
        return False
    logs = np.log(np.subtract(times, holdup_s))
    slope, intercept = np.polyfit(carbons, logs, 1)
    error = 100 * np.abs(logs - intercept - slope * np.array(carbons)).max() / slope
    return bool(slope > _ISOTHERMAL_SLOPE and error < _ISOTHERMAL_INDEX_ERROR)
