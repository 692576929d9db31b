"""Tunes of random mixtures with no compound list.

python -m benchmarks.tuning_unknown          through the real daemon, with 6 injections
python -m benchmarks.tuning_unknown budgets  3 to 8 injections beside evenly spaced pressures, with no daemon
"""

import argparse
from collections import Counter

import numpy as np

from benchmarks import _lab
from tandemgc.config.rig import load_rig
from tandemgc.simulators.gc import VirtualGC
from tests.support.tuning import integrated, random_mixture, share_of_best, tune

CONFIRMED = ("tuned", "below_target")
BUDGETS = range(3, 9)


def case(seed):
    """Rigs A and B alternate. A quarter have equal amounts, a quarter span 1000:1, and the rest 20:1."""
    rig, decades = load_rig("ab"[seed % 2]), (0, 1.3, 1.3, 3)[seed // 2 % 4]
    count = int(np.random.default_rng([seed, 1]).integers(12, 26))
    return rig, random_mixture(rig, count, seed, decades=decades, invented=seed % 3 == 0), decades


def through_the_daemon(seeds):
    print("seed rig compounds tracks amounts injections measured    true    best   share  outcome")
    tally = Counter()
    for seed in seeds:
        rig, sample, decades = case(seed)
        found, result = _lab.tune(rig, sample, seed=seed, unknown=True)
        true, best = found["truth"]["min_resolution"], found["truth"]["best_min_resolution"]
        reached, confirmed = true >= 0.9 * best, found["outcome"] in CONFIRMED
        tally.update(
            reached=reached,
            confirmed=confirmed,
            falsely_confirmed=confirmed and not reached,
            target_falsely_reached=result["target_reached"] and true < 0.95 * result["target_resolution"],
            every_compound_tracked=len(result.get("compounds", ())) == len(sample),
            injections=found["injections"],
        )
        print(
            f"{seed:4}{rig.name:>4}{len(sample):10}{len(result.get('compounds', ())):7}{10**decades:6.0f}:1"
            f"{found['injections']:11}{found['min_resolution'] or 0:9.2f}{true:8.2f}{best:8.2f}{true / best:8.1%}"
            f"  {found['outcome']}",
            flush=True,
        )
    print(f"of {len(seeds)} mixtures:", ", ".join(f"{key.replace('_', ' ')} {int(n)}" for key, n in tally.items()))


def by_budget(seeds):
    """The baseline is generous: it is told which of its pressures is truly best."""
    tallies = {budget: Counter() for budget in BUDGETS}
    for seed in seeds:
        rig, sample, _ = case(seed)
        result = None
        for budget, tally in tallies.items():
            gc = VirtualGC(rig, sample, seed=seed)
            if result is None or result.injections > budget - 3:  # with two to spare, a larger budget changes nothing
                result, _ = tune(rig, gc, peaks=integrated, max_injections=budget)
            reached, confirmed = share_of_best(gc.truth, result.conditions) >= 0.9, result.status in CONFIRMED
            spaced = np.linspace(*rig.limits.junction_gauge_kpa, budget).round(1).tolist()
            baseline = max(gc.truth.min_resolution(rig.conditions.replace(junction_gauge_kpa=kpa)) for kpa in spaced)
            tally.update(
                reached=reached,
                confirmed=confirmed,
                false=confirmed and not reached,
                injections=result.injections,
                baseline=baseline >= 0.9 * gc.truth.best().min_resolution,
            )
    print(f"budget reached confirmed falsely  injections  evenly spaced (of {len(seeds)} mixtures)")
    for budget, tally in tallies.items():
        counts = f"{tally['reached']:8}{tally['confirmed']:10}{tally['false']:8}"
        print(f"{budget:6}{counts}{tally['injections'] / len(seeds):12.1f}{tally['baseline']:15}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["daemon", "budgets"], default="daemon")
    parser.add_argument("--seeds", type=int, nargs=2, default=(1, 40), metavar=("FIRST", "LAST"))
    options = parser.parse_args()
    (by_budget if options.part == "budgets" else through_the_daemon)(range(options.seeds[0], options.seeds[1] + 1))
