"""The junction gauge's error, from probe compounds whose k on both columns are known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.calibration import Estimate
from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.regression import estimate, fit_linear
from tandemgc.processing.tandem import junction_for_phi1
from tandemgc.processing.tandem.mixture import Mixture
from tandemgc.processing.tandem.sweeps import sweep

from ._retention import K_SD

_GOOD_K, _GOOD_RATIO = 1.0, 2.0


@dataclass(frozen=True)
class Retentivity:
    """Φ₁ as measured at one setting."""

    conditions: Conditions
    phi1: Estimate
    probes: tuple[str, ...] = ()


@dataclass(frozen=True)
class GaugeFit:
    junction_offset_kpa: Estimate
    """How much the gauge reads too high, on average."""
    retentivities: tuple[Retentivity, ...]
    true_junction_gauge_kpa: tuple[Estimate, ...]
    """One for each of `retentivities`."""


def retentivity_from_probes(
    rig: Rig, conditions: Conditions, measured_k: Mapping[str, float], compounds: Sequence[Compound]
) -> Retentivity | None:
    """Return the variance-weighted mean of Φ₁ = (k_s − k₂)/(k₁ − k₂), or None without a good probe.

    A good probe has both k above 1, and one more than twice the other.
    """
    measured = {name.casefold(): k for name, k in measured_k.items()}
    probes = [
        (compound.name, measured[compound.name.casefold()], k1, k2)
        for compound, (k1, k2) in zip(compounds, Mixture(rig, compounds).k_at(*conditions.temperatures_c), strict=True)
        if compound.name.casefold() in measured and _GOOD_K < min(k1, k2) < max(k1, k2) / _GOOD_RATIO
    ]
    if not probes:
        return None
    system, first, second = np.array([probe[1:] for probe in probes]).T
    phi1 = (system - second) / (first - second)
    variance = K_SD**2 * (system**2 + (phi1 * first) ** 2 + ((1 - phi1) * second) ** 2) / (first - second) ** 2
    mean = fit_linear(np.ones((len(phi1), 1)), phi1, weights=1 / variance, absolute=True).coefficient(0)
    # An error of the oven moves all k together, and so does not average out.
    common = K_SD * np.average(system / (first - second), weights=1 / variance)
    return Retentivity(conditions, estimate(mean.value, np.hypot(mean.sd or 0, common)), tuple(p[0] for p in probes))


def fit_gauge(rig: Rig, retentivities: Sequence[Retentivity]) -> GaugeFit:
    """Invert each Φ₁ for the true junction pressure. The rig's bores are taken as right, so calibrate them first."""
    readings = [item.conditions.junction_gauge_kpa for item in retentivities]
    if not readings or None in readings:
        raise InputError("a gauge's error needs Φ₁ at one or more settings of a controlled junction")
    true_kpa = []
    for item in retentivities:
        sweep(rig, item.conditions)  # refuses a reading outside the inlet and the outlet
        pressure = junction_for_phi1(rig, item.conditions, item.phi1.value)
        slope = (pressure - junction_for_phi1(rig, item.conditions, item.phi1.value * (1 - 1e-6))) / item.phi1.value
        true_kpa.append(
            estimate(pressure - rig.controls.junction_offset_kpa, item.phi1.sd and 1e6 * slope * item.phi1.sd)
        )
    errors = np.array(readings, dtype=float) - [item.value for item in true_kpa]
    variance = np.array([(item.sd or 0.0) ** 2 for item in true_kpa]) + max(rig.controls.junction_sd_kpa, 0.01) ** 2
    fit = fit_linear(np.ones((len(errors), 1)), errors, weights=1 / variance, absolute=True)
    return GaugeFit(fit.coefficient(0), tuple(retentivities), tuple(true_kpa))
