"""Thirty runs on a drifting rig through the real daemon, with and without correction: python -m benchmarks.holding"""

import asyncio
import tempfile
from pathlib import Path

from tandemgc.config.compounds import load_compounds
from tandemgc.config.rig import Conditions, load_rig
from tandemgc.simulators.gc import Flaws
from tests.support.lab import daemon_on, simulated
from tests.support.tuning import random_mixture

RUNS = 30


async def sequence(name, sample, seed, drift_kpa, folder):
    """Return each run's true worst-pair resolution over the tune's: as corrected, and had the setting been left."""
    rig = load_rig(name)
    rows = [{"compound": c.name, **{f"k_{n}": k for n, k in zip(rig.column_names, c.k, strict=True)}} for c in sample]
    flaws = Flaws(junction_drift_kpa=drift_kpa)
    async with simulated(name, sample, seed=seed, speed=2000.0, flaws=flaws) as lab, daemon_on(lab, folder, name) as gc:
        tuned = Conditions.model_validate((await gc.job("tune", compounds=rows))["result"]["conditions"])
        start, held, left = lab.truth.separation(tuned), [], []
        for _ in range(RUNS):
            run = (await gc.job("run", duration_s=round(1.15 * start.last_peak_s), hold=True))["result"]
            conditions = tuned.replace(junction_gauge_kpa=run["conditions"]["junction_gauge_kpa"])
            held.append(lab.truth.min_resolution(conditions) / start.min_resolution)
            left.append(lab.truth.min_resolution(tuned) / start.min_resolution)
        return start.min_resolution, held, left, len(gc.heard.events("drift_corrected"))


def main():
    print("rig  drift, kPa/run  start  least held  least uncorrected  corrections")
    rig_a, rig_b = load_compounds(None, load_rig("a")).compounds, random_mixture(load_rig("b"), 15, 2, decades=0)
    for name, sample, seed, drift_kpa in (("a", rig_a, 1, 0.05), ("b", rig_b, 2, -0.05)):
        with tempfile.TemporaryDirectory() as folder:
            start, held, left, steps = asyncio.run(sequence(name, sample, seed, drift_kpa, Path(folder)))
        print(f"{name:>3}{drift_kpa:16.2f}{start:7.2f}{min(held):12.1%}{min(left):19.1%}{steps:13}", flush=True)


if __name__ == "__main__":
    main()
