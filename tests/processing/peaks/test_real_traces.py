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


def test_a_baseline_on_rising_drift_does_not_cut_the_signal(shared):
    (run,) = read_chromatograms(shared / "chromatograms/chemstation-gas/NV-F0101.D/FID2B.ch")
    result = integrate(run)
    peak = nearest(result.peaks, 582)
    inside = (run.time_s >= peak.start_s) & (run.time_s <= peak.end_s)
    net = run.signal[inside] - np.interp(run.time_s[inside], *zip(*peak.baseline, strict=True))
    assert net.min() > -5 * result.noise


def test_a_valley_among_crowded_peaks_is_no_negative_peak(shared):
    (run,) = read_chromatograms(shared / "chromatograms/chemstation-v81/011F0601.D/FID1A.CH")
    assert not [peak for peak in integrate(run).peaks if "negative" in peak.flags and 700 < peak.retention_time_s < 900]


def test_an_unsteady_baseline_late_in_a_run_holds_no_peak(shared):
    (run,) = read_chromatograms(shared / "chromatograms/chemstation-long-fid/V179.D/FID1A.ch")
    assert not [peak for peak in integrate(run).peaks if 12_550 < peak.retention_time_s < 12_610]


@pytest.mark.parametrize("first", [0, 1])
def test_a_peak_on_a_hump_is_kept_at_half_the_sample_rate(shared, first):
    run = read_chromatograms(shared / "chromatograms/ezchrom/2023-06-29-007.dat.asc")[0]
    peak = nearest(integrate(Chromatogram(run.time_s[first::2], run.signal[first::2])).peaks, 609.9)
    assert (peak.retention_time_s, peak.area) == pytest.approx((609.9, 1.254), rel=0.02)
