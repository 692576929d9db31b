import csv
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import netcdf_file

from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.formats import read_chromatograms, write_andi, write_csv, write_peaks_csv, write_trace_csv
from tandemgc.processing.peaks import Peak
from tests.support.trace_files import COUNTS, TIME_S

METADATA = {"sample": "=Öl 7", "injected_at": "2026-01-31T08:00:05+01:00"}
TRACE = Chromatogram(TIME_S - 1, np.where(TIME_S == 2, np.nan, COUNTS), "FID", "µV", metadata=METADATA)
PEAKS = [
    Peak(retention_time_s=29, area=1e7, height=4e6, name="é" * 40, type="BV", baseline=((25, -40), (34, -41))),
    Peak(retention_time_s=40, area=5, flags=("rider", "gap")),
]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("write", [write_andi, write_trace_csv])
@pytest.mark.parametrize("time_s", [TRACE.time_s, TIME_S**1.5], ids=["even", "uneven"])
def test_an_export_reads_back(tmp_path, write, time_s):
    write(tmp_path / "out", replace(TRACE, time_s=time_s))
    (trace,) = read_chromatograms(tmp_path / "out")
    assert_array_equal(trace.signal, TRACE.signal)
    assert_allclose(trace.time_s, time_s, rtol=1e-6, atol=1e-9)
    assert (trace.channel, trace.unit) == ("FID", "µV")
    assert write is write_trace_csv or METADATA.items() <= trace.metadata.items()


def test_the_andi_peak_table(tmp_path):
    write_andi(tmp_path / "out.cdf", TRACE, PEAKS, indices=[812.5, np.nan])
    with netcdf_file(tmp_path / "out.cdf", mmap=False) as file:
        assert (file.version_byte, file.dataset_completeness) == (1, b"C1+C2")
        assert file.injection_date_time_stamp == b"20260131080005+0100"
        table = {name: variable.data for name, variable in file.variables.items()}
    assert table["peak_retention_time"].tolist() == [29, 40] and table["peak_area"].tolist() == [1e7, 5]
    assert table["peak_height"].tolist() == [4e6, -9999] and table["retention_index"].tolist() == [812.5, -9999]
    assert table["baseline_stop_value"][0] == -41 and table["peak_stop_detection_code"][0, 0] == b"V"
    assert b"".join(table["peak_name"][0]).decode() == "é" * 15


def test_the_csv_peak_table(tmp_path):
    write_peaks_csv(tmp_path / "out.csv", TRACE, PEAKS)
    header, _, last = rows_of(tmp_path / "out.csv")
    expected = {"sample": "'=Öl 7", "peak": "2", "retention_time_s": "40", "height": "", "flags": "rider gap"}
    assert expected.items() <= dict(zip(header, last, strict=True)).items()


def test_no_text_becomes_a_formula_and_numbers_stay_numbers(tmp_path):
    cells = ["=1+1", "\t@SUM(A1)", " -x", "a;+b", "a\n=b", "n-hexane", -1.5, np.float64(-2), np.int64(-3), np.nan, None]
    write_csv(tmp_path / "out.csv", ["+title"], [cells])
    assert rows_of(tmp_path / "out.csv") == [
        ["'+title"],
        ["'=1+1", "'@SUM(A1)", "'-x", "a;'+b", "a =b", "n-hexane", "-1.5", "-2.0", "-3", "", ""],
    ]
