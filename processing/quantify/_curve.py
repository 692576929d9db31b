"""Calibration curves, and reading an amount back from one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.errors import InputError
from tandemgc.config.quantitation import CurveShape, Weighting
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.regression import fit_linear, powers

_TERMS = {"origin": [1], "linear": [0, 1], "quadratic": [0, 1, 2]}
_WEIGHT_POWER = {"none": 0, "1/x": 1, "1/x2": 2}


@dataclass(frozen=True, kw_only=True)
class Curve:
    """response = c₀ + c₁·amount + c₂·amount². Against an internal standard, the response is a ratio to that peak,
    and each level's amount is scaled to the amount of internal standard in a sample."""

    compound: str
    shape: CurveShape
    weighting: Weighting
    amounts: tuple[float, ...]
    responses: tuple[float, ...]
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    residuals: tuple[float, ...]
    scatter: float
    """The standard deviation of a response at the lowest level; NaN when the curve passes through every point."""
    r_squared: float
    detection_limit: float
    """3.3 times the scatter over the slope, as in ICH Q2."""
    quantitation_limit: float
    """10 times."""

    @property
    def span(self) -> tuple[float, float]:
        """The calibrated range. A single level is taken to cover everything below it."""
        low, high = min(self.amounts), max(self.amounts)
        return (low if low < high else 0.0), high

    def response_at(self, amount: ArrayLike) -> Floats:
        return np.asarray(powers(amount, 2) @ self.coefficients, dtype=float)

    def amount_at(self, response: float) -> tuple[float, float]:
        """Return the amount that gives one measured response, and its standard deviation; NaN past a curve's top."""
        offset, slope, bend = self.coefficients
        square = slope**2 + 4 * bend * (response - offset)
        if square <= 0:
            return math.nan, math.nan
        amount = 2 * (response - offset) / (slope + math.sqrt(square))
        noise = self.scatter**2 / float(_weights(amount, self.amounts, self.weighting))
        return amount, math.sqrt((noise + self._variance_at(amount)) / square)

    def before_additions(self) -> tuple[float, float]:
        """Return minus the line's x-intercept, and its standard deviation."""
        amount = self.coefficients[0] / self.coefficients[1]
        return amount, math.sqrt(self._variance_at(-amount)) / self.coefficients[1]

    def _variance_at(self, amount: float) -> float:
        terms = powers(amount, 2)
        return abs(float(terms @ np.array(self.covariance) @ terms))


def fit_curve(compound: str, points: Sequence[tuple[float, float]], shape: CurveShape, weighting: Weighting) -> Curve:
    """Fit (amount, response) points; refuse a curve that does not rise over its whole range."""
    amounts, responses = np.array(points, dtype=float).T
    if not amounts.max() > 0:
        raise InputError(f"{compound}: no level has an amount above zero")
    distinct = len(set(amounts))
    if shape == "linear" and distinct == 1:
        shape = "origin"
    terms = _TERMS[shape]
    if distinct < len(terms):
        raise InputError(f"{compound}: a {shape} curve needs {len(terms)} different amounts, and has {distinct}")
    weights = _weights(amounts, amounts.tolist(), weighting)
    fit = fit_linear(powers(amounts, 2)[:, terms], responses, weights=weights)
    coefficients, covariance = np.zeros(3), np.zeros((3, 3))
    coefficients[terms], covariance[np.ix_(terms, terms)] = fit.coefficients, fit.covariance
    _, slope, bend = coefficients
    if not min(slope, slope + 2 * bend * amounts.max()) > 1e-9 * responses.max() / amounts.max():
        raise InputError(f"{compound}: the response does not rise with the amount over the whole range of its levels")
    spread = weights @ (responses - np.average(responses, weights=weights)) ** 2
    return Curve(
        compound=compound,
        shape=shape,
        weighting=weighting,
        amounts=tuple(amounts.tolist()),
        responses=tuple(responses.tolist()),
        coefficients=tuple(coefficients.tolist()),
        covariance=tuple(map(tuple, covariance.tolist())),
        residuals=tuple(fit.residuals.tolist()),
        scatter=fit.scatter,
        detection_limit=float(3.3 * fit.scatter / slope),
        quantitation_limit=float(10 * fit.scatter / slope),
        r_squared=float(1 - weights @ fit.residuals**2 / spread) if distinct > 1 and spread > 0 else math.nan,
    )


def _weights(amount: ArrayLike, levels: Sequence[float], weighting: Weighting) -> Floats:
    """Return weights that are 1 at the lowest level above zero, and for blanks."""
    lowest = min(level for level in levels if level > 0)
    return np.asarray((lowest / np.maximum(amount, lowest)) ** _WEIGHT_POWER[weighting], dtype=float)
