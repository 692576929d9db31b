"""Least-squares fits of exponentially modified Gaussians on a gently curved baseline.

A component is (log area, centroid, log standard deviation, skew). The usual centre, σ and τ trade off against each
other almost exactly in a nearly symmetric peak; these do not. A negative τ mirrors the peak, which then fronts.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..chromatogram import Floats

LOG_AREA, CENTROID, LOG_SPREAD, SKEW = range(4)
_BASELINE_TERMS = 3
_MOST_SKEW = 0.99
_LEAST_SKEW = 1e-5
_MAX_EVALUATIONS = 100
_WIDTH_GROWTH = 0.002
"""How much wider a peak is expected to be, for each σ that it elutes later."""
SIMILAR = 0.04
"""How much the log widths, and the skews, of two compounds that elute together commonly differ."""
_BASELINE_ERROR = 0.003
"""How far the true baseline is expected to lie from the integrator's, as a share of the tallest peak."""


@dataclass(frozen=True, eq=False)
class Window:
    """The data of one group: positions in about one σ, values as a share of the tallest peak."""

    positions: Floats
    values: Floats
    error: float
    """The standard deviation of one value."""


@dataclass(frozen=True, eq=False)
class Fit:
    components: Floats
    """One row each."""
    baseline: Floats
    """Polynomial coefficients, for `baseline_terms`."""
    covariance: Floats
    """Of `components`, flattened."""
    tie_covariance: Floats
    """What is added to that if neighbours, though tied closer, are only `SIMILAR`. More signal does not lessen it."""
    residual: Floats
    chi_square: float
    noise: float
    """The window's error."""


def classic(components: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the area, Gaussian centre, σ and τ of each component."""
    area, spread = np.exp(np.clip(components[:, [LOG_AREA, LOG_SPREAD]], -20, 20)).T
    cube = _MOST_SKEW * np.tanh(components[:, SKEW])
    share = np.cbrt(np.copysign(np.maximum(np.abs(cube), _LEAST_SKEW), cube))
    return area, components[:, CENTROID] - spread * share, spread * np.sqrt(1 - share**2), spread * share


def density(offsets: Floats, sigma: Floats | float, tau: Floats | float) -> Floats:
    """Return the profile of unit area, at offsets from the Gaussian's centre."""
    from scipy.special import log_ndtr

    rate, z = sigma / np.abs(tau), np.sign(tau) * offsets / sigma
    return np.asarray(np.exp(np.minimum(rate * (rate / 2 - z) + log_ndtr(z - rate), 50)) / np.abs(tau))


def profiles(components: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """Return each component's values (component, position) and derivatives (component, parameter, position)."""
    area, centre, sigma, tau = (column[:, None] for column in classic(components))
    offsets, variance = positions - centre, sigma**2 + tau**2
    values = area * density(offsets, sigma, tau)
    gauss = area * np.exp(-0.5 * (offsets / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi))
    slope = (gauss - values) / tau
    second = (-offsets / sigma**2 * gauss - slope) / tau
    by_tau = (sigma**2 * slope + (offsets - tau) * values) / tau**2
    by_spread = -values - (positions - components[:, CENTROID, None]) * slope
    tau_by_skew = _MOST_SKEW * (1 - np.tanh(components[:, SKEW, None]) ** 2) * variance**1.5 / (3 * tau**2)
    return values, np.stack((values, -slope, by_spread, (by_tau + slope - tau * second) * tau_by_skew), axis=1)


def baseline_terms(window: Window, positions: Floats) -> Floats:
    along = 2 * (positions - window.positions[0]) / (window.positions[-1] - window.positions[0]) - 1
    return np.array([np.ones_like(along), along, along**2])


def fit(window: Window, start: Floats, *, unlike: float) -> Fit | None:
    """Refine the components, or return None when there are too few points or the fit runs away.

    `unlike` is how much the log widths, and the skews, of two neighbours are expected to differ.
    """
    from scipy.optimize import leastsq

    start = start[np.argsort(start[:, CENTROID])]
    size, terms = start.size, baseline_terms(window, window.positions)
    priors = _priors(start, unlike, window.error)
    if len(window.values) < size + _BASELINE_TERMS + 3:
        return None
    latest: dict[bytes, tuple[Floats, Floats]] = {}

    def evaluate(parameters: Floats) -> tuple[Floats, Floats]:
        if (key := parameters.tobytes()) not in latest:
            values, derivatives = profiles(parameters[:size].reshape(-1, 4), window.positions)
            misfit = (values.sum(axis=0) + parameters[size:] @ terms - window.values) / window.error
            jacobian = np.concatenate((derivatives.reshape(size, -1), terms)) / window.error
            latest.clear()
            latest[key] = np.concatenate((misfit, priors @ parameters)), np.hstack((jacobian, priors.T))
        return latest[key]

    with np.errstate(all="ignore"):
        best = leastsq(
            lambda parameters, *_, **__: evaluate(parameters)[0],
            np.append(start, np.zeros(_BASELINE_TERMS)),
            Dfun=lambda parameters, *_, **__: evaluate(parameters)[1],
            col_deriv=True,
            full_output=True,
            ftol=1e-4,
            maxfev=_MAX_EVALUATIONS,
            factor=1.0,
        )[0]
        misfit, jacobian = evaluate(best)
    components = best[:size].reshape(-1, 4)
    inside = (window.positions[0] < components[:, CENTROID]) & (components[:, CENTROID] < window.positions[-1])
    sane = inside & (np.abs(components[:, LOG_SPREAD]) < 4) & (np.abs(components[:, LOG_AREA]) < 20)
    if not (sane.all() and np.isfinite(jacobian).all() and np.isfinite(misfit).all()):
        return None
    # The small diagonal leaves a parameter that the data says nothing about with a huge error, not a singular matrix.
    information = jacobian @ jacobian.T
    information += np.diag(1e-13 * np.diag(information) + 1e-6)
    covariance = np.asarray(np.linalg.inv(information)[:size], dtype=np.float64)
    ties = priors[:-_BASELINE_TERMS]
    pull = covariance @ ties.T * np.abs(ties).max(axis=1)  # on each parameter, of a unit's difference in shape
    return Fit(
        components=components,
        baseline=best[size:],
        covariance=covariance[:, :size],
        tie_covariance=max(SIMILAR**2 - unlike**2, 0) * pull @ pull.T,
        residual=-misfit[: len(window.values)] * window.error,
        chi_square=float(misfit @ misfit),
        noise=window.error,
    )


def _priors(start: Floats, unlike: float, noise: float) -> Floats:
    """Return the rows that turn the parameters into departures from what is expected, in standard deviations."""
    rows = np.zeros((2 * len(start) - 2 + _BASELINE_TERMS, start.size + _BASELINE_TERMS))
    for index, apart in enumerate(np.diff(start[:, CENTROID])):
        weight = 1 / (unlike + _WIDTH_GROWTH * apart)
        for row, parameter in ((2 * index, LOG_SPREAD), (2 * index + 1, SKEW)):
            rows[row, [4 * index + parameter, 4 * index + 4 + parameter]] = weight, -weight
    rows[-_BASELINE_TERMS:, -_BASELINE_TERMS:] = np.diag(1 / (_BASELINE_ERROR + noise * np.array([1, 1, 0])))
    return rows
