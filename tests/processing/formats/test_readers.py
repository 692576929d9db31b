import struct
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tandemgc.config.errors import InputError
from tandemgc.processing.formats import find_chromatograms, read_chromatograms
from tandemgc.processing.formats._trace import MAX_FILE_BYTES, injection_time
from tests.support import trace_files as files
from tests.support.trace_files import COUNTS, TIME_S

FORMATS = files.every_format()
COUNTED = [name for name in FORMATS if not name.endswith((".csv", ".xy"))]


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_is_recognised_by_its_content(read, name):
    trace = read(FORMATS[name], name if name.endswith(".xy") else "misnamed.csv")[0]
    assert_array_equal(trace.signal, COUNTS)
    assert_allclose(trace.time_s, TIME_S, atol=1e-4)
    assert name not in COUNTED or trace.metadata["sample"] == "mix 1"


@pytest.mark.parametrize("name", COUNTED)
@pytest.mark.parametrize("lost", [424, 1000, 1 << 20])
def test_a_truncated_file_is_refused(read, name, lost):
    data = FORMATS[name]
    if name == "v181.ch" and lost == 424:
        lost = 824  # its header gives the length only to the nearest 512 bytes
    with pytest.raises(InputError, match=r"trace\.dat: .*truncated"):
        read(data[: max(len(data) - lost, 100)])


def test_a_chemstation_file_that_may_be_short_says_so(read):
    assert read(FORMATS["v179.ch"])[0].notes == ()
    assert "cut short" in read(FORMATS["v179.ch"][:-80])[0].notes[0]
    halved = files.chemstation(179, np.arange(1001))[: -8 * 500]  # which leaves a usual rate, 2.5 Hz
    assert "cut short" in read(halved)[0].notes[0]


@pytest.mark.parametrize("version", [81, 179, 181])
def test_chemstation_scale_start_and_extreme_values(read, version):
    counts = [0x7FFF, -(1 << 40), 0x7FFF7FFF7FFF, 0x7FFF7FFF7FFF, 5, 5, 5, 5]
    (trace,) = read(files.chemstation(version, counts, scale=0.25, first_ms=-50, step_ms=20, signal="Back"), "TCD2B.ch")
    assert_array_equal(trace.signal, np.multiply(counts, 0.25))
    assert_allclose(trace.time_s, -0.05 + 0.02 * np.arange(8))
    assert (trace.channel, trace.unit, trace.metadata["injected_at"]) == ("TCD2B", "pA", "2023-07-24T21:37:10")


@pytest.mark.parametrize(
    ("dialect", "time_unit", "noted"),
    [
        ({"retention_unit": "Minutes", "scalars": {"actual_sampling_interval": 0.2 / 60}}, "s", False),
        (
            {"retention_unit": None, "retention_units": "MIN", "arrays": {"raw_data_retention": TIME_S / 60}},
            None,
            False,
        ),
        ({"retention_unit": "minutes", "arrays": {"peak_retention_time": [0.5]}}, None, True),
        ({"retention_unit": None}, None, True),
        ({"retention_unit": None, "scalars": {"actual_sampling_interval": 200}}, "ms", False),
        (
            {"scalars": {"actual_sampling_interval": -9999, "actual_delay_time": -9999, "actual_run_time_length": 60}},
            None,
            False,
        ),
        ({"arrays": {"raw_data_retention": np.zeros(300)}}, None, False),
        (
            {"arrays": {"ordinate_values": None, "total_intensity": COUNTS, "scan_acquisition_time": TIME_S}},
            None,
            False,
        ),
    ],
)
def test_andi_dialects_give_the_same_times(read, dialect, time_unit, noted):
    (trace,) = read(files.andi(**dialect), time_unit=time_unit)
    assert_allclose(trace.time_s, TIME_S, atol=1e-4)
    assert bool(trace.notes) == noted


def test_an_unwritten_andi_value_is_a_gap(read):
    (trace,) = read(files.andi(arrays={"ordinate_values": [1, 9.96921e36, 3]}))
    assert_array_equal(trace.signal, [1, np.nan, 3])
    assert trace.unit == "µV"


@pytest.mark.parametrize("text", [files.shimadzu(), files.chromeleon(), files.ezchrom()], ids=range(3))
@pytest.mark.parametrize("marks", [{"\t": ","}, {".": ","}, {"\t": ";", ".": ","}], ids=["commas", "decimal", "both"])
def test_vendor_text_follows_the_computers_locale(read, text, marks):
    local = text.translate(str.maketrans(marks)).replace("R,Time", "R.Time").replace("n,a,", "n.a.")
    trace = read(local.encode("utf-16"))[0]
    assert_array_equal(trace.signal, COUNTS)
    assert_allclose(trace.time_s, TIME_S, atol=1e-4)


