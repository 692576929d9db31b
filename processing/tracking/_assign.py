"""The one assignment over all runs: the cheapest set of paths whose areas add up to every peak's.

It is an integer program. Its unknowns are: whether each path is taken; whether each peak is a stray; and for each peak
its unexplained area, its area claimed twice, and the error allowed on its area. Every peak lies on a path or is a
stray, and a listed compound is used at most once.
"""

import numpy as np

from tandemgc.processing.chromatogram import Floats

from ._paths import UNLISTED, Paths
from ._series import Series
from ._types import MISSING

_WHOLE_AREA = 30.0  # the cost of leaving all of a well-measured peak's area unexplained, or of claiming it twice
_RUNNERS_UP = 30
_MAX_NODES = 20  # a count, not a time, so that the same runs always give the same answer


def assign(series: Series, paths: Paths) -> Paths:
    from scipy.optimize import Bounds, LinearConstraint, linprog, milp
    from scipy.sparse import block_array, csr_array, eye_array

    if not (size := len(paths)):
        return paths
    count, listed = int(series.real.sum()), len(series.expected.amount)
    path, run = np.nonzero(paths.peaks != MISSING)
    peak = paths.peaks[path, run]
    row = (np.cumsum(series.real).reshape(series.real.shape) - 1)[run, peak]
    share = np.where(paths.alone[path, run], 1.0, paths.area[path] / series.area[run, peak])
    filled, touched = (csr_array((part, (row, path)), shape=(count, size)) for part in (share, np.ones(len(share))))
    known = np.flatnonzero(paths.listed != UNLISTED)
    named = csr_array((np.ones(len(known)), (paths.listed[known], known)), shape=(listed, size))
    unit, nothing = eye_array(count), csr_array((count, 3 * count))
    sums = block_array([[filled, unit, unit, -unit, unit]], format="csc")
    limits = block_array([[-touched, -unit, nothing], [named, None, None]], format="csc")
    most = np.concatenate([np.full(count, -1.0), np.ones(listed)])

    area_sd = series.area_sd[series.real]
    price, slack = np.clip(1 / area_sd, 5.0, _WHOLE_AREA), np.minimum(2 * area_sd, 0.3)
    stray = 10.0 + 0.35 * price  # a clean peak is less likely to be an artefact than a poorly measured one
    cost = np.concatenate([paths.cost, stray, price, price, np.zeros(count)])
    low = np.concatenate([np.zeros(size + 3 * count), -slack])
    high = np.concatenate([np.ones(size + count), np.full(2 * count, np.inf), slack])

    # The linear relaxation is quick, and shows which few paths are worth the integer search.
    bounds = np.column_stack([low, high])
    relaxed = linprog(cost, limits, most, sums, np.ones(count), bounds)  # type: ignore[call-overload]  # takes sparse
    taken, regret = relaxed.x[:size], relaxed.lower.marginals[:size]
    if (np.abs(taken - 0.5) > 0.45).all():
        return paths[taken > 0.5]
    shortlist = np.argsort(regret - taken, kind="stable")[: (taken > 1e-6).sum() + _RUNNERS_UP]
    # It undervalues a path that is never alone, as it can fill the same peaks with a fraction of a larger one.
    hidden = np.flatnonzero(~paths.alone.any(axis=1))
    shortlist = np.union1d(shortlist, hidden[np.argsort(regret[hidden], kind="stable")[: _RUNNERS_UP // 2]])
    used = np.concatenate([shortlist, np.arange(size, len(cost))])
    solution = milp(
        cost[used],
        constraints=[LinearConstraint(sums[:, used], 1, 1), LinearConstraint(limits[:, used], ub=most)],
        integrality=(used < size + count).astype(int),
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
