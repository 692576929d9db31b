import asyncio
import os
import shutil
import threading
from dataclasses import replace

import h5py
import numpy as np
import psutil
import pytest
from numpy.testing import assert_array_equal

from tandemgc.daemon.storage import RunStore, StorageError, _journal, _store
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.runs import add_results, read_envelope, read_run
from tests.daemon.storage.support import eventually, header, ramp, writer_processes
from tests.support.runs import make_run


@pytest.fixture
async def store(tmp_path):
    async with RunStore(tmp_path) as store:
        yield store
    assert not writer_processes(tmp_path)


async def test_a_run_keeps_all_that_was_recorded(store, tmp_path):
    recording = await store.begin(header(conditions={"oven_c": 60}, job={"id": "j1", "kind": "run"}))
    await recording.append([ramp(0, 3), ramp(0, 2, "tcd")])
    await recording.append([ramp(1, 3), ramp(2, 1), replace(ramp(6, 2), overloaded=np.array([False, True]))])
    await recording.append([ramp(4, 0, "tcd"), ramp(0, 0, "silent")])
    await recording.log(0.5, {"oven_c": 60.1, "inlet_gauge_kpa": float("nan")})
    await recording.note("injected_at", "then")
    export = Chromatogram(np.array([2.0, 2.5, 4]), np.array([1, np.nan, 3]), "A/B", "mV", None, {"by": "x"}, ("n",))
    await recording.import_channel(export)
    entry = await recording.finish("complete")

    assert entry.path == tmp_path / "runs" / "2026-01-31" / "run-1.h5"
    assert (entry.job["id"], entry.channels, entry.has_results) == ("j1", ("fid", "tcd", "A/B"), False)
    run = read_run(entry.path)
    fid, tcd, imported = run.chromatograms
    assert (run.status, run.conditions, run.notes) == ("complete", {"oven_c": 60}, {"injected_at": "then"})
    assert_array_equal(fid.signal, [0, 1, 2, 3, np.nan, np.nan, 6, 7])
    assert_array_equal(tcd.signal, [0, 1, np.nan, np.nan])
    assert (np.flatnonzero(fid.overloaded).tolist(), fid.metadata["injected_at"]) == ([7], "then")
    assert_array_equal([imported.time_s, imported.signal], [export.time_s, export.signal])
    assert (imported.unit, imported.metadata["by"], imported.notes) == ("mV", "x", ("n",))
    assert_array_equal(run.logs["inlet_gauge_kpa"], [[0.5], [np.nan]])
    assert not [*tmp_path.glob("journals/*"), *tmp_path.glob("live/*")]

    assert await store.unprocessed() == [entry]
    assert await recording.finish("aborted") == entry
    await store.add_results("run-1", {"peaks": []})
    assert (await store.add_results("run-1", {"peaks": []})).result_count == 2
    assert await store.unprocessed() == []
    with pytest.raises(StorageError, match="has ended"):
        await recording.append([ramp(8, 1)])
    with pytest.raises(StorageError, match="already"):
        await store.begin(header(started_at="2027-01-01T00:00:00+00:00"))


async def test_a_refused_append_records_none_of_its_blocks(store):
    recording = await store.begin(header())
    await recording.append([ramp(0, 2)])
    for change in [{"unit": "V"}, {"rate_hz": 0.0}, {"first_index": -1}, {"first_index": 10**15}]:
        with pytest.raises(StorageError, match="channel 'fid'"):
            await recording.append([replace(ramp(2, 2), values=np.zeros(2)), replace(ramp(4, 2), **change)])
    assert await store.recover() == []  # a run in progress is no leftover
    await recording.append([ramp(2, 2)])
    assert_array_equal(read_run((await recording.finish("aborted")).path).arrays()[1], range(4))


async def test_append_waits_for_one_sync_while_the_event_loop_runs(store, monkeypatch):
    recording = await store.begin(header())
    synced_sizes, disk_done = [], threading.Event()
    monkeypatch.setattr(_journal, "_sync", lambda fd: (synced_sizes.append(os.fstat(fd).st_size), disk_done.wait(90)))
    append = asyncio.create_task(recording.append([ramp(0, 500), ramp(0, 500, "tcd")]))
    await eventually(lambda: synced_sizes)
    assert await store.list() == [] and not append.done()
    disk_done.set()
    await append
    assert len(synced_sizes) == 1 and synced_sizes[0] > 8000


@pytest.mark.parametrize(
    "run_id", ["../escape", "/tmp/x", "a/b", "", ".", "*", "a\n", "\udc80", "' OR 1 --", "x" * 300]
)
async def test_no_run_id_chooses_a_path(store, tmp_path, run_id):
    with pytest.raises(StorageError, match="cannot name"):
        await store.begin(header(run_id))
    for call in (store.get(run_id), store.add_results(run_id, {}), store.list(before=run_id)):
        with pytest.raises(StorageError) as refusal:
            await call
        assert refusal.value.code == "unknown_run"
    assert not list(tmp_path.glob("*/*"))


