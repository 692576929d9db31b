"""The hold-up time of an isothermal run, from a homologous series."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.errors import InputError
from tandemgc.processing.regression import fit_linear, powers, straightening_share


@dataclass(frozen=True)
class HomologueFit:
    """t_R = t_M (1 + exp(intercept + slope · n)) for n carbons."""

    holdup_s: float
    holdup_sd_s: float | None
    """None from three homologues, which any such curve fits exactly."""
    intercept: float
    slope: float
    worst_index_error: float
    """The largest distance of a homologue from the line, in index units."""


def holdup_from_homologues(carbons: ArrayLike, time_s: ArrayLike) -> HomologueFit:
    """Return the hold-up time that makes ln(t_R − t_M) most linear in carbon number. Needs three homologues."""
    n, t = np.asarray(carbons, dtype=float), np.asarray(time_s, dtype=float)
    n, t = n[np.argsort(n)], t[np.argsort(n)]
    if len(n) < 3 or not (np.all(np.diff(n) > 0) and np.all(np.diff(t) > 0) and t[0] > 0):
        raise InputError("a hold-up time needs three or more homologues whose times rise with their carbon numbers")

    share = straightening_share(n, t)
    if share is None:
        raise InputError(
            "no hold-up time makes these homologues linear: is the run isothermal, and the numbering right?"
        )
    holdup_s = share * float(t[0])
    log_k = np.log(t / holdup_s - 1)
    line = fit_linear(powers(n, 1), log_k)
    intercept, slope = line.coefficients.tolist()
    sd_s = fit_linear(np.column_stack([1 / (t - holdup_s), powers(n, 1)]), log_k).coefficient(0).sd
    return HomologueFit(holdup_s, sd_s, intercept, slope, float(100 * np.abs(line.residuals).max() / slope))
