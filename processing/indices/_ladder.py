"""An alkane ladder: from known times, or found among the peaks of a run."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats

from ._alkanes import MAX_CARBONS
from ._formulas import kovats_index, linear_index
from ._homologues import holdup_from_homologues
from ._rungs import Candidates, Chain, RungSearch

_MAX_PEAKS = 150
_ANCHOR_TOLERANCE = 0.02
_RESOLVED_WIDTHS = 3.0
_ISOTHERMAL_INDEX_ERROR = 3.0
_ISOTHERMAL_SLOPE = 0.2
_ANCHOR_HELP = "name one alkane and its time as an anchor, such as 12@203.6 for dodecane at 203.6 s"


class _Peak(Protocol):
    @property
    def retention_time_s(self) -> float: ...
    @property
    def area(self) -> float: ...
    @property
    def width_half_s(self) -> float | None: ...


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
        isothermal = _looks_isothermal(carbons, times, holdup_s)
        if isothermal is None:
            notes.append("too few alkanes to tell whether the run is isothermal: linear indices are given")
        else:
            kind = "isothermal: Kováts" if isothermal else "programmed: linear"
            notes.append(f"by its spacing the ladder is {kind} indices are given")
    if isothermal and holdup_s is None:
        holdup_s = holdup_from_homologues(carbons, times).holdup_s
        notes.append(f"the hold-up time, {holdup_s:.2f} s, comes from the alkanes")
    return Ladder(carbons, times, bool(isothermal), holdup_s, tuple(notes))


def _looks_isothermal(carbons: Sequence[int], times: Sequence[float], holdup_s: float | None) -> bool | None:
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


def find_ladder(
    peaks: Iterable[_Peak],
    *,
    anchors: Mapping[int, float] | None = None,
    carbons: Iterable[int] | None = None,
    isothermal: bool | None = None,
    holdup_s: float | None = None,
) -> Ladder:
    """Find the alkanes among a run's peaks, passing over solvent, impurities and missing members.

    A trace shows how the rungs are spaced, not which is which. So this needs `anchors` (carbon number to time in s),
    or else `carbons`, the mixture's members, every one of which must then be visible. With neither, the error lists
    the rungs found. Give `carbons` beside an anchor if the mixture skips members regularly (even carbons only).
    """
    candidates = _candidates(peaks, holdup_s)
    members = sorted(set(carbons)) if carbons is not None else None
    if anchors:
        chain = _anchored(candidates, anchors, members)
        named = ", ".join(f"C{number} at {time:g} s" for number, time in sorted(anchors.items()))
        notes = [f"the alkanes are numbered from {named}"]
        if members is None and len(anchors) == 1:
            notes.append("the closest rungs are taken to be one carbon apart")
    else:
        chain = _complete(candidates, members)
        notes = ["the alkanes are numbered from the list of carbons, all of which were found"]
    expected = members or range(chain.carbons[0], chain.carbons[-1])
    if missing := [f"C{number}" for number in expected if number not in chain.carbons]:
        notes.append(f"not found in the ladder: {', '.join(missing)}")
    found = {number: candidates.time_s[peak] for number, peak in zip(chain.carbons, chain.peaks, strict=True)}
    ladder = make_ladder(found, isothermal=isothermal, holdup_s=holdup_s)
    return replace(ladder, notes=(*notes, *ladder.notes))


def _candidates(peaks: Iterable[_Peak], holdup_s: float | None) -> Candidates:
    after_s = 1.005 * (holdup_s or 0.0)
    usable = {peak.retention_time_s: peak for peak in peaks if peak.area > 0 and peak.retention_time_s > after_s}
    largest = sorted(usable.values(), key=lambda peak: -peak.area)[:_MAX_PEAKS]
    if len(largest) < 2:
        raise InputError(f"a ladder needs at least two peaks, and this run has {len(largest)}")
    narrowest_s = min((peak.width_half_s for peak in largest if peak.width_half_s), default=0.0)
    time_s = sorted(peak.retention_time_s for peak in largest)
    return Candidates(time_s, [usable[time].area for time in time_s], _RESOLVED_WIDTHS * narrowest_s)


def _anchored(peaks: Candidates, anchors: Mapping[int, float], members: list[int] | None) -> Chain:
    time_s, area, _ = peaks
    numbered: dict[int, int] = {}
    for number, time in anchors.items():
        if number not in (members or range(1, MAX_CARBONS + 1)):
            raise InputError(f"the anchor C{number} is not one of the ladder's carbons")
        offsets = np.abs(np.subtract(time_s, time)) / (_ANCHOR_TOLERANCE * abs(time) + 1e-9)
        if not offsets.min() <= 1:
            nearest = time_s[int(np.argmin(offsets))]
            raise InputError(f"no peak lies at {time:g} s for the anchor C{number}; the nearest is at {nearest:.1f} s")
        numbered[int(np.argmax(np.where(offsets <= 1, np.log(area) - 4 * offsets**2, -np.inf)))] = number
    if [numbered[peak] for peak in sorted(numbered)] != sorted(anchors):
        raise InputError("the anchors must be different peaks, in the order of their carbon numbers")
    choices: list[Sequence[int]] = [members or range(2, MAX_CARBONS + 1)]
    if members is None and len(anchors) > 1 and len({number % 2 for number in anchors}) == 1:
        choices.append(range(2 + min(anchors) % 2, MAX_CARBONS + 1, 2))
    chains = [RungSearch(peaks, sorted({*choice, *anchors}), numbered).through_anchors() for choice in choices]
    chain = max(filter(None, chains), default=None)
    if chain is None or len(chain.peaks) < 2:
        raise InputError("no series of alkanes passes through the anchors: check their carbon numbers and times")
    return chain


def _complete(peaks: Candidates, members: list[int] | None) -> Chain:
    free = max(RungSearch(peaks, range(MAX_CARBONS), {}).from_the_first())
    rungs = ", ".join(f"{peaks.time_s[peak]:.1f}" for peak in free.peaks)
    if not members:
        raise InputError(f"a trace does not show which alkane is which: {_ANCHOR_HELP}. The rungs are at {rungs} s")
    chains = RungSearch(peaks, members, {}).from_the_first()
    whole = max((chain for chain in chains if len(chain.peaks) == len(members)), default=None)
    # A listed alkane that is hidden, or a rung that is not listed, would shift every number.
    if whole is None or whole.score < max(chains).score or not set(free.peaks) <= set(whole.peaks):
        raise InputError(
            f"the {len(members)} alkanes listed do not match the {len(free.peaks)} rungs at {rungs} s: {_ANCHOR_HELP}"
        )
    return whole


def parse_anchor(text: str) -> tuple[int, float]:
    """Read "12@203.6" (or "C12=3.394min") as a carbon number and a time in seconds."""
    match = re.fullmatch(r"c?(\d{1,3})[@=:](\d{1,9}(?:\.\d*)?)(s|min)?", text.replace(" ", "").lower())
    if match is None:
        raise InputError(f"{text!r:.40} is no anchor: {_ANCHOR_HELP}")
    return int(match[1]), float(match[2]) * (60 if match[3] == "min" else 1)


def parse_carbons(text: str) -> tuple[int, ...]:
    """Read a list of carbon numbers such as "7-12,14,16" or, for every second one, "10-40/2"."""
    carbons: set[int] = set()
    for part in text.replace(" ", "").lower().replace("c", "").split(","):
        match = re.fullmatch(r"(\d{1,3})(?:[-–](\d{1,3})(?:/([1-9]))?)?", part)
        if match is None or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= MAX_CARBONS:
            raise InputError(f"{text!r:.40} is no list of carbon numbers, such as 7-12,14,16 or 10-40/2")
        carbons.update(range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1)))
    return tuple(sorted(carbons))
