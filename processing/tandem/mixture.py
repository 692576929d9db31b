"""A compound table as arrays, and retention against temperature."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Column, Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.indices.alkanes import alkane_carbons

from .gas import GAS_CONSTANT, TYPICAL_CARBONS, ZERO_C_K, fuller_constant
from .sweeps import Sweep

_TYPICAL_ENTROPY = 8.1
"""ΔH/RT − ln K, which is much the same for all solutes (Trouton's rule)."""
_SAME_TEMPERATURE_C = 0.5
_MAX_K = 1e50


def phase_ratio(column: Column) -> float:
    """Return β = d/(4 d_f)."""
    return 250 * column.bore_mm / column.film_um


def fuller_constants(rig: Rig, names: Sequence[str], k: Floats) -> Floats:
    """Return D·p/T^1.75 in the rig's carrier: an n-alkane's own, and a typical one for any other compound.

    Names such as "C1", "C2" may be mere labels. They count as alkanes only if `k`, (compounds, 2), rises with them.
    """
    carbons = np.array([alkane_carbons(name) or 0 for name in names])
    rungs = [k[carbons == number].mean(axis=0) for number in np.unique(carbons[carbons > 0])]
    if any(np.any(heavier < lighter) for lighter, heavier in pairwise(rungs)):
        carbons[:] = 0
    return np.array([fuller_constant(rig.carrier, number or TYPICAL_CARBONS) for number in carbons.tolist()])


def log_k_shift(enthalpy_kj_mol: Floats, heat_capacity_j_mol_k: Floats, from_c: Floats, to_c: Floats) -> Floats:
    """Return the change of ln k: (ΔH/R)(1/T − 1/T₀) + (ΔCp/R)(T₀/T − 1 + ln(T/T₀)), with ΔH at T₀."""
    start, ratio = from_c + ZERO_C_K, (from_c + ZERO_C_K) / (to_c + ZERO_C_K)
    shift = 1e3 * enthalpy_kj_mol / start * (ratio - 1) + heat_capacity_j_mol_k * (ratio - 1 - np.log(ratio))
    return np.clip(shift / GAS_CONSTANT, -100, 100)


class Mixture:
    """Compounds on a rig. Its arrays have one row for each compound, and one column for each of the rig's."""

    def __init__(self, rig: Rig, compounds: Sequence[Compound]) -> None:
        if not compounds:
            raise InputError("there are no compounds to calculate with")
        usual = rig.conditions.temperatures_c
        self.names = tuple(compound.name for compound in compounds)
        self.reference_k: Floats = np.array([compound.k for compound in compounds], dtype=float)
        if self.reference_k.max() > _MAX_K:
            name = self.names[self.reference_k.max(axis=1).argmax()]
            raise InputError(f"{name}: a k of {self.reference_k.max():g} is beyond the model's limit, {_MAX_K:g}")
        self.reference_c: Floats = np.array(
            [usual if c.reference_c is None else (c.reference_c, c.reference_c) for c in compounds], dtype=float
        )
        given = np.array([compound.enthalpy_kj_mol or (np.nan, np.nan) for compound in compounds], dtype=float)
        partition = np.maximum(self.reference_k * [phase_ratio(column) for column in rig.columns], 1.0)
        typical = 1e-3 * GAS_CONSTANT * (self.reference_c + ZERO_C_K) * (np.log(partition) + _TYPICAL_ENTROPY)
        self._estimated = np.isnan(given)
        self.enthalpy_kj_mol: Floats = np.where(self._estimated, typical, given)
        self.heat_capacity_j_mol_k: Floats = np.array(
            [compound.heat_capacity_j_mol_k or (0.0, 0.0) for compound in compounds], dtype=float
        )
        self.fuller: Floats = fuller_constants(rig, self.names, self.k_at(*usual))
        """How fast each compound diffuses in the carrier: D·p/T^1.75, in m²·kPa/(s·K^1.75)."""

    def k_at(self, first_c: ArrayLike, second_c: ArrayLike) -> Floats:
        """Return k on each column at its temperature, as (..., compounds, 2)."""
        ovens = np.stack(np.broadcast_arrays(first_c, second_c), axis=-1)[..., None, :]
        shift = log_k_shift(self.enthalpy_kj_mol, self.heat_capacity_j_mol_k, self.reference_c, ovens)
        return self.reference_k * np.exp(shift)

    def k(self, state: Sweep) -> Floats:
        """Return k on each column at a sweep's temperatures, as (..., compounds, 2)."""
        return self.k_at(state.columns[0].temperature_c, state.columns[1].temperature_c)

    def warnings(self, state: Sweep) -> tuple[str, ...]:
        """Say so if a sweep's temperatures make k rest on estimated enthalpies."""
        ovens = [column.temperature_c for column in state.columns]
        ends = np.array([[oven.min() for oven in ovens], [oven.max() for oven in ovens]])[:, None, :]
        moved = (self._estimated & (np.abs(ends - self.reference_c) > _SAME_TEMPERATURE_C)).any(axis=(0, 2))
        if not moved.any():
            return ()
        return (
            f"{moved.sum()} of {len(moved)} compounds have no enthalpies, so typical ones carry their k to another "
            "temperature: times are rough, and close pairs may differ",
        )