async def test_a_folder_has_one_daemon_at_a_time(tmp_path):
    async with RunStore(tmp_path) as store:
        await store.begin(header())
        files = sorted(tmp_path.rglob("*"))
        with pytest.raises(StorageError, match="in use by another daemon"):
            await RunStore(tmp_path).__aenter__()
        assert sorted(tmp_path.rglob("*")) == files
    async with RunStore(tmp_path) as store:
        assert [(entry.run_id, entry.status, entry.channels) for entry in store.recovered] == [
            ("run-1", "interrupted", ())
        ]


async def test_space_is_checked_before_a_run(tmp_path):
    free = shutil.disk_usage(tmp_path).free
    RunStore(tmp_path, min_free_mb=1).check_space(1000)
    for min_free_mb, expected_bytes in [(2 * free / 1e6, 0), (0, free / 2)]:
        with pytest.raises(StorageError, match="MB free") as refusal:
            RunStore(tmp_path, min_free_mb=min_free_mb).check_space(expected_bytes)
        assert refusal.value.code == "disk_full"


async def test_the_index_follows_the_run_files(tmp_path):
    paths = [make_run(tmp_path / "runs" / "day" / f"r{n}.h5", started_at=f"2026-01-0{9 - n // 2}") for n in range(4)]
    (tmp_path / "index.sqlite").write_bytes(b"garbage" * 1000)
    async with RunStore(tmp_path) as store:
        assert [entry.run_id for entry in await store.list(limit=3)] == ["r1", "r0", "r3"]
        assert [entry.run_id for entry in await store.list(before="r3")] == ["r2"]
    async with RunStore(tmp_path) as store:
        assert await store.count() == 4 and not writer_processes(tmp_path)  # no file was opened again

    paths[0].unlink()
    add_results(paths[1], {})
    moved = paths[2].rename(tmp_path / "runs" / "r2.h5")
    shutil.copy(paths[3], paths[3].with_stem("r3 copy"))
    paths[0].with_stem("notes").write_text("not a run")
    async with RunStore(tmp_path) as store:
        listed = [(entry.path, entry.has_results) for entry in await store.list()]
        assert listed == [(paths[1], True), (paths[3], False), (moved, False)]
        assert ["not an HDF5 file" in store.problems[0], "same run" in store.problems[1]] == [True, True]


async def test_a_reader_follows_the_live_file(store):
    recording = await store.begin(header())
    await recording.append([ramp(0, 100)])
    await eventually(recording.live_path.exists)
    with h5py.File(recording.live_path, swmr=True) as file:
        values = file["signals/fid/values"]
        assert (file.attrs["status"], len(values)) == ("recording", 100)
        await recording.append([ramp(100, 20_000)])
        await eventually(lambda: values.refresh() or len(values) == 20_100)
        assert_array_equal(values[...], range(20_100))
    await recording.append([ramp(0, 5, "late")])
    await eventually(lambda: read_run(recording.live_path, traces=False).channels == ("fid", "late"))
    assert read_envelope(recording.live_path, bins=2).high.tolist() == [10_049, 20_099]


async def test_the_death_of_the_hdf5_process_loses_nothing(store, tmp_path):
    recording = await store.begin(header())
    await recording.append([ramp(0, 10)])
    await eventually(recording.live_path.exists)
    first_file, recorded = recording.live_path.stat().st_ino, 10
    writer_processes(tmp_path)[0].kill()

    async def live_again():
        nonlocal recorded
        await recording.append([ramp(recorded, 10)])
        recorded += 10
        return recording.live_path.stat().st_ino != first_file

    await eventually(live_again)
    (writer,) = writer_processes(tmp_path)
    writer.suspend()
    finish = asyncio.create_task(recording.finish("complete"))
    await eventually(lambda: b'"end"' in (tmp_path / "journals" / "run-1.journal").read_bytes())
    writer.kill()
    assert_array_equal(read_run((await finish).path).arrays()[1], range(recorded))


async def test_a_stuck_hdf5_process_is_replaced(store, tmp_path, monkeypatch):
    await (await store.begin(header())).finish("complete")
    writer_processes(tmp_path)[0].suspend()
    with monkeypatch.context() as patch, pytest.raises(StorageError, match="did not answer"):
        patch.setattr(_store, "_PATIENCE_S", 0.05)
        await store.add_results("run-1", {})
    assert (await store.add_results("run-1", {})).result_count == 1


@pytest.mark.skipif(not psutil.POSIX, reason="counts file descriptors")
async def test_runs_leave_no_descriptor_open(store, tmp_path):
    counts = set()
    for number in range(4):
        recording = await store.begin(header(f"run-{number}"))
        await recording.append([ramp(0, 10)])
        await eventually(recording.live_path.exists)
        await store.add_results((await recording.finish("complete")).run_id, {})
        (writer,) = writer_processes(tmp_path)
        ours = [file for file in psutil.Process().open_files() if file.path.startswith(str(tmp_path))]
        counts.add((writer.pid, writer.num_fds(), len(ours)))
    assert len(counts) == 1
