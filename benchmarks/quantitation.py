"""How well each calibrated method recovers simulated amounts, from integrated traces of rig B with its flaws.

python -m benchmarks.quantitation [SEEDS]
"""

import sys

import numpy as np

from tandemgc.config.compounds import load_compounds
from tandemgc.config.quantitation import QuantitationSettings
from tandemgc.config.rig import load_rig
from tandemgc.processing.quantify import add_standard, quantify
from tandemgc.simulators.gc import Flaws, VirtualGC
from tests.support.simulated_peaks import integrated

RIG = load_rig("b")
SAMPLE = {"benzene": 0.8, "toluene": 1.5, "1-butanol": 2.2}
STANDARD = "pyridine"
METHODS = ("area_percent", "external", "internal", "relative", "standard_addition")
LEVELS = (0.5, 1.0, 2.0, 3.0)


def errors_percent(seed, *, repeats, injection_percent=2.0):
    """Return each method's errors for the three analytes; every standard and the sample is injected `repeats` times."""
    table = {compound.name: compound for compound in load_compounds(None, RIG).compounds}
    gc = VirtualGC(RIG, [], seed=seed, flaws=Flaws(response_percent=20, injection_percent=injection_percent))

    def inject(amounts):
        gc.load(
            [table[name].model_copy(update={"amount": value}) for name, value in {**amounts, STANDARD: 1.0}.items()]
        )
        return [integrated(gc) for _ in range(repeats)]

    samples = inject(SAMPLE)
    times = {peak.compound: peak.retention_time_s for peak in gc.truth.peaks(RIG.conditions)}
    standards = [(held, inject(held)) for held in (dict.fromkeys(SAMPLE, level) for level in LEVELS)]
    additions = [{name: times_over * value for name, value in SAMPLE.items()} for times_over in (1, 2, 4)]
    spiked = [(added, inject({name: SAMPLE[name] + added[name] for name in SAMPLE})) for added in additions]

    errors = {}
    for method in METHODS:
        added = {"amount": "0.1 mg/mL", "volume": "10 µL"} if method == "relative" else {}
        standard = {"name": STANDARD, "retention_time_s": times[STANDARD], **added}
        settings = QuantitationSettings(
            method=method,
            unit="mg/L",
            sample_size="1 mL",
            unlisted="ignore",
            analytes=[{"name": name, "retention_time_s": times[name], "weighting": "1/x2"} for name in SAMPLE],
            internal_standards=[] if method == "external" else [standard],
        )
        for held, runs in spiked if method == "standard_addition" else standards:
            for peaks in runs:
                settings = add_standard(settings, peaks, held)
        results = [{item.compound: item.amount for item in quantify(peaks, settings).amounts} for peaks in samples]
        scale = 100 / sum(SAMPLE.values()) if method == "area_percent" else 1
        errors[method] = [
            100 * (np.mean([result[name] for result in results]) / (scale * true) - 1) for name, true in SAMPLE.items()
        ]
    return errors


def main(seeds=20):
    for repeats, scatter in ((1, 2.0), (6, 2.0), (3, 0.5)):
        print(f"\n{repeats} of each injection, which scatters by {scatter} %")
        print("method              mean %  rms %  worst %  within 2 %")
        trials = [errors_percent(seed, repeats=repeats, injection_percent=scatter) for seed in range(seeds)]
        for method in METHODS:
            found = np.ravel([trial[method] for trial in trials])
            figures = found.mean(), np.sqrt(np.mean(found**2)), np.abs(found).max(), 100 * np.mean(np.abs(found) < 2)
            print("{:18} {:7.2f} {:6.2f} {:8.2f} {:9.0f} %".format(method, *figures))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
