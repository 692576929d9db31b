"""Tunes on the virtual GC with no daemon between. The benchmarks use these too."""

import numpy as np

from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.tuning import TuneSettings
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Peak
from tandemgc.processing.tuning import Observation, TuneResult, plan, tuning_peaks


def random_mixture(rig, count, seed, *, decades=1.3, invented=False):
    """Draw compounds from the rig's table, or invent them, with amounts spread evenly over some powers of ten."""
    rng, table = np.random.default_rng(seed), load_compounds(None, rig).compounds
    if invented or count > len(table):
        size, polarity = np.exp(rng.uniform(np.log(0.3), np.log(8), count)), np.exp(rng.normal(0, 0.35, count))
        pairs = np.column_stack([size * polarity, size / polarity]).tolist()
        table = [Compound(name=f"compound {number}", k=tuple(k)) for number, k in enumerate(pairs, 1)]
    amounts = (10 ** rng.uniform(-decades, 0, count)).tolist()
    chosen = [table[place] for place in rng.permutation(len(table))[:count]]
    return [each.model_copy(update={"amount": amount}) for each, amount in zip(chosen, amounts, strict=True)]


def integrated(trace):
    """Return a run's peaks as the daemon finds them."""
    return tuning_peaks(Chromatogram(trace.time_s, trace.signal))


def printed(trace, *, widths=True):
    """Return the peaks as a printing integrator would: a pair closer than a resolution of about 0.5 is one peak."""
    groups = []
    for peak in trace.peaks:
        if groups:
            before = groups[-1][-1]
            gap = 1.177 * (peak.retention_time_s - before.retention_time_s) / (peak.width_half_s + before.width_half_s)
            if gap < 0.5 + 0.085 * abs(np.log(peak.area / before.area)):
                groups[-1].append(peak)
                continue
        groups.append([peak])
    peaks = []
    for group in groups:
        time_s, width_s, area = np.array([(peak.retention_time_s, peak.width_half_s, peak.area) for peak in group]).T
        centre_s = np.average(time_s, weights=area)
        total_s = np.sqrt(np.average(width_s**2 + 5.545 * (time_s - centre_s) ** 2, weights=area))
        peaks.append(Peak(retention_time_s=centre_s, area=area.sum(), width_half_s=total_s if widths else None))
    return peaks


def observe(gc, conditions, duration_s=None, *, peaks=printed):
    trace = gc.run(conditions, duration_s, rate_hz=10.0 if peaks is integrated else 0.1)
    return Observation(f"run {gc.injections}", conditions, duration_s or trace.time_s[-1] + 10, peaks(trace))


def tune(rig, gc, listed=None, *, peaks=printed, marker=True, **settings):
    """Return the result of a tune, and its observations."""
    observations = []
    while True:
        step = plan(rig, rig.conditions, TuneSettings(**settings), listed, observations, holdup_marker=marker)
        if isinstance(step, TuneResult):
            return step, observations
        observations.append(observe(gc, step.conditions, step.duration_s, peaks=peaks))


def share_of_best(truth, conditions):
    """Return the true worst-pair resolution at a setting, over the best that the rig can give."""
    return truth.min_resolution(conditions) / truth.best().min_resolution
