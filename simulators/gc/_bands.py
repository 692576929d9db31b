"""The bands of one injection, moved along the columns step by step."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tandemgc.config.program import OvenProgram
from tandemgc.config.rig import Conditions

from ._gas import NODES, Floats, Readings, Stream, Values
from ._shape import FRONT_SIGMAS
from ._solutes import INJECTION_S2, JUNCTION_S2, Solutes

RAMP_STEP_C = 1.0
"""A changing oven is followed in steps of at most this."""

_DETECTOR = 2
_LONGEST_FRONT_S = 600.0  # a stalled band's σ is boundless in time, yet it is not arriving


class Arrival(NamedTuple):
    solute: int
    after_s: float
    """From the start of the step to the band's centre."""
    sigma_s: float
    share: float
    """How much of the band passed the junction."""


class Bands:
    """Within a step the gas is steady. Between steps each band keeps its place and its length on the column."""

    def __init__(self, solutes: Solutes, k_scale: float = 1.0) -> None:
        count = len(solutes.names)
        self._solutes = solutes
        self._k_scale = k_scale
        self._column = np.zeros(count, dtype=int)
        self._place = np.zeros(count)
        self._variance_m2 = np.zeros(count)
        self._entering_s2 = np.full(count, INJECTION_S2)
        self._share = np.ones(count)

    @property
    def eluted(self) -> bool:
        return bool((self._column == _DETECTOR).all())

    def move(self, step_s: float, gas: tuple[Stream, Stream]) -> list[Arrival]:
        """Move on, and return the bands whose front reaches the detector; their centre may come after the step."""
        spent_s = np.zeros(len(self._place))
        arrivals = []
        for index, stream in enumerate(gas):
            here = self._column == index
            if not here.any():
                continue
            k = self._k_scale * self._solutes.k(index, stream.kelvin)
            slowness, transit, dwell = self._tables_at(stream, self._place)
            variance_s2 = self._entering_s2 + self._variance_m2 * ((1 + k) * slowness) ** 2

            rest = stream.transit[-1] - transit
            exit_s = spent_s + (1 + k) * rest
            exit_s2 = variance_s2 + self._solutes.variance_s2(stream, k, rest, stream.dwell[-1] - dwell)
            front_s = np.minimum(FRONT_SIGMAS * np.sqrt(exit_s2), _LONGEST_FRONT_S) if index else 0.0
            leaves = here & (exit_s - front_s <= step_s)

            stays = here & ~leaves
            if stays.any():
                place = np.interp(transit + (step_s - spent_s) / (1 + k), stream.transit, NODES)
                slowness, transit_to, dwell_to = self._tables_at(stream, place)
                variance_s2 += self._solutes.variance_s2(stream, k, transit_to - transit, dwell_to - dwell)
                self._variance_m2[stays] = variance_s2[stays] / ((1 + k) * slowness)[stays] ** 2
                self._place[stays], self._entering_s2[stays] = place[stays], 0.0

            for i in np.flatnonzero(leaves).tolist():
                self._column[i] += 1
                if index:
                    arrivals.append(Arrival(i, exit_s[i], math.sqrt(exit_s2[i]), self._share[i]))
                else:
                    self._place[i] = self._variance_m2[i] = 0.0
                    self._entering_s2[i], spent_s[i] = exit_s2[i] + JUNCTION_S2, exit_s[i]
                    self._share[i] = passing_share(gas)
        return arrivals

    @staticmethod
    def _tables_at(stream: Stream, place: Floats) -> list[Floats]:
        return [np.interp(place, NODES, table) for table in (stream.slowness, stream.transit, stream.dwell)]


def passing_share(gas: tuple[Stream, Stream]) -> Values:
    """Return how much of the first column's flow goes on into the second, and not out of the junction's vent."""
    return np.minimum(1.0, gas[1].mass_flow / gas[0].mass_flow)


def steps(conditions: Conditions, program: OvenProgram | None, duration_s: float) -> Iterator[tuple[float, Readings]]:
    """Cut a run into steady steps, as (length in s, readings). A program drives the first oven."""
    readings = Readings.of(conditions)
    time_s = 0.0
    if program is not None:
        for (from_s, from_c), (to_s, to_c) in itertools.pairwise(program.corners()):
            count = max(1, math.ceil(abs(to_c - from_c) / RAMP_STEP_C))
            for i in range(count):
                step_s = min((to_s - from_s) / count, duration_s - time_s)
                if step_s > 0:
                    yield step_s, readings._replace(oven_c=from_c + (to_c - from_c) * (i + 0.5) / count)
                    time_s += step_s
            readings = readings._replace(oven_c=to_c)
    if time_s < duration_s:
        yield duration_s - time_s, readings
