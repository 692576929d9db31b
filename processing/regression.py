"""Linear least squares with uncertainties, for calibration, widths and quantitation."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.calibration import Estimate
from tandemgc.config.errors import InputError

from .chromatogram import Floats


def estimate(value: float, sd: float | None, freedom: float = math.inf) -> Estimate:
    """Return a value with its 95 % interval, from Student's t with these degrees of freedom."""
    from scipy.special import stdtrit

    if sd is None or not math.isfinite(sd) or freedom <= 0:
        return Estimate(value=float(value))
    reach = float(stdtrit(min(freedom, 1e6), 0.975) * sd)
    return Estimate(value=float(value), sd=float(sd), low=float(value - reach), high=float(value + reach))


@dataclass(frozen=True, eq=False)
class LinearFit:
    coefficients: Floats
    covariance: Floats
    """NaN when no degree of freedom is left and the points' errors are unknown."""
    residuals: Floats
    scatter: float
    """The residual standard deviation of a point of unit weight."""
    freedom: float

    def at(self, terms: ArrayLike) -> Estimate:
        """Return the sum of the coefficients, each multiplied by its term."""
        row = np.asarray(terms, dtype=float)
        return estimate(row @ self.coefficients, math.sqrt(max(row @ self.covariance @ row, 0.0)), self.freedom)

    def coefficient(self, position: int) -> Estimate:
        return self.at(np.eye(len(self.coefficients))[position])


def fit_linear(design: ArrayLike, y: ArrayLike, *, weights: ArrayLike = 1.0, absolute: bool = False) -> LinearFit:
    """Fit y = design @ coefficients.

    With `absolute`, the weights are the inverse variances of the points, and the scatter only widens the errors.
    Otherwise they are relative, and the scatter alone sets the errors.
    """
    matrix, values = np.asarray(design, dtype=float), np.asarray(y, dtype=float)
    root = np.sqrt(np.broadcast_to(np.asarray(weights, dtype=float), values.shape))
    weighted = matrix * root[:, None]
    norms = np.linalg.norm(weighted, axis=0)
    if not (np.all(np.isfinite(norms)) and np.all(np.isfinite(values))):
        raise InputError("the points to be fitted hold a value that is too large or not a number")
    if not np.all(norms > 0) or np.linalg.matrix_rank(weighted / norms) < len(norms):
        raise InputError(f"{len(norms)} coefficients cannot be fitted: too few of the {len(values)} points differ")
    inverse = np.linalg.pinv(weighted / norms) / norms[:, None]
    coefficients = inverse @ (values * root)
    residuals = values - matrix @ coefficients
    freedom: float = len(values) - len(norms)
    scatter = float(np.linalg.norm(residuals * root)) / math.sqrt(freedom) if freedom else math.nan
    scale = scatter
    if absolute:
        scale, freedom = (scatter if scatter > 1 else 1.0), math.inf
    return LinearFit(coefficients, scale**2 * inverse @ inverse.T, residuals, scatter, freedom)


def powers(x: ArrayLike, degree: int) -> Floats:
    """Return 1, x, x², … along a new last axis."""
    return np.asarray(np.asarray(x, dtype=float)[..., None] ** np.arange(degree + 1), dtype=float)


def correlation(x: ArrayLike, y: ArrayLike) -> float:
    """Return Pearson's r, or NaN if either does not vary."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.corrcoef(np.asarray(x, dtype=float), np.asarray(y, dtype=float))[0, 1])


def straightening_share(x: ArrayLike, y: ArrayLike) -> float | None:
    """Return the share s of the smallest y that makes ln(y − s·min y) most linear in x; None if no s in (0, 1) does."""
    from scipy.optimize import minimize_scalar

    values = np.asarray(y, dtype=float)

    def crookedness(share: float) -> float:
        return 1 - correlation(x, np.log(values / values.min() - share)) ** 2

    grid = 1 - np.geomspace(1, 1e-5, 80)
    best = int(np.argmin([crookedness(share) for share in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    share = float(minimize_scalar(crookedness, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x)
    return share if 1e-6 < share < grid[-2] and math.isfinite(crookedness(share)) else None
