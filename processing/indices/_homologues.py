"""The hold-up time of an isothermal run, from a homologous series."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.errors import InputError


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
    from scipy.optimize import minimize_scalar

    n, t = np.asarray(carbons, dtype=float), np.asarray(time_s, dtype=float)
    n, t = n[np.argsort(n)], t[np.argsort(n)]
    if len(n) < 3 or not (np.all(np.diff(n) > 0) and np.all(np.diff(t) > 0) and t[0] > 0):
        raise InputError("a hold-up time needs three or more homologues whose times rise with their carbon numbers")

    def crookedness(share: float) -> float:
        return float(1 - np.corrcoef(n, np.log(t - share * t[0]))[0, 1] ** 2)

    grid = 1 - np.geomspace(1, 1e-4, 60)
    best = int(np.argmin([crookedness(share) for share in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    share = float(minimize_scalar(crookedness, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x)
    if not 1e-4 < share < grid[-2]:
        raise InputError(
            "no hold-up time makes these homologues linear: is the run isothermal, and the numbering right?"
        )
    holdup_s = share * float(t[0])
    log_k = np.log(t / holdup_s - 1)
    slope, intercept = np.polyfit(n, log_k, 1)
    residual = log_k - intercept - slope * n
    sd_s = None
    if len(n) > 3:
        jacobian = np.column_stack([1 / (t - holdup_s), np.ones_like(n), n])
        sd_s = float(np.sqrt(residual @ residual / (len(n) - 3)) * np.linalg.norm(np.linalg.pinv(jacobian)[0]))
    return HomologueFit(holdup_s, sd_s, float(intercept), float(slope), float(100 * np.abs(residual).max() / slope))
