"""Agreement with the vendors' own peak tables, with default settings."""

import csv
import itertools

import numpy as np
import pytest

from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.formats import read_chromatograms
from tandemgc.processing.peaks import integrate
from tests.support.peaks import nearest


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def percent_errors(rows, peaks):
    """Return each vendor peak's area error, or infinity if it was not found."""
    errors = []
    for row in rows:
        time_s = float(row["retention_time_s"])
        peak = nearest(peaks, time_s) if peaks else None
        found = peak and abs(peak.retention_time_s - time_s) <= float(row["tolerance_s"])
        errors.append(100 * abs(peak.area / float(row["area"]) - 1) if found else np.inf)
    return np.array(errors)


def test_areas_agree_with_the_vendors(shared):
    folder = shared / "chromatograms"
    rows, errors, reported = rows_of(folder / "scored_peaks.csv"), [], 0
    for _, group in itertools.groupby(rows, lambda row: row["trace"]):
        wanted = list(group)
        tables = [integrate(one).peaks for one in read_chromatograms(folder / wanted[0]["file"])]
        peaks = max(tables, key=lambda table: (percent_errors(wanted, table) <= 5).sum())
        errors += percent_errors(wanted, peaks).tolist()
        reported += len(peaks)
    errors = np.array(errors)
    isolated = errors[[row["isolated"] == "1" for row in rows]]
    assert np.isfinite(errors).mean() >= 0.97
    assert (errors <= 5).mean() >= 0.85
    assert np.median(errors) <= 1
    assert np.median(isolated) <= 0.5
    assert np.quantile(isolated, 0.9) <= 8
    assert reported < 500


def test_an_idle_detector_shows_no_peak(shared):
    channels = read_chromatograms(shared / "chromatograms/openlab-retention-index/FKB-FA-060-RI.dx")
    (idle,) = (one for one in channels if "FID1A" in one.channel)
    assert integrate(idle).peaks == ()


@pytest.mark.parametrize("rate_hz", [None, 5, 10, 20, 50])
def test_a_test_mix_gives_the_vendors_ratios_also_through_a_digitiser(shared, rate_hz):
    folder = shared / "chromatograms/andi-gc"
    (run,) = read_chromatograms(folder / "PK-SUM01N01.CDF")
    if rate_hz:
        time_s = np.arange(0.03, run.time_s[-1], 1 / rate_hz)
        volts = 1e-6 * np.interp(time_s, run.time_s, run.signal) + np.random.default_rng(0).normal(0, 3e-6, len(time_s))
        run = Chromatogram(time_s, np.round(volts, 6), unit="V")
    peaks, vendor = integrate(run).peaks, rows_of(folder / "PK-SUM01N01.vendor.csv")
    ours = [nearest(peaks, float(row["retention_time_s"])) for row in vendor]
    assert [peak.retention_time_s for peak in ours] == pytest.approx([55.3, 134.2, 311.6, 344.6], abs=0.5)
    factors = [peak.area / float(row["area"]) for peak, row in zip(ours, vendor, strict=True)]
    assert max(factors) / min(factors) < 1.03
    assert sum(peak.area for peak in ours) > 0.997 * sum(peak.area for peak in peaks)
