"""The one assignment over all runs: the cheapest set of paths whose areas add up to every peak's."""

import numpy as np

from tandemgc.processing.chromatogram import Floats

from ._paths import UNLISTED, Paths
from ._series import Series
from ._types import MISSING

_WHOLE_AREA = 30.0  # the cost of leaving all of a well-measured peak's area unexplained, or of claiming it twice
_RUNNERS_UP = 30
_MAX_NODES = 20  # a count, not a time, so that the same runs always give the same answer


def assign(series: Series, paths: Paths) -> Paths:
    """Solve the integer program. A peak may also be left as a stray, and a listed compound is used at most once."""
    from scipy.optimize import Bounds, LinearConstraint, linprog, milp
    from scipy.sparse import block_array, csr_array, eye_array

    if not len(paths):
        return paths
    count = int(series.real.sum())
    row = np.cumsum(series.real).reshape(series.real.shape) - 1
    path, run = np.nonzero(paths.peaks != MISSING)
    peak = paths.peaks[path, run]
    share = np.where(paths.alone[path, run], 1.0, paths.area[path] / series.area[run, peak])
    filled = csr_array((share, (row[run, peak], path)), shape=(count, len(paths)))
    area_sd = series.area_sd[series.real]
    price = np.clip(1 / area_sd, 5.0, _WHOLE_AREA)
    stray = 7.0 + 0.45 * price  # a clean peak is less likely to be an artefact than a poorly measured one
    slack = np.minimum(2 * area_sd, 0.3)

    # The variables: each path; then for each peak whether it is a stray, its unexplained area, its excess, and
    # the error allowed on its area; then for each listed compound whether it is absent.
    unit, listed = eye_array(count), len(series.expected.amount)
    known = np.flatnonzero(paths.listed != UNLISTED)
    named = csr_array((np.ones(len(known)), (paths.listed[known], known)), shape=(listed, len(paths)))
    sums = block_array([[filled, unit, unit, -unit, unit, None], [named, None, None, None, None, eye_array(listed)]])
    cost = np.concatenate([paths.cost, stray, price, price, np.zeros(count + listed)])
    low = np.concatenate([np.zeros(len(paths) + 3 * count), -slack, np.zeros(listed)])
    high = np.concatenate([np.ones(len(paths) + count), np.full(2 * count, np.inf), slack, np.ones(listed)])

    # The linear relaxation is quick, and shows which few paths are worth the integer search.
    relaxed = linprog(cost, A_eq=sums, b_eq=np.ones(count + listed), bounds=np.column_stack([low, high]))
    taken, regret = relaxed.x[: len(paths)], relaxed.lower.marginals[: len(paths)]
    if (np.abs(taken - 0.5) > 0.45).all():
        return paths[taken > 0.5]
    shortlist = np.argsort(regret - taken, kind="stable")[: (taken > 1e-6).sum() + _RUNNERS_UP]
    used = np.concatenate([shortlist, np.arange(len(paths), len(cost))])
    solution = milp(
        cost[used],
        constraints=LinearConstraint(sums.tocsc()[:, used], 1, 1),
        integrality=(used < len(paths) + count).astype(int),
        bounds=Bounds(low[used], high[used]),
        options={"node_limit": _MAX_NODES, "mip_rel_gap": 0.005},
    )
    return paths[taken > 0.5] if solution.x is None else paths[shortlist[solution.x[: len(shortlist)] > 0.5]]


def claimed(series: Series, paths: Paths) -> Floats:
    """Return the area that the paths put in each peak."""
    total = np.zeros(series.area.shape)
    np.add.at(total, (series.each, paths.peaks), paths.area[:, None])
    return total * series.real


def unclaimed(series: Series, paths: Paths) -> Floats:
    """Return what is left of each peak that the paths fill only in part; 0 where that is within its error."""
    taken = claimed(series, paths)
    left = series.area - taken
    return np.where((taken > 0) & (left > (4 * series.area_sd + 0.02) * series.area), left, 0.0)
