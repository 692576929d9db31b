"""The one assignment over all runs: the cheapest set of paths whose areas add up to every peak's."""

import numpy as np

from tandemgc.processing.chromatogram import Floats

from ._paths import UNLISTED, Paths
from ._series import Series
from ._types import MISSING

_STRAY_PEAK = 13.0
_WHOLE_AREA = 30.0  # the cost of leaving all of a well-measured peak's area unexplained, or of claiming it twice
_MAX_NODES = 30  # a count, not a time, so that the same runs always give the same answer


def assign(series: Series, paths: Paths) -> Paths:
    """Solve the integer program. A peak may also be left as a stray, and a listed compound is used at most once."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array, eye_array, hstack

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
    slack = np.minimum(2 * area_sd, 0.3)

    # The variables: each path; then for each peak whether it is a stray, its unexplained area, and its excess.
    unit = eye_array(count)
    constraints = [LinearConstraint(hstack([filled, unit, unit, -unit]), 1 - slack, 1 + slack)]
    if (known := np.flatnonzero(paths.listed != UNLISTED)).size:
        shape = (len(series.expected.amount), len(paths) + 3 * count)
        constraints.append(
            LinearConstraint(csr_array((np.ones(len(known)), (paths.listed[known], known)), shape), 0, 1)
        )
    whole = np.arange(len(paths) + 3 * count) < len(paths) + count
    solution = milp(
        np.concatenate([paths.cost, np.full(count, _STRAY_PEAK), price, price]),
        constraints=constraints,
        integrality=whole.astype(int),
        bounds=Bounds(0, np.where(whole, 1, np.inf)),
        options={"node_limit": _MAX_NODES, "mip_rel_gap": 0.005},
    )
    return paths[np.zeros(len(paths), dtype=bool) if solution.x is None else solution.x[: len(paths)] > 0.5]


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
