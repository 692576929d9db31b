"""The n-alkanes of a compound table, as the ladder for predicted indices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.indices import kovats_index
from tandemgc.processing.indices.alkanes import alkane_carbons

from .mixture import Mixture
from .sweeps import Sweep

_CONTINUED = 6
"""How many carbons a ladder is continued upwards."""


@dataclass(frozen=True)
class AlkaneLadder:
    carbons: tuple[int, ...]
    mixture: Mixture

    def index(self, state: Sweep, k_system: Floats) -> Floats:
        """Return the Kováts indices of system retention factors, shaped (..., compounds).

        Beyond the ladder each column's ln k goes on linearly in carbon number, and only then are the columns mixed.
        """
        k, carbons = self.mixture.k(state), np.array(self.carbons)
        steps = np.arange(1, _CONTINUED + 1)
        growth = (k[..., -1:, :] / k[..., -2:-1, :]) ** (steps[:, None] / (carbons[-1] - carbons[-2]))
        rungs = state.mix(np.concatenate([k, k[..., -1:, :] * growth], axis=-2))
        return kovats_index(k_system, np.append(carbons, carbons[-1] + steps), rungs, extrapolate=True)


def alkane_ladder(rig: Rig, *tables: Sequence[Compound]) -> AlkaneLadder | None:
    """Return the ladder of the first table that names two or more n-alkanes whose k rise on both columns."""
    for table in tables:
        named = {alkane_carbons(compound.name): compound for compound in table if min(compound.k) > 0}
        carbons = tuple(sorted(number for number in named if number is not None and number > 1))
        if len(carbons) >= 2:
            mixture = Mixture(rig, [named[number] for number in carbons])
            if np.all(np.diff(mixture.k_at(*rig.conditions.temperatures_c), axis=0) > 0):
                return AlkaneLadder(carbons, mixture)
    return None
