"""Finds and numbers the alkanes among the peaks of a run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from tandemgc.config.errors import InputError

from ._geometric import geometric_chain
from ._ladder import Ladder, looks_isothermal, make_ladder
from ._rungs import Candidates, Chain, RungSearch
from .alkanes import MAX_CARBONS
from .notation import ANCHOR_HELP

_MAX_PEAKS = 150
_ANCHOR_TOLERANCE = 0.02
_RESOLVED_WIDTHS = 3.0


class _Peak(Protocol):
    @property
    def retention_time_s(self) -> float: ...
    @property
    def area(self) -> float: ...
    @property
    def width_half_s(self) -> float | None: ...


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
    numbered = _numbered(candidates, anchors or {}, members)
    exact = None
    if isothermal is not False and (numbered or members):
        every = members or range(2, MAX_CARBONS + 1)
        exact = geometric_chain(candidates, holdup_s or candidates.time_s[0], every, numbered)
    if anchors:
        named = ", ".join(f"C{number} at {time:g} s" for number, time in sorted(anchors.items()))
        notes = [f"the alkanes are numbered from {named}"]
        if members is None and len(anchors) == 1:
            notes.append("the closest rungs are taken to be one carbon apart")
        chain = _anchored(candidates, numbered, members, exact, notes)
    else:
        chain = exact or _complete(candidates, members)
        notes = ["the alkanes are numbered from the list of carbons, all of which were found"]
    expected = members or range(chain.carbons[0], chain.carbons[-1])
    if missing := [f"C{number}" for number in expected if number not in chain.carbons]:
        notes.append(f"not found in the ladder: {', '.join(missing)}")
    if exact and exact.rungs == chain.rungs and holdup_s is None:
        holdup_s = candidates.time_s[0]
        notes.append(f"the first peak, at {holdup_s:.2f} s, fits the alkanes as the hold-up time")
    found = {number: candidates.time_s[peak] for peak, number in chain.rungs}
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


def _numbered(peaks: Candidates, anchors: Mapping[int, float], members: list[int] | None) -> dict[int, int]:
    """Return the carbon number of each anchor's peak: the largest that lies close to its time."""
    numbered: dict[int, int] = {}
    for number, time in anchors.items():
        if number not in (members or range(1, MAX_CARBONS + 1)):
            raise InputError(f"the anchor C{number} is not one of the ladder's carbons")
        offsets = np.abs(np.subtract(peaks.time_s, time)) / (_ANCHOR_TOLERANCE * abs(time) + 1e-9)
        if not offsets.min() <= 1:
            nearest = peaks.time_s[int(np.argmin(offsets))]
            raise InputError(f"no peak lies at {time:g} s for the anchor C{number}; the nearest is at {nearest:.1f} s")
        merit = np.log(peaks.area) - 3 * np.log1p((10 * offsets) ** 2)
        numbered[int(np.argmax(np.where(offsets <= 1, merit, -np.inf)))] = number
    if [numbered[peak] for peak in sorted(numbered)] != sorted(anchors):
        raise InputError("the anchors must be different peaks, in the order of their carbon numbers")
    return numbered


def _anchored(
    peaks: Candidates, anchors: dict[int, int], members: list[int] | None, exact: Chain | None, notes: list[str]
) -> Chain:
    numbers = sorted(anchors.values())
    choices: list[Sequence[int]] = [members or range(2, MAX_CARBONS + 1)]
    if members is None and len(numbers) > 1 and len({number % 2 for number in numbers}) == 1:
        choices.append(range(2 + numbers[0] % 2, MAX_CARBONS + 1, 2))
    searches = [RungSearch(peaks, sorted({*choice, *numbers}), anchors) for choice in choices]
    chain, search = max(((each.through_anchors(), each) for each in searches), key=lambda pair: pair[0] or (-np.inf,))
    if chain is not None and chain.peaks[0] == 0 and 0 not in anchors:
        chain = _without_marker(peaks, chain)
    trusted = chain is not None and len(chain.peaks) > 1 and not search.is_doubtful(chain)
    if chain is not None and trusted:
        # A long chain outweighs an exact series of a few peaks: that is chance, or the hold at a program's start.
        longer = exact is None or len(chain.peaks) > len(exact.peaks) + 1
        if longer or looks_isothermal(chain.carbons, [peaks.time_s[peak] for peak in chain.peaks], None):
            return chain
    if exact is not None:
        return exact
    if len(numbers) < 2:
        raise InputError("the other alkanes cannot be told from the rest of the peaks: give an anchor for each of them")
    notes.append("only the anchors are used, since no other alkane can be told from the rest of the peaks")
    return Chain(0.0, tuple(sorted(anchors)), tuple(numbers))


def _without_marker(peaks: Candidates, chain: Chain) -> Chain:
    """Drop a chain's first rung, which is the run's first peak, if that is more likely to be methane or air."""
    times = [peaks.time_s[peak] for peak in chain.peaks]
    if len(times) < 3 or looks_isothermal(chain.carbons, times, None):
        return chain
    apart = chain.carbons[1] - chain.carbons[0] > chain.carbons[2] - chain.carbons[1]
    unretained = apart or looks_isothermal(chain.carbons[1:], times[1:], times[0])
    return Chain(chain.score, chain.peaks[1:], chain.carbons[1:]) if unretained else chain


def _complete(peaks: Candidates, members: list[int] | None) -> Chain:
    free = max(RungSearch(peaks, range(MAX_CARBONS), {}).from_the_first())
    free = _without_marker(peaks, free) if free.peaks[0] == 0 else free
    rungs = ", ".join(f"{peaks.time_s[peak]:.1f}" for peak in free.peaks)
    if not members:
        raise InputError(f"a trace does not show which alkane is which: {ANCHOR_HELP}. The rungs are at {rungs} s")
    search = RungSearch(peaks, members, {})
    chains = search.from_the_first()
    whole = max((chain for chain in chains if len(chain.peaks) == len(members)), default=None)
    # A listed alkane that is hidden, or a rung that is not listed, would shift every number.
    if (
        whole is None
        or whole.score < max(chains).score
        or set(free.peaks) - set(whole.peaks)
        or search.is_doubtful(whole)
    ):
        raise InputError(
            f"the {len(members)} alkanes listed do not match the {len(free.peaks)} rungs at {rungs} s: {ANCHOR_HELP}"
        )
    return whole
