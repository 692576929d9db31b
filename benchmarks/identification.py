"""Naming the compounds of random simulated mixtures, from four runs each, with a fifth of them not in the library.

python -m benchmarks.identification [MIXTURES]
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np

from tandemgc.config.compounds import load_compounds
from tandemgc.config.library import load_library
from tandemgc.config.rig import load_rig
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.identify.tracked import identify_tracked
from tandemgc.processing.indices.alkanes import alkane_carbons
from tandemgc.processing.tuning import Observation, track_runs, tuning_peaks
from tandemgc.simulators.gc import VirtualGC

OUTCOMES = ("identified rightly", "first, but not identified", "not first", "identified wrongly")


def trial(name, seed):
    """Count the outcomes of the tracks, by whether the library has their compound."""
    rig, rng = load_rig(name), np.random.default_rng(seed)
    table, library = load_compounds(None, rig).compounds, load_library(name)
    chosen = rng.choice(len(table), rng.integers(8, 20), replace=False)
    mixture = [table[i].model_copy(update={"amount": 10 ** rng.uniform(-1, 0.5)}) for i in chosen]
    removed = {c.name for c in mixture if not alkane_carbons(c.name) and rng.random() < 0.2}
    library = replace(library, entries=tuple(entry for entry in library.entries if entry.name not in removed))
    gc, observations = VirtualGC(rig, mixture, seed=seed), []
    for kpa in np.linspace(*rig.limits.junction_gauge_kpa, 4).round().tolist():
        conditions = rig.conditions.replace(junction_gauge_kpa=kpa)
        trace = gc.run(conditions)
        peaks = tuning_peaks(Chromatogram(trace.time_s, trace.signal))
        observations.append(Observation(f"{kpa}", conditions, trace.time_s[-1], peaks))
    tracks = track_runs(rig, observations).compounds
    counts = Counter()
    for track, peak in zip(tracks, identify_tracked(rig, tracks, table, library).peaks, strict=True):
        true = min(mixture, key=lambda compound: np.abs(np.log1p(compound.k) - np.log1p(track.k)).sum()).name
        first = bool(peak.candidates) and peak.candidates[0].compound == true
        outcome = (0 if first else 3) if peak.status == "identified" else (1 if first else 2)
        counts[true not in removed, OUTCOMES[outcome]] += 1
    return counts


def main(mixtures=20):
    for name in "ab":
        counts = sum((trial(name, seed) for seed in range(mixtures)), Counter())
        print(f"rig {name}, in the library:", ", ".join(f"{counts[True, outcome]} {outcome}" for outcome in OUTCOMES))
        print(f"rig {name}, not in it: {counts[False, OUTCOMES[2]]} left unnamed, {counts[False, OUTCOMES[3]]} named")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
