"""Plate height against the carrier's mean velocity."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.calibration import Estimate
from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.regression import estimate, fit_linear


@dataclass(frozen=True, kw_only=True)
class VanDeemter:
    """H = A + B/u + C·u, with H in mm and u in cm/s."""

    a_mm: Estimate
    b_mm_cm_s: Estimate
    c_mm_s_cm: Estimate
    optimal_velocity_cm_s: Estimate
    min_plate_height_mm: Estimate
    velocities_cm_s: tuple[float, ...]
    plate_heights_mm: tuple[float, ...]
    warnings: tuple[str, ...]

    def plate_height_mm(self, velocity_cm_s: ArrayLike) -> Floats:
        return np.asarray(_terms(velocity_cm_s) @ [self.a_mm.value, self.b_mm_cm_s.value, self.c_mm_s_cm.value])


def fit_van_deemter(velocity_cm_s: ArrayLike, plate_height_mm: ArrayLike, *, open_tube: bool = False) -> VanDeemter:
    """Fit van Deemter's equation, weighing relative errors alike. A is zero for an `open_tube`, and never negative."""
    u, h = np.asarray(velocity_cm_s, dtype=float), np.asarray(plate_height_mm, dtype=float)
    if not (np.all((u > 1e-6) & (u < 1e6)) and np.all((h > 1e-6) & (h < 1e6))):
        raise InputError("velocities and plate heights must lie between 10⁻⁶ and 10⁶ cm/s or mm")
    warnings = []
    fit = fit_linear(_terms(u)[:, int(open_tube) :], h, weights=h**-2)
    if not open_tube and fit.coefficients[0] < 0:
        warnings.append("the best A is negative, so it is held at zero, as for an open tube")
        fit = fit_linear(_terms(u)[:, 1:], h, weights=h**-2)
    b, c = fit.coefficients[-2:]
    if not (b > 0 and c > 0):
        raise InputError(f"the plate heights show no minimum: measure at {'lower' if b <= 0 else 'higher'} velocities")
    best = math.sqrt(b / c)
    if not u.min() <= best <= u.max():
        warnings.append(f"the optimum is extrapolated beyond the measured {u.min():.3g} to {u.max():.3g} cm/s")

    def combined(*terms: float) -> Estimate:
        return fit.at(terms[-len(fit.coefficients) :])

    return VanDeemter(
        a_mm=combined(1, 0, 0),
        b_mm_cm_s=combined(0, 1, 0),
        c_mm_s_cm=combined(0, 0, 1),
        optimal_velocity_cm_s=estimate(best, combined(0, best / (2 * b), -best / (2 * c)).sd, fit.freedom),
        min_plate_height_mm=combined(1, 1 / best, best),
        velocities_cm_s=tuple(u.tolist()),
        plate_heights_mm=tuple(h.tolist()),
        warnings=tuple(warnings),
    )


def _terms(velocity_cm_s: ArrayLike) -> Floats:
    u = np.asarray(velocity_cm_s, dtype=float)
    return np.stack([np.ones_like(u), 1 / u, u], axis=-1)
