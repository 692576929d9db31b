"""The Micro GC Fusion, where any request may start a run."""

import csv
import json

import pytest

from tandemgc.drivers.detectors._fusion import read_run
from tandemgc.drivers.roles import DeviceError, Report, ReportedPeak, Samples, Started
from tests.support.clients import run_client
from tests.support.detectors import detector_bench, indices

MANAGER = "/v1/scm/sessions/system-manager"


async def test_the_transcript_of_a_run():
    """The requests are those of the maker's package; the transcript is built, and not a capture."""
    async with detector_bench("fusion", unit={"methods": ("x", "a&b c")}, method="a&b c") as b:
        await b.begin(1.0)
        assert await b.driver.poll() == [Started()]
        b.end(1.0)
        await b.collect()
        lines = [request.decode().split(" HTTP/1.1\n") for request in b.server.requests]
    state, (run,) = f"GET {MANAGER}/publicConfiguration", b.unit.runs
    assert [line for line, _ in lines] == [
        *("GET /system/systemInfo/systemSerialNumber", state),
        *(f"GET {MANAGER}!cmd.loadMethod?methodLocation=/v1/methods/userMethods/a%26b%20c", state, "GET /v1/lastRun"),
        *(f"POST {MANAGER}!cmd.run", state, state, "GET /v1/lastRun", f"GET /runData/{run['$id']}"),
    ]
    assert json.loads(lines[5][1]) == {"runWhenReady": True, "annotations": run["annotations"]}
    assert run["methodName"] == "a&b c"


@pytest.mark.parametrize("fault", ["dropped", "missing"])
async def test_a_start_whose_reply_is_lost_is_not_repeated_and_its_run_is_fetched(fault):
    async with detector_bench("fusion") as b:
        await b.driver.arm(1.0)
        b.server.faults.plan(fault, on=b"cmd.run")
        if fault == "missing":
            b.driver._settings = b.driver._settings.model_copy(update={"timeout_s": 0.5})
        for _ in range(2):
            with pytest.raises(DeviceError):
                await b.driver.start()
        await b.collect(lambda events: Started() in events)
        b.end(1.0)
        events = await b.collect()
    assert b.unit.starts == 1
    assert indices(events, "moduleA:tcd") == list(range(10)) and all(map(b.right, events))


async def test_an_analyser_that_stays_away_is_not_asked_at_every_poll():
    async with detector_bench("fusion") as b:
        await b.begin(1.0)
        for _ in range(50):
            b.server.faults.plan("dropped")
        asked_before = len(b.server.requests)
        for _ in range(50):
            with pytest.raises(DeviceError):
                await b.driver.poll()
        assert len(b.server.requests) - asked_before < 10


async def test_somebody_elses_run_is_not_taken_for_ours():
    async with detector_bench("fusion") as b:
        await b.driver.arm(1.0)
        b.unit.answer(f"GET {MANAGER}!cmd.run?runWhenReady=true".encode())
        b.end(1.0)
        b.server.faults.plan("overflow", on=b"cmd.run")
        with pytest.raises(DeviceError, match="HTTP status 503"):
            await b.driver.start()
        assert await b.driver.poll() == []


async def test_a_run_without_annotations_is_ours_if_we_saw_it_run():
    async with detector_bench("fusion") as b:
        b.unit.keeps_annotations = False
        for _ in range(2):
            await b.begin(1.0)
            await b.collect(bool)
            b.end(1.0)
            assert all(map(b.right, await b.collect()))


async def test_the_analysers_troubles_are_passed_on():
    async with detector_bench("fusion") as b:
        await b.begin(1.0)
        with pytest.raises(DeviceError, match="busy"):
            await b.driver.arm(1.0)
        b.end(1.0)
        await b.begin(1.0)
        b.unit.state = "error-carrier-gas-pressure"
        with pytest.raises(DeviceError, match="reports error-carrier-gas-pressure"):
            await b.collect()
        b.unit.serial = "another"
        await b.driver.close()
        with pytest.raises(DeviceError, match="another analyser"):
            await b.driver.arm(1.0)
    async with detector_bench("fusion", method="no such method") as b:
        with pytest.raises(DeviceError, match="error-method-load-failed"):
            await b.driver.arm(1.0)


def test_a_real_runs_document_gives_its_traces_and_the_vendors_peaks(shared):
    path = shared / "chromatograms" / "fusion-microgc" / "15p-Cu-1610.fusion-data"
    events = read_run(json.loads(path.read_bytes()))
    assert [(e.channel, e.rate_hz, len(e.values)) for e in events if isinstance(e, Samples)] == [
        ("moduleA:tcd", 50, 8000),
        ("moduleB:tcd", 50, 8500),
    ]
    for module, report in zip("AB", [event for event in events if isinstance(event, Report)], strict=True):
        vendor = csv.DictReader(path.with_suffix(f".module{module}.vendor.csv").read_text().splitlines())
        assert sorted(peak.area for peak in report.peaks) == pytest.approx(sorted(float(row["area"]) for row in vendor))


def test_nulls_become_gaps_and_compounds_that_were_not_found_are_left_out():
    peaks = [{"top": 1, "area": 2, "height": None}, {"top": 3, "area": 0, "label": "CO"}, {"top": None, "area": 5}]
    detector = {"values": [1, None, 3], "nValuesPerSecond": 2, "analysis": {"peaks": peaks}}
    events = read_run({"detectors": {"a/#": detector}})
    assert indices(events, "a__") == [0, 2]
    assert events[-1] == Report("a__", (ReportedPeak(1, 2),))


async def test_the_makers_client_works_against_the_simulator():
    script = """
        import json, sys, MicroGCFusionAPI
        gc = MicroGCFusionAPI.Fusion(sys.argv[1])
        gc.s.trust_env = False
        found = [gc.connected(), gc.info.serialNumber(), list(gc.methods.getAll()), gc.data.totalCount()]
        found.append(len(gc.data.lastRun()["detectors"]["moduleA:tcd"]["values"]))
        gc.control.loadMethod("default")
        gc.control.runWithName("theirs", ["tag"])
        print(json.dumps([*found, gc.status()["system"]]))
    """
    async with detector_bench("fusion") as b:
        await b.begin(1.0)
        b.end(1.0)
        found = await run_client(script, b.server.port.removeprefix("tcp://"))
    assert found == [True, b.unit.serial, ["default"], 1, 10, "public:method-running"]
    assert b.runs == 2
