"""The carrier gas: viscosity, a column's flow resistance, and how solutes diffuse.

Viscosity and diffusion follow Leppert's GasChromatographySimulator.jl; diffusion is Fuller's correlation.
"""

import math
from typing import Literal, NamedTuple, TypeVar

from tandemgc.config.rig import Column
from tandemgc.processing.chromatogram import Floats

Carrier = Literal["H2", "He", "N2"]
Value = TypeVar("Value", float, Floats)

ZERO_C_K = 273.15
GAS_CONSTANT = 8.314462618
"""In J/(mol K)."""
TYPICAL_CARBONS = 7
"""A solute of unknown formula is taken to diffuse as this n-alkane does."""


class _Gas(NamedTuple):
    viscosity_pa_s: float
    exponent: float
    exponent_slope: float
    molar_mass: float
    diffusion_volume: float


_GASES = {
    "H2": _Gas(8.382e-6, 0.6892, 0.005, 2.02, 6.12),
    "He": _Gas(18.63e-6, 0.6958, -0.0071, 4.00, 2.67),
    "N2": _Gas(16.62e-6, 0.7665, -0.0378, 28.01, 18.5),
}


def viscosity_pa_s(carrier: Carrier, temperature_c: Value) -> Value:
    """Return η = η₀ (T/T₀)^(a + b (T − T₀)/T₀), with T₀ = 273.15 K."""
    gas, warmth = _GASES[carrier], temperature_c / ZERO_C_K
    viscosity: Value = gas.viscosity_pa_s * (1 + warmth) ** (gas.exponent + gas.exponent_slope * warmth)
    return viscosity


def psi_mpa_s(column: Column, carrier: Carrier, temperature_c: Value) -> Value:
    """Return a column's flow resistance, Ψ = (128/3) η (L/d)²."""
    return 128 / 3 * (column.length_m / column.bore_mm) ** 2 * viscosity_pa_s(carrier, temperature_c)


def column_holdup_s(psi_mpa_s: Value, inlet_kpa: Value, outlet_kpa: Value) -> Value:
    """Return t_M = Ψ (p_in³ − p_out³)/(p_in² − p_out²)², from absolute pressures."""
    total = inlet_kpa + outlet_kpa
    return 1e3 * psi_mpa_s * (total * total - inlet_kpa * outlet_kpa) / (total * total * (inlet_kpa - outlet_kpa))


def fuller_constant(carrier: Carrier, carbons: int = TYPICAL_CARBONS) -> float:
    """Return D·p/T^1.75 of an n-alkane in the carrier, in m²·kPa/(s·K^1.75)."""
    gas, hydrogens = _GASES[carrier], 2 * carbons + 2
    mass, volume = 12.011 * carbons + 1.008 * hydrogens, 15.9 * carbons + 2.31 * hydrogens
    collision = (math.cbrt(volume) + math.cbrt(gas.diffusion_volume)) ** 2
    return 1e-7 * 101.3 * math.sqrt(1 / mass + 1 / gas.molar_mass) / collision
