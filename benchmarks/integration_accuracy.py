"""Integration and deconvolution against synthetic truth. Run: python -m benchmarks.integration_accuracy"""

import itertools

import numpy as np

from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import deconvolve, integrate
from tests.support.peaks import band, nearest, pair, trace

HEIGHT_PER_RATIO = 3.0
"""With noise of unit standard deviation, the height of a peak whose signal-to-noise ratio is 1."""


def false_peaks():
    points = found = 0
    cases = itertools.product(("white", "pink", "filtered"), (0, 1, 3, 10), (0, 20, 300, -5000), (50, 500, 5000))
    for seed, (kind, quantum, drift, duration_s) in enumerate(cases):
        run = trace([], duration_s=duration_s, kind=kind, drift=drift, seed=seed)
        signal = np.round(run.signal / quantum) * quantum if quantum else run.signal
        points += len(signal)
        found += len(integrate(Chromatogram(run.time_s, signal)).peaks)
    print(f"false peaks: {found} in {points:.1e} samples of noise on drift")


def single_peaks():
    print("\nsingle peaks, 95th percentile / worst: area %, width % (the worst of four), apex in σ")
    for kind, ratio in (("white", 100), ("pink", 100), ("white", 1000), ("pink", 1000)):
        errors, height = [], HEIGHT_PER_RATIO * ratio
        cases = itertools.product((5, 20, 80), (0, 0.3, 1, 2), (0.3, -0.3), range(10))
        for seed, (rate_hz, tailing, drift, place) in enumerate(cases):
            true = band(50 + 10.013 * place, 1, height, tailing)
            run = trace([true], duration_s=200, rate_hz=rate_hz, kind=kind, drift=drift * height, seed=seed)
            peak = nearest(integrate(run).peaks, true.apex_s)
            widths = np.array([peak.width_half_s, peak.width_10_s, peak.width_5_s, peak.width_base_s])
            width = np.abs(widths / [*map(true.width_s, (0.5, 0.1, 0.05)), true.width_base_s] - 1).max()
            errors.append((100 * abs(peak.area / true.area - 1), 100 * width, abs(peak.retention_time_s - true.apex_s)))
        columns = (f"{np.quantile(column, 0.95):.2g} / {max(column):.2g}" for column in np.transpose(errors))
        print(f"  {kind:6} S/N {ratio:5}:", *(f"{column:>16}" for column in columns))


def pairs():
    print("\npairs from 1:10 to 10:1, by the S/N of the smaller: share split, and worse area error, median / worst")
    for resolution, ratio in itertools.product((0.3, 0.4, 0.6, 1.0), (10, 100, 1000)):
        errors, height = [], HEIGHT_PER_RATIO * ratio
        cases = list(itertools.product((0.1, 1 / 3, 1, 3, 10), (0, 0.3, 1), range(3)))
        for seed, (size, tailing, _) in enumerate(cases):
            bands = pair(resolution, size, height=height, tailing=tailing)
            run = trace(bands, drift=0.3 * height, seed=seed)
            if len(peaks := deconvolve(run, integrate(run)).peaks) == 2:
                errors.append(max(100 * abs(peak.area / one.area - 1) for peak, one in zip(peaks, bands, strict=True)))
        split = len(errors) / len(cases)
        print(f"  Rs {resolution} S/N {ratio:5}: {split:5.0%} {np.median(errors):5.1f} / {max(errors):.1f} %")


def false_splits():
    cases = list(itertools.product(("white", "pink", "filtered"), (30, 300, 1e4, 1e6), (0, 0.3, 1, 3), (3, 10, 40)))
    split = 0
    for seed, (kind, height, tailing, rate_hz) in enumerate(cases):
        run = trace([band(45, 1, height, tailing)], rate_hz=rate_hz, kind=kind, drift=0.3 * height, seed=seed)
        split += len(deconvolve(run, integrate(run)).peaks) != 1
    print(f"\nsingle peaks that did not come out as one: {split} of {len(cases)}")


if __name__ == "__main__":
    false_peaks()
    single_peaks()
    pairs()
    false_splits()
