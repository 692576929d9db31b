"""The flow through two columns in series, at many settings at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Column, Conditions, Rig
from tandemgc.processing.chromatogram import Floats

from .gas import ZERO_C_K, Carrier, column_holdup_s, psi_mpa_s, viscosity_pa_s

VARIABLES = ("junction_gauge_kpa", "inlet_gauge_kpa", "oven_c", "oven2_c", "length1_m", "length2_m")
"""What a sweep can vary."""

_MODEL_RANGE_C = (-150.0, 600.0)
_LENGTH_RANGE_M = (1e-6, 1e5)
_BORE_RANGE_MM = (1e-3, 100.0)
_MAX_KPA = 100_000.0
_STANDARD_K, _STANDARD_KPA = 298.15, 101.325


@dataclass(frozen=True, eq=False)
class ColumnSweep:
    """One column at many settings. Pressures are absolute and true; the arrays broadcast against each other."""

    column: Column
    carrier: Carrier
    length_m: Floats
    temperature_c: Floats
    inlet_kpa: Floats
    outlet_kpa: Floats

    @cached_property
    def psi_mpa_s(self) -> Floats:
        return psi_mpa_s(self.column, self.carrier, self.temperature_c) * (self.length_m / self.column.length_m) ** 2

    @cached_property
    def holdup_s(self) -> Floats:
        return column_holdup_s(self.psi_mpa_s, self.inlet_kpa, self.outlet_kpa)

    @cached_property
    def flux_kpa_m_s(self) -> Floats:
        """Gas speed times pressure, which is the same all along the column."""
        return 2e-3 / 3 * self.length_m * (self.inlet_kpa**2 - self.outlet_kpa**2) / self.psi_mpa_s

    @property
    def flow_ml_min(self) -> Floats:
        """Mass flow, as a volume at 25 °C and 101.325 kPa."""
        area_mm2 = np.pi / 4 * self.column.bore_mm**2
        return 60 * area_mm2 * self.flux_kpa_m_s / _STANDARD_KPA * _STANDARD_K / (self.temperature_c + ZERO_C_K)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Both columns at many settings."""

    columns: tuple[ColumnSweep, ColumnSweep]

    @cached_property
    def holdup_s(self) -> Floats:
        return self.columns[0].holdup_s + self.columns[1].holdup_s

    @cached_property
    def phi1(self) -> Floats:
        """The first column's share of the hold-up time."""
        return self.columns[0].holdup_s / self.holdup_s

    @property
    def natural_junction_kpa(self) -> Floats:
        """The absolute junction pressure at which both columns carry the same mass flow."""
        first, second = self.columns
        a, b = (_resistance(part.column, part.carrier, part.length_m, part.temperature_c) for part in self.columns)
        return _natural_kpa(first.inlet_kpa, second.outlet_kpa, b / a)

    def mix(self, k: Floats) -> Floats:
        """Return k_s = Φ₁k₁ + (1 − Φ₁)k₂ as (..., compounds), from a `k` of shape (..., compounds, 2)."""
        return k[..., 1] + self.phi1[..., None] * (k[..., 0] - k[..., 1])


