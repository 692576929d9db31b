"""Tunes of a known mixture through the real daemon: python -m benchmarks.tuning_known [seeds]"""

import sys

from benchmarks._lab import tune
from tandemgc.config.compounds import load_compounds
from tandemgc.config.rig import load_rig
from tests.support.tuning import random_mixture


def main(seeds=10):
    print("rig seed compounds injections  before measured    true    best   share  outcome")
    for name, count in (("a", 23), ("b", 15), ("c", 12)):
        rig, shares, injections = load_rig(name), [], []
        for seed in range(1, seeds + 1):
            sample = load_compounds(None, rig).compounds if name == "a" else random_mixture(rig, count, seed, decades=0)
            found, _ = tune(rig, sample, seed=seed)
            true, best = found["truth"]["min_resolution"], found["truth"]["best_min_resolution"]
            shares.append(true / best)
            injections.append(found["injections"])
            figures = "".join(f"{x:8.2f}" for x in (found["initial_resolution"], found["min_resolution"], true, best))
            print(f"{name:>3}{seed:5}{count:10}{injections[-1]:11}{figures}{shares[-1]:8.1%}  {found['outcome']}")
        print(
            f"rig {name}: {sum(share >= 0.9 for share in shares)} of {seeds} reach 90 % of the best; "
            f"least {min(shares):.1%}, mean {sum(shares) / seeds:.1%}; "
            f"{min(injections)} to {max(injections)} injections, mean {sum(injections) / seeds:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
