"""Files that real instruments wrote, checked against what their own software reported."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tandemgc.processing.formats import read_chromatograms

TRACES = (
    "*/*.[cC][dD][fF]",
    "*/*.D",
    "*/*.ch",
    "*/*.dx",
    "*/*.xy",
    "*/*.CSV",
    "*/*.[aA][sS][cC]",
    "*/*.txt",
    "fusion*/*[ap]",
)


@pytest.fixture
def folder(shared):
    return shared / "chromatograms"


def test_every_trace_imports_with_no_doubt_but_its_time_unit(folder):
    paths = [path for pattern in TRACES for path in folder.glob(pattern)]
    assert len(paths) >= 35
    for path in paths:
        for trace in read_chromatograms(path):
            assert len(trace.signal) > 1000 and np.isfinite(trace.signal).all(), path
            assert all("--time-unit" in note for note in trace.notes), path


def test_every_scored_vendor_peak_lies_on_a_maximum(folder):
    with (folder / "scored_peaks.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["isolated"] == "1"]
    traces = {name: read_chromatograms(folder / name) for name in {row["file"] for row in rows}}
    for row in rows:
        time_s, reach_s = float(row["retention_time_s"]), float(row["tolerance_s"])
        windows = [trace.signal[np.abs(trace.time_s - time_s) <= reach_s + 2.5] for trace in traces[row["file"]]]
        assert any(len(window) and window.max() > max(window[0], window[-1]) for window in windows), row


def test_chemstation_areas_between_the_vendors_limits_are_the_vendors(folder):
    run = folder / "chemstation-long-fid" / "V179.D"
    (trace,) = read_chromatograms(run)
    peaks = ElementTree.parse(run / "Result.xml").findall(".//IntegrationResults")
    assert len(peaks) == 24
    for peak in peaks:
        keys = ("TimeStart", "TimeEnd", "BaselineStart", "BaselineEnd", "Area")
        start, end, first, last, area = (float(peak.findtext(key)) for key in keys)
        time_s = np.linspace(60 * start, 60 * end, 5000)
        above = np.interp(time_s, trace.time_s, trace.signal) - np.linspace(first, last, 5000)
        assert np.trapezoid(above, time_s) == pytest.approx(area, rel=2e-3)


def test_openlab_agrees_with_its_own_text_export(folder):
    (exported,) = read_chromatograms(folder / "openlab-retention-index" / "FKB-FA-060-RI.xy")
    idle, ladder = read_chromatograms(folder / "openlab-retention-index" / "FKB-FA-060-RI.dx")
    assert (idle.channel, ladder.channel, ladder.unit) == ("FID1A", "FID2B", "pA")
    assert_allclose(ladder.signal, exported.signal / 7680, rtol=1e-6)
    assert_allclose(ladder.time_s, exported.time_s, atol=2e-3)


def test_fusion_apexes_are_at_the_vendors_times(folder):
    path = folder / "fusion-microgc" / "15p-Cu-1610.fusion-data"
    detectors = json.loads(path.read_bytes())["detectors"]
    for trace in read_chromatograms(path):
        peak = max(detectors[trace.channel]["analysis"]["peaks"], key=lambda peak: peak["area"])
        inside = (trace.time_s > peak["start"]) & (trace.time_s < peak["end"])
        assert trace.time_s[inside][trace.signal[inside].argmax()] == pytest.approx(peak["top"])


@pytest.mark.parametrize(
    ("name", "unit", "start_s", "rate_hz"),
    [
        ("andi-gasoline/tgntpe41.cdf", "µV", -2.5, 0.4),
        ("andi-gc/PCB.CDF", "abundance units", 0, 5.0008),
        ("andi-lc-dialects/CLASSVP.CDF", "V", 0, 4),
        ("chemstation-v81/test_fid.ch", "pA", 180.027, 5),
        ("chemstation-replicates/001F0102.D/TCD2B.ch", "25 µV", -0.185, 5),
        ("chromeleon/format_3.txt", "pA", 0, 100),
        ("ezchrom/ascii_format_1.asc", "mV", 0, 50.08),
        ("shimadzu-ladder/ladder.txt", "", 0.02, 25),
        ("peaksimple/FID05.ASC", "", 0, 5),
    ],
)
def test_units_and_even_time_axes(folder, name, unit, start_s, rate_hz):
    trace = read_chromatograms(folder / name)[0]
    assert trace.unit == unit and trace.time_s[0] == pytest.approx(start_s, abs=1e-3)
    assert_allclose(1 / np.diff(trace.time_s), rate_hz, rtol=1e-5)
