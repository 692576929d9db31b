import psutil
import pytest
from numpy.testing import assert_array_equal

from tandemgc.daemon.storage import RunStore, StorageError
from tandemgc.processing.runs import read_run
from tests.daemon.storage.support import eventually, header, ramp, writer_processes
from tests.support.disks import fill, small_disk


@pytest.fixture
def disk(tmp_path):
    with small_disk(tmp_path / "disk", megabytes=12) as disk:
        yield disk


async def record_until_full(recording, recorded=0):
    with pytest.raises(StorageError) as failure:
        while True:
            await recording.append([ramp(recorded, 5000)])
            recorded += 5000
    assert failure.value.code == "disk_full"
    return recorded


async def test_a_run_that_fills_the_disk_is_finished_with_all_it_recorded(disk):
    async with RunStore(disk) as store:
        earlier = await (await store.begin(header("earlier"))).finish("complete")
        content = earlier.path.read_bytes()
        recording = await store.begin(header())
        recorded = await record_until_full(recording)
        await recording.note("reason", "the disk is full")
        run = read_run((await recording.finish("aborted")).path)
        assert (run.status, run.notes) == ("aborted", {"reason": "the disk is full"})
        assert recorded > 200_000
        assert_array_equal(run.arrays()[1], range(recorded))
        assert earlier.path.read_bytes() == content


async def test_a_run_is_finished_when_another_program_has_taken_the_last_byte(disk):
    async with RunStore(disk) as store:
        recording = await store.begin(header())
        await recording.append([ramp(0, 100_000)])
        await eventually(recording.live_path.exists)
        fill(disk)
        recorded = await record_until_full(recording, 100_000)
        await recording.note("reason", "long " * 2000)
        assert_array_equal(read_run((await recording.finish("aborted")).path).arrays()[1], range(recorded))

        fill(disk)
        for call in (store.begin(header("next")), store.add_results("run-1", {})):
            with pytest.raises(StorageError, match="disk is full"):
                await call
        assert not list(disk.glob("journals/*"))


async def test_a_store_opens_on_a_full_disk_and_recovers_when_there_is_room(disk):
    async with RunStore(disk) as store:
        await (await store.begin(header())).append([ramp(0, 1000)])
    (disk / "index.sqlite").unlink()
    filler = fill(disk)
    async with RunStore(disk) as store:
        assert store.recovered == [] and "disk is full" in store.problems[0]
        filler.unlink()
        (entry,) = await store.recover()
        assert await store.list() == [entry]
    assert_array_equal(read_run(entry.path).arrays()[1], range(1000))


@pytest.mark.skipif(not psutil.LINUX, reason="limits another process's file size")
async def test_a_finish_that_cannot_write_keeps_the_journal_and_its_status(tmp_path):
    async with RunStore(tmp_path) as store:
        recording = await store.begin(header())
        await recording.append([ramp(0, 50_000)])
        await eventually(recording.live_path.exists)
        (writer,) = writer_processes(tmp_path)
        writer.rlimit(psutil.RLIMIT_FSIZE, (100_000, psutil.RLIM_INFINITY))
        with pytest.raises(StorageError, match="kept in its journal") as failure:
            await recording.finish("complete")
        assert failure.value.code == "disk_full" and not list(tmp_path.glob("runs/*/*.h5*"))
        writer.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
        (entry,) = await store.recover()
    assert entry.status == "complete"
    assert_array_equal(read_run(entry.path).arrays()[1], range(50_000))
