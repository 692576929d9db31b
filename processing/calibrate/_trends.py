"""One compound's retention against temperature, or empirically against any tuned variable."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import gas_constant, zero_Celsius

from tandemgc.config.calibration import Estimate
from tandemgc.config.errors import InputError
from tandemgc.processing.regression import estimate, fit_linear, powers


@dataclass(frozen=True, kw_only=True)
class Polynomial:
    """A least-squares polynomial in (x − centre), lowest power first."""

    centre: float
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    scatter: float
    """The residual standard deviation; NaN when the curve passes through every point."""
    freedom: float

    @classmethod
    def fit(cls, x: ArrayLike, y: ArrayLike, degree: int) -> "Polynomial":
        centre = float(np.mean(np.asarray(x)))
        fit = fit_linear(powers(np.subtract(x, centre), degree), y)
        return cls(
            centre=centre,
            coefficients=tuple(fit.coefficients.tolist()),
            covariance=tuple(map(tuple, fit.covariance.tolist())),
            scatter=fit.scatter,
            freedom=fit.freedom,
        )

    def at(self, x: float) -> Estimate:
        terms = powers(x - self.centre, len(self.coefficients) - 1)
        return estimate(float(terms @ self.coefficients), math.sqrt(abs(terms @ self.covariance @ terms)), self.freedom)


@dataclass(frozen=True, kw_only=True)
class Parabola:
    """k or an index against the tuned variable. It serves only inside `span`."""

    curve: Polynomial
    span: tuple[float, float]

    def at(self, setting: float) -> Estimate:
        return self.curve.at(setting)

    def covers(self, setting: float) -> bool:
        return self.span[0] <= setting <= self.span[1]


@dataclass(frozen=True, kw_only=True)
class VantHoff:
    """ln k = a + b/T, for T in kelvin."""

    a: Estimate
    b_k: Estimate
    enthalpy_kj_mol: Estimate
    """Of desorption: R·b."""
    curve: Polynomial
    span: tuple[float, float]
    """The measured temperatures, in °C."""

    def at(self, temperature_c: float) -> Estimate:
        """Return k."""
        if not temperature_c > -zero_Celsius + 50:
            raise InputError(f"{temperature_c:g} °C is too cold for any column")
        log_k = self.curve.at(1 / (temperature_c + zero_Celsius))
        k = math.exp(min(log_k.value, 300))
        return estimate(k, log_k.sd and k * log_k.sd, self.curve.freedom)

    def covers(self, temperature_c: float) -> bool:
        return self.span[0] <= temperature_c <= self.span[1]


def fit_parabola(setting: ArrayLike, value: ArrayLike) -> Parabola:
    """Fit k or an index at three or more settings; its errors need a fourth point."""
    x = np.asarray(setting, dtype=float)
    return Parabola(curve=Polynomial.fit(x, value, 2), span=(float(x.min()), float(x.max())))


def fit_vant_hoff(temperature_c: ArrayLike, k: ArrayLike) -> VantHoff:
    """Fit k on one column at two or more temperatures; its errors need a third point."""
    celsius, values = np.asarray(temperature_c, dtype=float), np.asarray(k, dtype=float)
    if not (np.all(values > 0) and np.all(celsius > -zero_Celsius)):
        raise InputError("each k must be above zero, and each temperature above absolute zero")
    curve = Polynomial.fit(1 / (celsius + zero_Celsius), np.log(values), 1)
    b, sd, to_kj_mol = curve.coefficients[1], math.sqrt(curve.covariance[1][1]), gas_constant / 1e3
    return VantHoff(
        a=curve.at(0.0),
        b_k=estimate(b, sd, curve.freedom),
        enthalpy_kj_mol=estimate(to_kj_mol * b, to_kj_mol * sd, curve.freedom),
        curve=curve,
        span=(float(celsius.min()), float(celsius.max())),
    )
