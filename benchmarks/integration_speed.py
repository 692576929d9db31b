"""Time default integration against pybaselines and hplc-py, and against itself on ten times the samples.

    pip install pybaselines hplc-py
    python -m benchmarks.integration_speed [FOLDER]

FOLDER holds the traces and their `scored_peaks.csv`; every channel of each listed file is timed. Times are CPU times.
"""

import argparse
import contextlib
import csv
import multiprocessing
import statistics
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import psutil

from tandemgc.processing.formats import read_chromatograms
from tandemgc.processing.peaks import integrate
from tests.support.peaks import Band, trace

HPLC_LIMIT = 300
"""hplc-py takes minutes on some traces. It is stopped at this many times our time, so its own is a lower bound."""


def least_time_s(work, *arguments, repeats=5):
    def once():
        began = time.process_time()
        work(*arguments)
        return time.process_time() - began

    return min(once() for _ in range(repeats))


def arpls_and_find_peaks(chromatogram):
    from pybaselines import Baseline
    from scipy.signal import find_peaks

    net = chromatogram.signal - Baseline().arpls(chromatogram.signal)[0]
    find_peaks(net, prominence=10 * np.median(np.abs(np.diff(net))), width=1)


def _fit_with_hplc(time_s, signal, pipe):
    import pandas
    from hplc.quant import Chromatogram

    warnings.simplefilter("ignore")
    table = pandas.DataFrame({"time": time_s / 60, "signal": signal})
    pipe.send(began := time.process_time())
    with contextlib.suppress(ValueError, RuntimeError, KeyError):
        Chromatogram(table).fit_peaks(verbose=False)
        pipe.send(time.process_time() - began)
        return
    pipe.send(None)


def hplc_time_s(chromatogram, limit_s):
    """Return hplc-py's time with its defaults, or None if it fails."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.Process(target=_fit_with_hplc, args=(chromatogram.time_s, chromatogram.signal, theirs))
    child.start()
    theirs.close()
    try:
        began, watched = ours.recv(), psutil.Process(child.pid)
        while not ours.poll(0.2):
            if sum(watched.cpu_times()[:2]) - began > limit_s:
                return limit_s
        return ours.recv()
    finally:
        child.kill()
        child.join()


def against_peers(folder):
    with (folder / "scored_peaks.csv").open(newline="") as table:
        files = dict.fromkeys(row["file"] for row in csv.DictReader(table))
    rows = []
    print(f"{'trace':44}{'samples':>8}{'ours ms':>9}{'arPLS ms':>9}{'hplc-py s':>10}")
    for name in files:
        for one in read_chromatograms(folder / name):
            ours, arpls = least_time_s(integrate, one), least_time_s(arpls_and_find_peaks, one)
            hplc = hplc_time_s(one, HPLC_LIMIT * ours)
            rows.append((ours, arpls, hplc))
            label, slow = f"{Path(name).name} {one.channel}"[:43], "failed" if hplc is None else f"{hplc:.2f}"
            print(f"{label:44}{len(one.signal):8}{1e3 * ours:9.1f}{1e3 * arpls:9.1f}{slow:>10}", flush=True)
    for column, peer in ((1, "arPLS"), (2, "hplc-py")):
        pairs = [(row[0], row[column]) for row in rows if row[column]]
        ratios, (ours, theirs) = [a / b for a, b in pairs], np.sum(pairs, axis=0)
        median, worst = statistics.median(ratios), max(ratios)
        print(f"ours / {peer}: {ours / theirs:.2g} in all, {median:.2g} median, {worst:.2g} worst")


def scaling():
    times = []
    for count in (10**6, 10**7):
        duration_s, rng = count / 20, np.random.default_rng(0)
        centres = np.arange(100, duration_s - 100, 250.0)
        bands = [Band(at + rng.uniform(-90, 90), 1.0, 10 ** rng.uniform(2, 5), 0.3) for at in centres]
        run = trace(bands, duration_s=duration_s, drift=500)
        times.append(least_time_s(integrate, run, repeats=3))
        tracemalloc.start()
        found = len(integrate(run).peaks)
        peak_mb = (tracemalloc.get_traced_memory()[1] + 2 * run.signal.nbytes) / 1e6
        tracemalloc.stop()
        print(f"{count:.0e} samples, {found} of {len(bands)} peaks: {times[-1]:.2f} s, {peak_mb:.0f} MB with the input")
    print(f"ten times the samples take {times[1] / times[0]:.1f} times as long")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("../shared/chromatograms"))
    against_peers(parser.parse_args().folder)
    scaling()
