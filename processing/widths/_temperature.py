"""Homologues across temperatures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import zero_Celsius

from tandemgc.config.calibration import Estimate
from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.regression import fit_linear


@dataclass(frozen=True)
class TemperatureLaw:
    """ln y = a + b·n + c/T + d·n/T, for n carbons at T kelvin; y is the retention factor or the width factor."""

    a: Estimate
    b: Estimate
    c: Estimate
    d: Estimate
    scatter: float
    """The residual standard deviation of ln y."""

    def at(self, carbons: ArrayLike, temperature_c: ArrayLike) -> Floats:
        """Return y."""
        return np.exp(_terms(carbons, temperature_c) @ [self.a.value, self.b.value, self.c.value, self.d.value])


def fit_temperature_law(carbons: ArrayLike, temperature_c: ArrayLike, values: ArrayLike) -> TemperatureLaw:
    """Fit k or p′ of two or more homologues at two or more temperatures."""
    if not (np.all(np.asarray(values) > 0) and np.all(np.asarray(temperature_c) > -zero_Celsius)):
        raise InputError("the factors must be above zero, and the temperatures above absolute zero")
    fit = fit_linear(_terms(carbons, temperature_c), np.log(np.asarray(values, dtype=float)))
    a, b, c, d = map(fit.coefficient, range(4))
    return TemperatureLaw(a, b, c, d, fit.scatter)


def _terms(carbons: ArrayLike, temperature_c: ArrayLike) -> Floats:
    n, kelvin = np.broadcast_arrays(
        np.asarray(carbons, dtype=float), np.asarray(temperature_c, dtype=float) + zero_Celsius
    )
    return np.stack([np.ones_like(n), n, 1 / kelvin, n / kelvin], axis=-1)
