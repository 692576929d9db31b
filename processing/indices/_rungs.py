"""Picks the alkanes out of a ladder's peaks.

Homologues are spaced smoothly: from one carbon to the next the spacing grows by a factor that is constant in an
isothermal run and changes slowly under an oven program. They are also of like size. A beam search finds the chain of
peaks that fits both best, and may step over impurities and missing members.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

# Scores are rough log-odds.
_RUNG = 5.0
_MISSING = 2.5
_STEPPED_OVER = 2.0  # for a peak between two rungs that is as large as they are
_BEND = 0.1  # the usual change of ln(growth) from one carbon to the next
_GROWTH = (-0.2, 1.1)  # the usual range of ln(growth)
_LIKE_SIZE = math.log(3)

_SMOOTH, _ROUGH, _CROWDED = 0.7, 2.2, 0.33  # for each rung
_LONG = 10
_OUTSIZED = 3
_MAX_MISSING = 3
_REACH = 25
_BEAM = 8
_HOPELESS = 20.0


class Chain(NamedTuple):
    score: float
    peaks: tuple[int, ...]
    carbons: tuple[int, ...]

    @property
    def rungs(self) -> frozenset[tuple[int, int]]:
        return frozenset(zip(self.peaks, self.carbons, strict=True))


class Candidates(NamedTuple):
    """Peaks in order of time."""

    time_s: Sequence[float]
    area: Sequence[float]
    closest_s: float
    """Neighbouring alkanes are resolved, so they lie at least this far apart."""


class RungSearch:
    """Chains of peaks, numbered with `carbons` (rising). `anchors` maps a peak to its number."""

    def __init__(self, peaks: Candidates, carbons: Sequence[int], anchors: Mapping[int, int]) -> None:
        self._time, self._closest_s = peaks.time_s, peaks.closest_s
        self._size = [math.log(value) for value in peaks.area]
        # Small peaks are many, and some always line up by chance. The very largest may be solvent or spiked.
        usual = min([*sorted(self._size)[-_OUTSIZED - 1 :], *(self._size[peak] for peak in anchors)])
        self._worth = [_RUNG * math.exp(min(0.0, size - usual + _LIKE_SIZE) / 2) for size in self._size]
        self._carbons = carbons
        self._place = {number: place for place, number in enumerate(carbons)}
        self._anchors = anchors

    def through_anchors(self) -> Chain | None:
        """Return the best chain that passes through every anchor."""
        first = min(self._anchors)
        seed = Chain(0.0, (first,), (self._anchors[first],))
        later = [chain for chain in self._grow([seed], 1) if chain.peaks[-1] >= max(self._anchors)]
        # The best tail for each way of starting, since the earlier rungs have yet to say which start is right.
        tails = {(chain.peaks[:3], chain.carbons[:3]): chain for chain in sorted(later)}
        return max(self._grow(list(tails.values()), -1), default=None)

    def from_the_first(self) -> list[Chain]:
        """Return the chains that start with the first carbon number, at any peak."""
        return self._grow([Chain(worth, (peak,), (self._carbons[0],)) for peak, worth in enumerate(self._worth)], 1)

    def is_doubtful(self, chain: Chain) -> bool:
        """Tell whether a chain may be chance: it is rough, or has many gaps, or leaves out many peaks of its size."""
        count = len(chain.peaks)
        bends = [self._roughness(chain.peaks[i : i + 4], chain.carbons[i : i + 4], -1) for i in range(count - 3)]
        roughness = sum(bends) / max(len(bends), 1)
        level = sorted(self._size[peak] for peak in chain.peaks)[count // 2]
        left_out = set(range(chain.peaks[0], len(self._size))) - set(chain.peaks)
        rivals = sum(self._size[peak] > level - _LIKE_SIZE for peak in left_out)
        missing = self._place[chain.carbons[-1]] - self._place[chain.carbons[0]] + 1 - count
        if count >= _LONG + missing and roughness < _SMOOTH:
            return False
        return roughness > _ROUGH or rivals + 0.6 * missing > _CROWDED * count

    def _grow(self, seeds: list[Chain], way: int) -> list[Chain]:
        end = -1 if way > 0 else 0
        ending_at: defaultdict[int, list[Chain]] = defaultdict(list)
        for chain in seeds:
            ending_at[chain.peaks[end]].append(chain)
        kept: list[Chain] = []
        best = -math.inf
        for peak in range(len(self._time))[::way]:
            arrived = ending_at.pop(peak, [])
            young = heapq.nlargest(_BEAM, (chain for chain in arrived if len(chain.peaks) <= 2))
            grown = heapq.nlargest(_BEAM, (chain for chain in arrived if len(chain.peaks) > 2))
            best = max([best, *(chain.score for chain in grown)])
            for chain in young + grown:
                kept.append(chain)
                for longer in self._steps(chain, way) if chain.score > best - _HOPELESS else ():
                    ending_at[longer.peaks[end]].append(longer)
        return kept

    def _steps(self, chain: Chain, way: int) -> Iterator[Chain]:
        end = -1 if way > 0 else 0
        last, place = chain.peaks[end], self._place[chain.carbons[end]]
        recent = sorted(self._size[peak] for peak in chain.peaks[::-way][:3])
        level = recent[(len(recent) - 1) // 2]
        passed: list[float] = []
        for peak in range(last + way, min(max(last + way * _REACH, -1), len(self._time)), way):
            size = self._size[peak]
            # An anchor may be a spiked rung, and then says little about the size of the rest.
            unlike = min(level - size, _LIKE_SIZE) if size < level and len(recent) == 1 else abs(size - level)
            steepness = 3.0 if size < level else 1.5
            gain = self._worth[peak] - steepness * max(0.0, unlike - _LIKE_SIZE) - unlike / 4
            skipping = _STEPPED_OVER * sum(_importance(other - min(size, level)) for other in passed)
            hopeless = gain < 0 or skipping > _HOPELESS
            for missing in range(_MAX_MISSING + 1) if peak in self._anchors or not hopeless else ():
                onward = place + way * (missing + 1)
                if not 0 <= onward < len(self._carbons):
                    break
                number = self._carbons[onward]
                if abs((self._time[peak] - self._time[last]) / (number - chain.carbons[end])) < self._closest_s:
                    break
                if self._anchors.get(peak, number) != number:
                    continue
                peaks = (*chain.peaks, peak) if way > 0 else (peak, *chain.peaks)
                carbons = (*chain.carbons, number) if way > 0 else (number, *chain.carbons)
                near = slice(-4, None) if way > 0 else slice(4)
                cost = _MISSING * missing + self._roughness(peaks[near], carbons[near], end)
                if cost < 3 * _RUNG:
                    yield Chain(chain.score + gain - skipping - cost, peaks, carbons)
            if peak in self._anchors:
                return
            passed.append(size)

    def _roughness(self, peaks: Sequence[int], carbons: Sequence[int], end: int) -> float:
        """Return the cost of the newest of up to four rungs, which is the last (`end` = -1) or the first (0)."""
        if len(peaks) < 3:
            return 0.0
        times = [self._time[peak] for peak in peaks]
        growths = [_growth(times[i : i + 3], carbons[i : i + 3]) for i in range(len(peaks) - 2)]
        cost = 6 * max(0.0, _GROWTH[0] - growths[end], growths[end] - _GROWTH[1])
        if len(growths) == 2:
            return cost + 2 * math.log1p(((growths[1] - growths[0]) / _BEND) ** 2)
        return cost + _RUNG / 2  # three peaks fit some growth, whatever they are


def _importance(log_ratio: float) -> float:
    return math.exp(log_ratio) if log_ratio < 0 else 1 + min(log_ratio, 3.0)


def _growth(times: Sequence[float], carbons: Sequence[int]) -> float:
    """Return r of the curve t = a + b·exp(r·n) through three rungs."""
    before, after = carbons[1] - carbons[0], carbons[2] - carbons[1]
    ratio = math.log((times[2] - times[1]) / (times[1] - times[0]) * before / after)
    rate = 2 * ratio / (before + after)
    if before != after and 1e-3 < abs(rate) < 3:
        for _ in range(2):
            bulge = math.log(math.sinh(after * rate / 2) / math.sinh(before * rate / 2) * before / after)
            rate = 2 * (ratio - bulge) / (before + after)
    return rate
