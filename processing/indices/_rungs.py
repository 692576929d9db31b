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
_MISSING = 2.0
_STEPPED_OVER = 1.5  # for a peak between two rungs that is as large as they are
_BEND = 0.1  # the usual change of ln(growth) from one carbon to the next
_GROWTH = (-0.2, 1.1)  # the usual range of ln(growth)
_LIKE_SIZE = math.log(4)

_MAX_MISSING = 3
_REACH = 25
_BEAM = 12


class Chain(NamedTuple):
    score: float
    peaks: tuple[int, ...]
    carbons: tuple[int, ...]


class RungSearch:
    """Chains among peaks sorted by time, numbered with `carbons` (rising). `anchors` maps a peak to its number."""

    def __init__(
        self, time_s: Sequence[float], area: Sequence[float], carbons: Sequence[int], anchors: Mapping[int, int]
    ) -> None:
        self._time = time_s
        self._size = [math.log(value) for value in area]
        self._usual_size = sorted(self._size)[len(area) // 2]
        self._carbons = carbons
        self._place = {number: place for place, number in enumerate(carbons)}
        self._anchors = anchors

    def through_anchors(self) -> Chain | None:
        """Return the best chain that passes through every anchor."""
        first = min(self._anchors)
        seed = Chain(0.0, (first,), (self._anchors[first],))
        later = [chain for chain in self._grow([seed], 1) if chain.peaks[-1] >= max(self._anchors)]
        # A short tail cannot be judged until the earlier rungs have joined it.
        seeds = heapq.nlargest(_BEAM, later) + [chain for chain in later if len(chain.peaks) <= 2]
        return max((chain for tail in set(seeds) for chain in self._grow([tail], -1, beam=3)), default=None)

    def from_the_first(self) -> list[Chain]:
        """Return the chains that start with the first carbon number, at any peak."""
        return self._grow(
            [Chain(self._worth(peak), (peak,), (self._carbons[0],)) for peak in range(len(self._time))], 1
        )

    def _grow(self, seeds: list[Chain], way: int, *, beam: int = _BEAM) -> list[Chain]:
        end = -1 if way > 0 else 0
        ending_at: defaultdict[int, list[Chain]] = defaultdict(list)
        for chain in seeds:
            ending_at[chain.peaks[end]].append(chain)
        kept = []
        for peak in range(len(self._time))[::way]:
            arrived = ending_at.pop(peak, [])
            young = [chain for chain in arrived if len(chain.peaks) <= 2]
            grown = [chain for chain in arrived if len(chain.peaks) > 2]
            for chain in heapq.nlargest(beam, young) + heapq.nlargest(beam, grown):
                kept.append(chain)
                for longer in self._steps(chain, way):
                    ending_at[longer.peaks[end]].append(longer)
        return kept

    def _steps(self, chain: Chain, way: int) -> Iterator[Chain]:
        end = -1 if way > 0 else 0
        last, place = chain.peaks[end], self._place[chain.carbons[end]]
        level = sorted(self._size[peak] for peak in chain.peaks[::-way][:3])[min(len(chain.peaks), 3) // 2]
        score = chain.score
        for peak in range(last + way, min(max(last + way * _REACH, -1), len(self._time)), way):
            unlike = self._size[peak] - level
            gain = (
                self._worth(peak) - max(0.0, 1.5 * (unlike - _LIKE_SIZE), 3 * (-unlike - _LIKE_SIZE)) - abs(unlike) / 4
            )
            for missing in range(_MAX_MISSING + 1):
                onward = place + way * (missing + 1)
                if not 0 <= onward < len(self._carbons):
                    break
                number = self._carbons[onward]
                if peak in self._anchors:
                    if self._anchors[peak] != number:
                        continue
                elif gain < 0:
                    break
                peaks = (*chain.peaks, peak) if way > 0 else (peak, *chain.peaks)
                carbons = (*chain.carbons, number) if way > 0 else (number, *chain.carbons)
                near = slice(-4, None) if way > 0 else slice(4)
                cost = _MISSING * missing + self._roughness(peaks[near], carbons[near], end)
                if cost < 3 * _RUNG:
                    yield Chain(score + gain - cost, peaks, carbons)
            if peak in self._anchors:
                return
            score -= _STEPPED_OVER * min(1.0, math.exp(unlike))

    def _worth(self, peak: int) -> float:
        return _RUNG + max(-1.0, min(1.0, (self._size[peak] - self._usual_size) / 2))

    def _roughness(self, peaks: Sequence[int], carbons: Sequence[int], end: int) -> float:
        """Return the cost of the newest of up to four rungs, which is the last (`end` = -1) or the first (0)."""
        if len(peaks) < 3:
            return 0.0
        times = [self._time[peak] for peak in peaks]
        growths = [_growth(times[i : i + 3], carbons[i : i + 3]) for i in range(len(peaks) - 2)]
        cost = 6 * max(0.0, _GROWTH[0] - growths[end], growths[end] - _GROWTH[1])
        if len(growths) == 2:
            return cost + 1.5 * math.log1p(((growths[1] - growths[0]) / _BEND) ** 2)
        return cost + _RUNG / 2  # three peaks fit some growth, whatever they are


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
