"""How well a calibration recovers a simulated rig's hidden bores and gauge offset, from integrated traces.

python -m benchmarks.calibration [SEEDS]
"""

import sys

import numpy as np

from tandemgc.config.compounds import load_compounds
from tandemgc.config.rig import load_rig
from tandemgc.processing.calibrate import calibrate_rig
from tandemgc.simulators.gc import Flaws, VirtualGC
from tests.support.simulated_peaks import calibration_runs, integrated


def trial(rig, compounds, seed):
    """Return (error, covered) for both bores, in %, and for the offset, in kPa."""
    gc = VirtualGC(rig, compounds, seed=seed, flaws=Flaws(bore_percent=8))
    found = calibrate_rig(rig, calibration_runs(gc, rig, compounds, integrated, max_k=0), compounds)
    rows = [
        (100 * (column.bore_mm.value / true - 1), column.bore_mm.low <= true <= column.bore_mm.high)
        for column, true in zip(found.columns, gc.truth.bores_mm, strict=True)
    ]
    offset, true = found.junction_offset_kpa, gc.truth.junction_offset_kpa
    return [*rows, (offset.value - true, offset.low <= true <= offset.high) if offset else (np.nan, np.nan)]


def main(seeds=50):
    print(
        "rig  sample          worst bore error %  worst offset error kPa  95 % intervals cover: bore 1, bore 2, offset"
    )
    for name, with_compounds in (("b", True), ("b", False), ("a", True), ("c", True)):
        rig = load_rig(name)
        compounds = load_compounds(None, rig).compounds if with_compounds else ()
        results = np.array([trial(rig, compounds, seed) for seed in range(seeds)])
        worst, covered = np.abs(results[:, :, 0]).max(axis=0), 100 * results[:, :, 1].mean(axis=0)
        sample = "rig's mixture" if with_compounds else "methane alone"
        print(
            f"{name:4} {sample:15} {worst[:2].max():18.2f} {worst[2]:23.3f}  "
            + ", ".join(f"{c:.0f} %" for c in covered)
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
