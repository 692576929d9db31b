"""The carrier gas in two columns, integrated numerically along their length. SI units and absolute pressures.

Viscosities, and the equations of flow and diffusion, are those that J. Leppert and others use in
GasChromatographySimulator.jl (doi:10.1016/j.chroma.2020.460985).
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.rig import Column, Conditions, Rig

Floats = NDArray[np.float64]
Values = float | Floats
"""One value, or an array of shape (settings, 1) that holds one for each of many settings."""

ZERO_C = 273.15

NODES: Floats = 1 - np.linspace(1, 0, 97) ** 2
"""Places along a column, as fractions of its length. They crowd at the outlet, where the gas speeds up."""
_CELLS = np.diff(NODES)
_MIDDLES = NODES[:-1] + _CELLS / 2

_STALLED_PA2 = 1e4  # the least p_in² − p_out²: a column with no pressure drop, or a reversed one, holds its bands


class Carrier(NamedTuple):
    viscosity_0c_pa_s: float
    exponent: float
    exponent_slope: float
    molar_mass: float
    diffusion_volume: float

    def viscosity_pa_s(self, kelvin: Values) -> Values:
        relative = kelvin / ZERO_C
        return self.viscosity_0c_pa_s * relative ** (self.exponent + self.exponent_slope * (relative - 1))


CARRIERS = {
    "H2": Carrier(8.382e-6, 0.6892, 0.005, 2.02, 6.12),
    "He": Carrier(18.63e-6, 0.6958, -0.0071, 4.00, 2.67),
    "N2": Carrier(16.62e-6, 0.7665, -0.0378, 28.01, 18.5),
}


class Readings(NamedTuple):
    """What the gauges and thermometers show at one moment. Unlike `Conditions`, it may be anything at all."""

    inlet_gauge_kpa: Values
    junction_gauge_kpa: Values | None
    oven_c: Values
    oven2_c: Values | None = None

    @classmethod
    def of(cls, conditions: Conditions) -> Self:
        return cls(conditions.inlet_gauge_kpa, conditions.junction_gauge_kpa, conditions.oven_c, conditions.oven2_c)


@dataclass(frozen=True, eq=False)
class Stream:
    """The gas in one column. Tables run over `NODES` along their last axis."""

    column: Column
    kelvin: Values
    flux: Values
    """Speed times pressure, which is the same all along the column."""
    slowness: Floats
    """1/u."""
    transit: Floats
    """∫dx/u from the column's inlet: the time that the gas takes."""
    dwell: Floats
    """∫dx/u² from the column's inlet, to which broadening in the gas is proportional."""

    @property
    def mass_flow(self) -> Values:
        """In arbitrary units."""
        return self.flux * self.column.bore_mm**2 / self.kelvin


def streams(rig: Rig, readings: Readings, junction_error_kpa: float = 0.0) -> tuple[Stream, Stream]:
    """Return the gas in both columns, with the junction `junction_error_kpa` higher than its gauge's offset implies."""
    first, second = rig.columns
    kelvin1 = readings.oven_c + ZERO_C
    kelvin2 = kelvin1 if readings.oven2_c is None else readings.oven2_c + ZERO_C
    permeability1, permeability2 = _permeability(rig, first, kelvin1), _permeability(rig, second, kelvin2)
    inlet_pa2 = (1e3 * (readings.inlet_gauge_kpa + rig.ambient_kpa)) ** 2
    outlet_pa2 = (1e3 * rig.outlet_kpa) ** 2
    if readings.junction_gauge_kpa is None:
        conductance1 = permeability1 * first.bore_mm**2 / kelvin1
        conductance2 = permeability2 * second.bore_mm**2 / kelvin2
        junction_pa2 = (conductance1 * inlet_pa2 + conductance2 * outlet_pa2) / (conductance1 + conductance2)
    else:
        true_gauge_kpa = readings.junction_gauge_kpa - rig.controls.junction_offset_kpa + junction_error_kpa
        junction_pa2 = (1e3 * (true_gauge_kpa + rig.ambient_kpa)) ** 2
    return (
        _stream(first, kelvin1, permeability1, inlet_pa2, junction_pa2),
        _stream(second, kelvin2, permeability2, junction_pa2, outlet_pa2),
    )


def _permeability(rig: Rig, column: Column, kelvin: Values) -> Values:
    return (1e-3 * column.bore_mm) ** 2 / (64 * CARRIERS[rig.carrier].viscosity_pa_s(kelvin) * column.length_m)


def _stream(column: Column, kelvin: Values, permeability: Values, inlet_pa2: Values, outlet_pa2: Values) -> Stream:
    drop_pa2 = np.maximum(inlet_pa2 - outlet_pa2, _STALLED_PA2)
    flux = permeability * drop_pa2
    in_cells = np.sqrt(outlet_pa2 + (1 - _MIDDLES) * drop_pa2) / flux
    cell_transit = in_cells * (column.length_m * _CELLS)
    slowness = np.sqrt(outlet_pa2 + (1 - NODES) * drop_pa2) / flux
    return Stream(column, kelvin, flux, slowness, _running_sum(cell_transit), _running_sum(cell_transit * in_cells))


def _running_sum(cells: Floats) -> Floats:
    total = np.zeros((*cells.shape[:-1], len(NODES)))
    np.cumsum(cells, axis=-1, out=total[..., 1:])
    return total
