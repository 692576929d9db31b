"""The watched folder: only what is new, and only once it is whole."""

import asyncio
import os
import threading
import time

import pytest

from tandemgc.drivers.roles import DeviceError, Export
from tests.support.detectors import detector_bench

ANYTHING = {"pattern": "*", "done_file": None}


def write(b, name, text="1,2\n"):
    path = b.unit.folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


async def exports(b):
    return [
        event.path.relative_to(b.unit.folder).as_posix() for event in await b.collect() if isinstance(event, Export)
    ]


async def stays_quiet(b):
    """Whether nothing comes, although the folder has been left alone for longer than it need be."""
    events = await b.driver.poll()
    await asyncio.sleep(0.02)
    return not events + await b.driver.poll()


async def test_old_files_are_not_new_runs_even_when_rewritten_renamed_or_copied_in():
    async with detector_bench("folder", **ANYTHING) as b:
        write(b, "rewritten.csv")
        renamed = write(b, "before.csv")
        await b.driver.arm(60.0)
        write(b, "rewritten.csv", "processed again")
        renamed.rename(renamed.with_name("after.csv"))
        os.utime(write(b, "restored.csv"), (time.time() - 3600,) * 2)
        for name in ("run.csv.part", ".hidden", "~$run.xlsx", "Thumbs.db"):
            write(b, name)
        write(b, "empty.csv", "")
        assert await stays_quiet(b)
        write(b, "new.csv")
        assert await exports(b) == ["new.csv"]


async def test_a_data_system_may_overwrite_one_file():
    async with detector_bench("folder", **ANYTHING, overwrites=True) as b:
        write(b, "latest.csv")
        await b.driver.arm(60.0)
        assert await stays_quiet(b)
        write(b, "latest.csv", "the next run")
        assert await exports(b) == ["latest.csv"]


async def test_a_file_is_waited_for_while_it_grows():
    async with detector_bench("folder", **ANYTHING) as b:
        await b.driver.arm(60.0)
        for length in range(1, 5):
            write(b, "run.csv", "1,2\n" * length)
            await asyncio.sleep(0.01)
            assert await b.driver.poll() == []
        assert await exports(b) == ["run.csv"]


async def test_an_export_that_stalls_is_waited_for_until_its_done_file_comes():
    async with detector_bench("folder", pattern="*") as b:
        await b.begin(2.0)
        b.unit.stalls = True
        b.end(2.0)
        assert await stays_quiet(b)
        b.unit.resume()
        assert await exports(b) == ["run0001.csv"]


@pytest.mark.parametrize("sign", [lambda b: write(b, "seq/001[a].D/Report.TXT"), lambda b: b.pass_time(61.0)])
async def test_a_d_folder_is_waited_for_until_it_has_a_report_or_its_run_is_over(sign):
    async with detector_bench("folder", pattern="**/*.d", done_file=None) as b:
        await b.driver.arm(60.0)
        write(b, "seq/001[a].D/FID1A.ch")
        assert await stays_quiet(b)
        sign(b)
        assert await exports(b) == ["seq/001[a].D"]


async def test_a_done_file_inside_a_folder_outweighs_the_time():
    async with detector_bench("folder", pattern="*.D", done_file="{name}/result.xml") as b:
        await b.driver.arm(60.0)
        write(b, "001[a].D/FID1A.ch")
        assert await stays_quiet(b)
        b.pass_time(600.0)
        assert await stays_quiet(b)
        write(b, "001[a].D/Result.XML")
        assert await exports(b) == ["001[a].D"]


async def test_the_files_of_several_channels_make_one_run():
    async with detector_bench("folder", pattern="*.cdf", done_file=None) as b:
        await b.driver.arm(60.0)
        for name in ("FID.CDF", "TCD.cdf", "report.pdf"):
            write(b, name)
        assert await exports(b) == ["FID.CDF", "TCD.cdf"]


async def test_an_export_that_comes_too_soon_is_an_earlier_runs():
    async with detector_bench("folder", **ANYTHING, shortest_run_s=30.0) as b:
        await b.driver.arm(60.0)
        write(b, "late.csv")
        assert await stays_quiet(b)
        b.pass_time(60.0)
        write(b, "ours.csv")
        assert await exports(b) == ["ours.csv"]


async def test_a_share_that_hangs_is_an_error_and_the_run_goes_on_when_it_is_back(monkeypatch):
    async with detector_bench("folder", **ANYTHING) as b:
        await b.driver.arm(60.0)
        back, scandir = threading.Event(), os.scandir
        monkeypatch.setattr(os, "scandir", lambda *path: back.wait() and scandir(*path))
        b.driver._settings = b.driver._settings.model_copy(update={"timeout_s": 0.05})
        try:
            with pytest.raises(DeviceError, match="did not answer"):
                await b.driver.poll()
        finally:
            back.set()
        write(b, "run.csv")
        assert await exports(b) == ["run.csv"]
