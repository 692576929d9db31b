"""What the compounds do in a column: how they are retained, and how their bands broaden."""

import zlib
from collections.abc import Sequence

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Rig

from ._flaws import Flaws
from ._gas import CARRIERS, ZERO_C, Floats, Stream, Values

MARKER = "methane"
"""The name of the unretained compound that marks the hold-up time."""

INJECTION_S2 = 0.08**2
JUNCTION_S2 = 0.05**2

_GAS_CONSTANT = 8.314462618
_ATMOSPHERE_PA = 101_300.0
_DESORPTION_ENTROPY = 13.0  # ΔH/RT at k = 1, for compounds of unknown enthalpy: 36 kJ/mol at 60 °C, as for octane
_FILM_DIFFUSION = 1e-4  # relative to diffusion in the gas at one atmosphere
_PLATE_HEIGHT_FACTOR = 1.75  # real columns fall short of Golay's ideal; this gives rig A its measured 2.5·10⁵ plates


class Solutes:
    """The true properties of some compounds. Arrays run over the compounds along their last axis.

    A compound's hidden errors depend on the seed and its name alone, so that they are the same in every mixture.
    """

    def __init__(self, rig: Rig, compounds: Sequence[Compound], flaws: Flaws, seed: int) -> None:
        self.names = [compound.name for compound in compounds]
        self.amounts = np.array([compound.amount for compound in compounds])
        self.response = np.ones(len(compounds))
        self._k, self._kelvin, self._enthalpy_k, self._heat_capacity = np.zeros((4, 2, len(compounds)))
        for i, compound in enumerate(compounds):
            rng = np.random.default_rng([seed, zlib.crc32(compound.name.encode())])
            self._k[:, i] = np.array(compound.k) * np.exp(rng.normal(size=2) * flaws.k_percent / 100)
            self.response[i] += rng.uniform(-1, 1) * flaws.response_percent / 100
            reference_c = rig.conditions.temperatures_c if compound.reference_c is None else compound.reference_c
            self._kelvin[:, i] = np.add(reference_c, ZERO_C)
            if compound.enthalpy_kj_mol is None:
                log_k = np.log(np.maximum(compound.k, 0.01))
                self._enthalpy_k[:, i] = self._kelvin[:, i] * (log_k + _DESORPTION_ENTROPY)
            else:
                self._enthalpy_k[:, i] = 1e3 * np.array(compound.enthalpy_kj_mol) / _GAS_CONSTANT
            self._heat_capacity[:, i] = np.divide(compound.heat_capacity_j_mol_k or 0.0, _GAS_CONSTANT)
        self._diffusion = _fuller(rig.carrier, self._carbons())

    def k(self, column: int, kelvin: Values) -> Floats:
        ratio = self._kelvin[column] / kelvin
        straight = self._enthalpy_k[column] / self._kelvin[column] * (ratio - 1)
        k: Floats = self._k[column] * np.exp(straight + self._heat_capacity[column] * (ratio - 1 - np.log(ratio)))
        return k

    def variance_s2(self, stream: Stream, k: Floats, transit: Values, dwell: Values) -> Floats:
        """Return ∫H((1 + k)/u)² dx over a stretch of column, from that stretch's integrals, with Golay's H."""
        diffusion = self._diffusion * stream.kelvin**1.75  # times the pressure, like the stream's flux
        bore_m, film_m = 1e-3 * stream.column.bore_mm, 1e-6 * stream.column.film_um
        lengthwise = 2 * diffusion / stream.flux * (1 + k) ** 2
        across_gas = (1 + 6 * k + 11 * k**2) * bore_m**2 * stream.flux / (96 * diffusion)
        across_film = 2 * k * film_m**2 / (3 * _FILM_DIFFUSION * diffusion / _ATMOSPHERE_PA)
        ideal_s2: Floats = (lengthwise + across_gas) * dwell + across_film * transit
        return _PLATE_HEIGHT_FACTOR * ideal_s2

    def _carbons(self) -> Floats:
        """Return the size of the alkane that is retained like each compound: a table gives no formulas."""
        per_column = 7.5 + np.log(np.maximum(self._k, 1e-9)) / 0.8 + (self._kelvin - ZERO_C - 60) / 13
        carbons: Floats = np.clip(per_column.mean(axis=0), 1, 60)
        return carbons


def _fuller(carrier: str, carbons: Floats) -> Floats:
    """Return D·p/T^1.75 of alkanes in the carrier, by Fuller's correlation, in SI units."""
    gas = CARRIERS[carrier]
    hydrogens = 2 * carbons + 2
    mass, volume = 12.011 * carbons + 1.008 * hydrogens, 15.9 * carbons + 2.31 * hydrogens
    size: Floats = (volume ** (1 / 3) + gas.diffusion_volume ** (1 / 3)) ** 2
    speed: Floats = np.sqrt(1 / mass + 1 / gas.molar_mass)
    return 1e-7 * _ATMOSPHERE_PA * speed / size