def sweep(rig: Rig, conditions: Conditions, **changes: ArrayLike) -> Sweep:
    """Return the flow at `conditions`, with any of `VARIABLES` replaced by arrays.

    Pressures are gauge readings. Raises `InputError` where the gas would not flow forwards through both columns;
    the rig's limits do not apply.
    """
    if unknown := sorted(set(changes) - set(VARIABLES)):
        raise InputError(f"cannot vary {unknown[0]}: choose from {', '.join(VARIABLES)}")
    usual = {**dict(conditions), "length1_m": rig.columns[0].length_m, "length2_m": rig.columns[1].length_m}
    given = {key: np.asarray(value, dtype=float) for key, value in (usual | changes).items() if value is not None}
    ovens = given["oven_c"], given.get("oven2_c", given["oven_c"])
    lengths = given["length1_m"], given["length2_m"]
    for oven in ovens:
        _require(oven, *_MODEL_RANGE_C, "an oven at {:g} °C is outside the model's range, {:g} to {:g} °C")
    for length, column in zip(lengths, rig.columns, strict=True):
        _require(length, *_LENGTH_RANGE_M, "a column of {:g} m is outside the model's range, {:g} to {:g} m")
        _require(column.bore_mm, *_BORE_RANGE_MM, "a bore of {:g} mm is outside the model's range, {:g} to {:g} mm")
    _require(rig.ambient_kpa, 0.0, _MAX_KPA, "the ambient pressure, {:g} kPa, must lie between {:g} and {:g}")
    outlet, outlet_gauge = np.asarray(rig.outlet_kpa), rig.outlet_kpa - rig.ambient_kpa
    _require(
        given["inlet_gauge_kpa"], outlet_gauge, _MAX_KPA, "the inlet, {:g} kPa gauge, must lie between {:g} and {:g}"
    )
    inlet = given["inlet_gauge_kpa"] + rig.ambient_kpa
    if "junction_gauge_kpa" in given:
        offset = rig.controls.junction_offset_kpa
        message = "the junction, {:g} kPa gauge, must lie above the outlet ({:g}) and below the inlet ({:g} kPa gauge)"
        _require(given["junction_gauge_kpa"], outlet_gauge + offset, given["inlet_gauge_kpa"] + offset, message)
        junction = given["junction_gauge_kpa"] - offset + rig.ambient_kpa
    else:
        a, b = (_resistance(rig.columns[i], rig.carrier, lengths[i], ovens[i]) for i in (0, 1))
        junction = _natural_kpa(inlet, outlet, b / a)
    _require(junction, outlet, inlet, "no gas flows: the junction, {:g} kPa absolute, is not between {:g} and {:g}")
    first = ColumnSweep(rig.columns[0], rig.carrier, lengths[0], ovens[0], inlet, junction)
    return Sweep((first, ColumnSweep(rig.columns[1], rig.carrier, lengths[1], ovens[1], junction, outlet)))


def junctions_for_phi1(rig: Rig, conditions: Conditions, phi1: ArrayLike, **changes: ArrayLike) -> Floats:
    """Return the junction readings that give `phi1`, which broadcasts against the `changes` of a `sweep`."""
    wanted = np.asarray(phi1, dtype=float)
    _require(wanted, 0.0, 1.0, "phi1 = {:g} must lie between {:g} and {:g}")
    first, second = sweep(rig, conditions.replace(junction_gauge_kpa=None), **changes).columns
    inlet, outlet = first.inlet_kpa, second.outlet_kpa
    odds = wanted / (1 - wanted) * second.psi_mpa_s / first.psi_mpa_s
    junction = (inlet + outlet) / 2
    # t_M1/t_M2 is (p_j − p_o)/(p_i − p_j) times a factor that changes slowly with p_j, so iterating contracts fast.
    for _ in range(100):
        upper, lower = inlet * junction / (inlet + junction) ** 2, outlet * junction / (outlet + junction) ** 2
        ratio = odds * (1 - lower) / (1 - upper)
        previous, junction = junction, (outlet + ratio * inlet) / (1 + ratio)
        if np.all(np.abs(junction - previous) < 1e-12 * inlet):
            break
    return junction - rig.ambient_kpa + rig.controls.junction_offset_kpa


def _resistance(column: Column, carrier: Carrier, length_m: Floats, temperature_c: Floats) -> Floats:
    return viscosity_pa_s(carrier, temperature_c) * (temperature_c + ZERO_C_K) * length_m / column.bore_mm**4


def _natural_kpa(inlet_kpa: Floats, outlet_kpa: Floats, resistance_ratio: Floats) -> Floats:
    return np.sqrt((resistance_ratio * inlet_kpa**2 + outlet_kpa**2) / (resistance_ratio + 1))


def _require(value: float | Floats, low: float | Floats, high: float | Floats, message: str) -> None:
    inside = np.asarray((low < value) & (value < high))
    if not inside.all():
        first = np.argmin(inside)
        raise InputError(message.format(*(np.broadcast_to(x, inside.shape).flat[first] for x in (value, low, high))))
