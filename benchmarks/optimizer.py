"""The search of both pressures against NumPy grids, on 200 compounds: python -m benchmarks.optimizer

The grid is written out here, vectorised and in cache-sized blocks, so it also checks the search's answer. It is
refined step by step, and only the first grid that is good enough is timed: the first within 1 % of the search, and
the first that equals it.
"""

import time

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import load_rig
from tandemgc.processing.optimize import Goal, optimize, optimize_pressures
from tandemgc.processing.tandem import GolayWidths
from tandemgc.processing.tandem.sweeps import sweep

RIG = load_rig("a")
STRIDES = (50, 32, 20, 14, 10, 7, 5, 4, 3, 2, 1)


def random_mixture(count, seed):
    rng = np.random.default_rng(seed)
    apolar = np.exp(rng.uniform(np.log(0.5), np.log(20), count))
    polar = apolar * np.exp(rng.normal(0, 0.6, count))
    return [Compound(name=f"x{i}", k=k) for i, k in enumerate(zip(polar.tolist(), apolar.tolist(), strict=True))]


def grid_best(compounds, stride):
    """Return the best worst-pair resolution among every `stride`th settable inlet and junction pressure."""
    k, best = np.array([compound.k for compound in compounds]), 0.0
    inlet, junction = np.meshgrid(np.arange(3000, 499, -stride), np.arange(1900, 589, -stride), indexing="ij")
    allowed = junction <= inlet - 50
    inlet, junction = inlet[allowed] / 10, junction[allowed] / 10
    for start in range(0, len(inlet), 256):
        block = slice(start, start + 256)
        state = sweep(RIG, RIG.conditions, inlet_gauge_kpa=inlet[block], junction_gauge_kpa=junction[block])
        time_s, sigma_s = state.holdup_s[:, None] * (1 + state.mix(k)), GolayWidths().sigma_s(state, k)
        order = np.argsort(time_s, axis=1)
        time_s, sigma_s = np.take_along_axis(time_s, order, 1), np.take_along_axis(sigma_s, order, 1)
        best = max(best, (np.diff(time_s) / (2 * (sigma_s[:, 1:] + sigma_s[:, :-1]))).min(axis=1).max())
    return best


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def search(compounds, count):
    runs = [timed(optimize_pressures, RIG, compounds, goal=Goal(uncertainty=None), count=count) for _ in range(5)]
    return runs[0][0].best[0].score, np.median([seconds for _, seconds in runs])


def main():
    print("seed | best, ten best (ms) | Rs | first grid within 1 % | first equal grid (step, time over the best's)")
    for seed in range(1, 6):
        compounds = random_mixture(200, seed)
        (found, search_s), (_, ten_s) = search(compounds, 1), search(compounds, 10)
        reached = {}
        for stride in STRIDES:
            best, grid_s = timed(grid_best, compounds, stride)
            if best > found * (1 + 1e-9):
                raise SystemExit(f"seed {seed}: a grid found {best}, the search only {found}")
            for share in (0.99, 1 - 1e-9):
                if best >= share * found:
                    reached.setdefault(share, f"{stride / 10:.1f} kPa, {grid_s / search_s:.1f}×")
            if len(reached) == 2:
                break
        print(seed, f"{1e3 * search_s:.0f}, {1e3 * ten_s:.0f}", f"{found:.4f}", *reached.values(), sep=" | ")
    seconds = [timed(optimize, RIG, random_mixture(25, seed))[1] for seed in range(1, 10)]
    print(f"the junction alone, 25 compounds, with uncertainty: {1e3 * np.median(seconds):.1f} ms")


if __name__ == "__main__":
    main()
