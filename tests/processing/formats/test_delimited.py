import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tandemgc.config.errors import InputError
from tandemgc.processing.formats import read_chromatograms
from tests.support.trace_files import COUNTS, TIME_S, csv_text, lines

LAYOUTS = {
    "details and footer": csv_text("Run 7\nPoints,300\n2024-01-05,\n\nTime (s),FID (pA)") + "\nEnd of data\n",
    "units row": csv_text("Group,\nRetention Time,FID\n[min],[pA]", "{m!s},{y}"),
    "comments": csv_text("# made today\n# time_s,fid_pa").replace("\n0.4,", "\n# valve switched\n\n,\n0.4,"),
    "reversed": csv_text("FID / pA,TIME IN SECONDS", "{y},{t:.1f}"),
    "counter and remarks": csv_text("#Point,X(Minutes),FID(pA),Remark", "{n},{m!s},{y},ok"),
    "data frame": csv_text(",time_s,timestamp,FID (pA)", "{n},{t:.1f},1700000{n:03},{y}"),
    "quoted": csv_text('"TimeMin","FID (pA)"', '"{m!s}", "{y}",'),
    "thousands": csv_text(row='{t:.1f},"{y:,}"').replace("-", "−"),
    "decimal comma": csv_text("Zeit [s];FID [pA]", "{t:.1f};{y}").replace(".", ","),
    "spaces": csv_text("# t (s)  FID (pA)", " {t:.1f}  {y}.0").replace(".", ","),
    "rounded to repeats": csv_text("min\tFID (pA)", "{m:.2f}\t{y}"),
    "no last line end": csv_text().rstrip(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_trace(read, layout):
    (trace,) = read(LAYOUTS[layout])
    assert_array_equal(trace.signal, COUNTS)
    assert_allclose(trace.time_s, TIME_S, atol=0.01 if "rounded" in layout else 1e-9)
    assert (trace.channel.upper(), trace.unit) == ("FID", "pA")


def test_channels_may_share_times_or_have_their_own(read):
    rows = [f"{n},{n + 10},{n + 20}," + (f"{n / 4},{-n}" if n < 5 else ",") for n in range(12)]
    traces = read(lines(["time_s,254,254,time_min,Inlet (Pa)", *rows]))
    assert [(trace.channel, trace.unit, trace.time_s[-1], trace.signal[-1]) for trace in traces] == [
        ("254 1", "", 11, 21),
        ("254 2", "", 11, 31),
        ("Inlet", "Pa", 60, -4),
    ]


@pytest.mark.parametrize("header", ["", "time,signal", "x,y"])
def test_an_unknown_time_unit_is_asked_for(read, header):
    with pytest.raises(InputError, match="--time-unit"):
        read(csv_text(header), "a.csv")
    for unit, seconds in (("s", 1), ("Minutes", 60)):
        (trace,) = read(csv_text(header), "a.csv", time_unit=unit)
        assert trace.time_s[-1] == pytest.approx(59.8 * seconds) and not trace.notes


@pytest.mark.parametrize(("name", "row"), [("a.XY", "{t}\t{y}"), ("a.dx_FID1A.CSV", "{t},{y}"), ("a.csv", "{m},{y}")])
def test_minutes_by_convention_are_noted_and_can_be_overruled(read, name, row):
    (minutes,), (seconds,) = read(csv_text("", row), name), read(csv_text("", row), name, time_unit="s")
    assert_allclose(minutes.time_s, 60 * seconds.time_s)
    assert "minutes" in minutes.notes[0]


def test_the_headers_unit_overrules_the_option(read):
    (trace,) = read(csv_text(), time_unit="min")
    assert trace.time_s[-1] == 59.8 and "overrules" in trace.notes[0]


def test_missing_values_and_rows_stay_gaps(read):
    rows = [f"{n / 10},{({0: '', 5: '#N/A', 6: 'nan', 7: '9.9E37'}).get(n, n)}" for n in range(100) if n != 50]
    (trace,) = read(lines(["time_s,y", *rows]))
    assert np.flatnonzero(np.isnan(trace.signal)).tolist() == [0, 5, 6, 7] and "4 of 99" in trace.notes[0]
    assert trace.time_s[49:51].tolist() == [4.9, 5.1]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("9000,abc", "line 9002: 'abc' is not a number"),
        ("abc,1", "line 9002: 'abc' is not a number"),
        ("9000,inf", "line 9002: 'inf'"),
        ("9000,1,234.5", "line 9002: 3 cells"),
        ("17,1", "time must increase.*8999 s to 17 s"),
    ],
)
def test_a_fault_deep_in_a_long_file_is_located(read, row, cause):
    with pytest.raises(InputError, match=cause):
        read(lines(["time_s,y", *(row if n == 9000 else f"{n},1.5" for n in range(20_000))]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (csv_text()[:-5], "truncated"),
        (csv_text().replace("0.0,", "about 0,", 1), "line 2: 'about 0'"),
        ("time_s,signal\n", "no rows"),
        (csv_text(row="{t:.1f} s,{y} pA"), "'0.0 s' is not a plain number"),
        (csv_text("Time,FID,TCD", "12:00:{n},{n},{y}"), "'Time' must hold plain numbers"),
        (csv_text("retention_time_s,area"), "table of peaks"),
        (csv_text().replace(".", ","), "3 cells but its header has 2"),
    ],
    ids=range(7),
)
def test_what_is_no_sound_trace_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_times_given_twice_in_different_units_are_not_a_channel(tmp_path):
    path = tmp_path / "trace.csv"
    rows = "".join(f"{n * 600},{n / 100},{n % 7}\n" for n in range(1, 30))
    path.write_text(f"RT(milliseconds),RT(minutes) - not used,Intensity\n{rows}")
    [trace] = read_chromatograms(path)
    assert (trace.channel, trace.time_s[0], trace.signal[0]) == ("Intensity", pytest.approx(0.6), 1)