def test_every_shimadzu_section_is_read_with_its_multiplier(read):
    second = files.shimadzu("LC Chromatogram(Detector A-Ch1)", ["Intensity Units\tmV", "Intensity Multiplier\t0.001"])
    traces = read(files.shimadzu() + second + "[Chromatogram (Ch3)]\n# of Points\t0\n\n[Fraction Collection Report]\n")
    assert [(trace.channel, trace.unit) for trace in traces] == [("Ch1", ""), ("Detector A-Ch1", "mV")]
    assert_allclose(traces[1].signal, COUNTS / 1000)


def test_older_chromeleon_titles(read):
    (trace,) = read(files.chromeleon("Raw Data:", "Time(min)\tStep(sec)\tValue(mVolt)"))
    assert (trace.channel, trace.unit, len(trace.signal)) == ("FID", "mV", 300)


def test_each_ezchrom_channel_has_its_own_rate_length_and_scale(read):
    _, second = read(FORMATS["ezchrom.asc"])
    assert_array_equal(second.signal, COUNTS[:100] / 4)
    assert second.unit == "25 µV" and second.time_s[-1] == pytest.approx(9.9)


def test_an_archives_runs_come_in_order_of_injection(read):
    members = {"a.fusion-data": files.fusion("2022-06-09T00:00:00Z"), "b.fusion-data": files.fusion(), "notes.txt": "x"}
    assert [trace.metadata["member"] for trace in read(files.zipped(members))] == ["b.fusion-data", "a.fusion-data"]


def test_folders(tmp_path):
    run = tmp_path / "run.D"
    run.mkdir()
    (run / "FID1A.CH").write_bytes(FORMATS["v81.ch"])
    (run / "TCD2B.ch").write_bytes(files.chemstation(181, signal=""))
    (run / "._FID1A.CH").write_bytes(b"left by macOS")
    (tmp_path / "export.txt").write_bytes(FORMATS["shimadzu.txt"])
    (tmp_path / "report.csv").write_text("peak,area")
    assert [trace.channel for trace in read_chromatograms(run)] == ["FID1A", "TCD2B"]
    assert find_chromatograms(tmp_path) == [tmp_path / "export.txt", run]
    with pytest.raises(InputError, match="folder without"):
        read_chromatograms(tmp_path)


def _understated():
    """An archive whose directory says that a member is small."""
    data = bytearray(files.zipped({"a.xy": b"1 2\n" * 5_000_000}))
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, 400)
    return bytes(data)


REFUSALS = {
    "is empty": lambda: b"",
    "not a chromatogram in any known format": lambda: np.random.default_rng(0).bytes(5000),
    "PDF": lambda: b"%PDF-1.7",
    "OLE": lambda: b"\xd0\xcf\x11\xe0" + bytes(500),
    "XML": lambda: b'<?xml version="1.0"?><GAML/>',
    "version 130": lambda: b"\x03130" + bytes(7000),
    "no ordinate_values": lambda: files.andi(arrays={"ordinate_values": None}),
    "sampling rate": lambda: files.andi(scalars={"actual_sampling_interval": 0}),
    "not a Fusion run": lambda: b'{"a": 1}',
    "damaged JSON": lambda: b'{"a": ' + b"[" * 100_000,
    "Excel workbook": lambda: files.zipped({"xl/workbook.xml": ""}),
    "unpacks to more": lambda: files.zipped({"a.xy": bytes(17 << 20)}),
    "damaged zip": _understated,
    "other than deflate": lambda: files.zipped({"a.xy": "1 2"}, zipfile.ZIP_BZIP2),
    "inside an archive": lambda: files.zipped({"a.dx": FORMATS["openlab.dx"]}),
    "not plain XML": lambda: files.zipped({"injection.acmd": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}),
    "FID2B is listed but not stored": lambda: files.zipped(
        {"injection.acmd": files.openlab_members()["injection.acmd"]}
    ),
    "declares 300 samples": lambda: files.zipped({**files.openlab_members(), "a1.CH": FORMATS["v179.ch"][:-8]}),
    "line longer": lambda: b"1," * 100_000,
    "limit of 256 channels": lambda: (b"1," * 300 + b"1\n") * 5,
    "values in all its channels": lambda: (b"1," * 200 + b"1\n") * 60 + b"1,1\n" * 400_000,
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_foreign_or_oversized_file_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=rf"trace\.dat: .*{cause}"):
        read(REFUSALS[cause]())


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MiB"):
        read_chromatograms(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("17 Dec 19  10:04 am", "2019-12-17T10:04:00"),
        ("6/29/2023 12:07:41 AM", "2023-06-29T00:07:41"),
        ("17-1-2023 16:45:42 +01:00", "2023-01-17T16:45:42+01:00"),
        (" 9-20-2021 20:22: 1", "2021-09-20T20:22:01"),
        ("7/1/2025 00:03:04", None),
    ],
)
def test_a_date_is_interpreted_only_if_it_has_one_reading(text, moment):
    assert injection_time(text) == ({"injected_at": moment} if moment else {"injected_as_written": text})
