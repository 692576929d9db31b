"""Printed reports. Every layout here is invented, apart from the rows of a real ChemStation report."""

import contextlib
import csv

import pytest

from tandemgc.config.devices.detectors import ReportSettings
from tandemgc.drivers.detectors._report_text import RowReader
from tandemgc.drivers.roles import DeviceError, Finished, Started
from tandemgc.simulators.wire import PrinterUnit, WireServer
from tests.support.benches import make_driver
from tests.support.detectors import DetectorBench, HandClock, detector_bench

REPORT = """\x1b&k2SRUN# 12   JAN 1, 1991
AREA%
   RT      AREA TYPE  WIDTH     AREA%
 -----   ------ ----  -----  --------
  .500    25000   BB   .020  25.00000
\f   RT      AREA TYPE  WIDTH     AREA%
 1.250  7.5E+04 I PV   .050  75.00000

TOTAL AREA= 100000
MUL FACTOR=1.0000E+00
"""


def read(*lines, **layout):
    return RowReader(ReportSettings(port="COM1", **layout)).peaks(lines)


@contextlib.asynccontextmanager
async def armed(**layout):
    b = DetectorBench("report", HandClock())
    b.unit = PrinterUnit()
    async with (
        WireServer(b.unit) as b.server,
        make_driver("detector", ReportSettings(port=b.server.port, **layout), b.clock) as b.driver,
    ):
        await b.driver.arm(100.0)
        await b.collect(lambda _: b.server.connected)
        b.pass_time(100.0)
        yield b


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\n\0\0"])
async def test_a_report_that_comes_byte_by_byte_gives_its_peaks(line_end):
    async with armed() as b:
        events = []
        for byte in REPORT.replace("\n", line_end).encode():
            b.driver._link.received.append(byte)
            events += await b.driver.poll()
    started, report, finished = events
    assert (started, finished) == (Started(), Finished())
    assert [(peak.retention_time_s, peak.area, peak.type) for peak in report.peaks] == [
        (30, 25000, "BB"),
        (75, 75000, "I PV"),
    ]
    assert report.peaks[0].width_half_s == pytest.approx(1.2 * 0.93944, rel=1e-4)


async def test_a_run_without_peaks_has_an_empty_report():
    async with armed() as b:
        b.unit.emit(b"RUN# 13\r\nNO RUN PEAKS STORED\r\n")
        assert (await b.collect())[1].peaks == ()


async def test_a_report_with_peaks_later_than_now_is_an_earlier_runs():
    async with armed() as b:
        b.unit.emit((REPORT.replace(" 1.250", " 9.250") + REPORT).encode())
        assert (await b.collect())[1].peaks[1].retention_time_s == 75


@pytest.mark.parametrize(
    ("fault", "message"), [("missing", "add up to 66"), ("garbled", "does not hold"), ("cut", "stopped before")]
)
async def test_a_damaged_report_is_refused_whole(fault, message):
    async with detector_bench("report", timeout_s=0.05) as b:
        await b.begin(2.0)
        await b.collect(bool)
        b.unit.next_fault = fault
        b.end(2.0)
        with pytest.raises(DeviceError, match=message):
            await b.collect()


async def test_a_link_that_breaks_before_the_report_is_opened_again():
    async with armed() as b:
        b.server.drop()
        await b.collect(lambda _: b.server.connected)
        b.unit.emit(REPORT.encode())
        assert len((await b.collect())[1].peaks) == 2


def test_other_layouts_are_set_in_the_config():
    columns = ["skip", "name", "retention_time", "width", "height", "area"]
    rows = ["1; ethyl acetate ; 12,5;4;7;1,5e3", "2;;20;4;7;8;", "3;not found;0;0;0;0"]
    first, second = read(*rows, columns=columns, separator=";", decimal=",", time_unit="s", width="base")
    assert (first.name, first.retention_time_s, first.height, first.area, second.name) == (
        "ethyl acetate",
        12.5,
        7,
        1500,
        "",
    )
    assert first.width_half_s == pytest.approx(2.3548, rel=1e-4)
    named, blank = read("1.0 20 2,2-dimethylbutane", "2.0\t30", columns=["retention_time", "area", "name"])
    assert (named.name, blank.name, blank.area) == ("2,2-dimethylbutane", "", 30)


def test_a_report_that_lists_only_some_peaks_can_be_allowed():
    assert read("1.0 5 BB .1 40.0", complete=False)[0].area == 5
    assert len(read(*["1.0 5 .1 33.3"] * 3)) == 3


def test_the_rows_of_a_real_report_are_read(shared):
    folder = shared / "chromatograms" / "chemstation-replicates" / "001F0101.D"
    lines = (folder / "Report.TXT").read_text(encoding="utf-16").splitlines()
    first = next(number for number, line in enumerate(lines) if line.startswith("----|")) + 1
    columns = ["skip", "retention_time", "type", "width", "area", "height", "area_percent"]
    peaks = read(*lines[first : first + 3], columns=columns, width="half_height")
    for peak, row in zip(peaks, csv.DictReader((folder / "FID1A.vendor.csv").read_text().splitlines()), strict=True):
        expected = [float(row[key]) for key in ("retention_time_s", "area", "height", "width_s")]
        assert [peak.retention_time_s, peak.area, peak.height, peak.width_half_s] == pytest.approx(expected, rel=1e-3)
        assert peak.type == row["type"]
