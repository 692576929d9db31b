"""Picks the alkanes out of a crowded isothermal run, where ln(t_R − t_M) is linear in their carbon number."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from tandemgc.processing.chromatogram import Floats

from ._rungs import Candidates, Chain

# Distances are in carbons: 0.01 is one index unit.
_WINDOW, _SD = 0.04, 0.008
_SLOPES = (0.3, 1.3)
_MISSING = 2.0
_LEAST_RUNGS = 4
_CONVINCING, _MARGIN = 1.0, 2.0
_LIKE_SIZE = 1.3  # in ln(area)
_SMALLEST = 0.05  # of the seed's area


def geometric_chain(
    peaks: Candidates, holdup_s: float, carbons: Sequence[int], anchors: Mapping[int, int]
) -> Chain | None:
    """Return the series through the anchors, or else through all of `carbons`; None unless one clearly fits best."""
    time_s, area, members = np.array(peaks.time_s), np.array(peaks.area), np.array(carbons)
    retained = time_s > 1.005 * holdup_s
    logs = np.log(np.where(retained, time_s - holdup_s, np.nan))
    chains, tried = set(), 1
    # A series is a line through one seed peak, with the slope that some other peak gives as a nearby homologue.
    seeds = list(anchors.items())[:1] or [(peak, carbons[0]) for peak in range(len(time_s))]
    for seed, number in seeds:
        usable = np.flatnonzero(retained & (area >= _SMALLEST * area[seed]))
        steps = members[(members != number) & (np.abs(members - number) <= 3)] - number
        slopes = ((logs[usable] - logs[seed])[:, None] / steps).ravel()
        for slope in slopes[(slopes > _SLOPES[0]) & (slopes < _SLOPES[1])]:
            tried += 1
            offsets = number + (logs[usable] - logs[seed]) / slope - members[:, None]
            hit = np.abs(offsets).min(axis=1) < _WINDOW
            if hit.sum() >= _LEAST_RUNGS and (anchors or hit.all()):
                chosen, numbers = usable[np.abs(offsets).argmin(axis=1)[hit]], members[hit]
                per_carbon = max(len(usable) / float(np.ptp(offsets[0])), 1.0)
                missing = np.sum(~hit & (members > numbers[0]) & (members < numbers[-1]))
                unlike = np.maximum(np.abs(np.log(area[chosen] / area[seed])) - _LIKE_SIZE, 0).sum()
                score = float(_against_chance(logs[chosen], numbers, per_carbon) - _MISSING * (missing + unlike))
                chains.add(Chain(round(score, 6), tuple(chosen.tolist()), tuple(numbers.tolist())))
    fitting = [chain for chain in chains if anchors.items() <= chain.rungs]
    best = max(fitting, default=None)
    if best is None or best.score < np.log(tried) + _CONVINCING:
        return None
    rivals = (chain for chain in fitting if not (chain.rungs <= best.rungs or best.rungs <= chain.rungs))
    return None if any(chain.score > best.score - _MARGIN for chain in rivals) else best


def _against_chance(logs: Floats, carbons: NDArray[np.int_], peaks_per_carbon: float) -> float:
    """Return the log odds that peaks this close to one line are a series, in a run this crowded."""
    line = np.polyfit(logs, carbons, 1)
    misfit = np.sum((np.polyval(line, logs) - carbons) ** 2) / (2 * _SD**2)
    return float((len(logs) - 2) * -np.log(peaks_per_carbon * _SD * np.sqrt(2 * np.pi)) - misfit)
