"""Real kills of a process that records. Run as a program, this file is that process."""

import asyncio
import subprocess
import sys
from pathlib import Path

import h5py
import psutil
from numpy.testing import assert_array_equal

from tandemgc.daemon.storage import RunStore
from tests.daemon.storage.support import eventually, header, ramp


async def record(folder, run_id):
    async with RunStore(folder) as store:
        recording = await store.begin(header(run_id))
        for first in range(0, 300_000, 3000):
            await recording.append([ramp(first, 3000)])
            print(first + 3000, flush=True)
        await recording.finish("complete")
        sys.stdin.read()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


async def kill_when(folder, run_id, moment):
    """Return how many samples the process had been told were safe."""
    command = [sys.executable, "-m", __name__, folder, run_id]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=Path(__file__).parents[3]
    ) as process:
        try:
            heard = await moment(process)
            children = psutil.Process(process.pid).children()
        finally:
            process.kill()
        safe = max(map(int, [heard, *process.stdout]))
    await eventually(lambda: all(map(has_ended, children)))
    return safe


async def test_samples_survive_kills_while_recording_recovering_and_finalising(tmp_path):
    async def recording(process):
        return [process.stdout.readline() for _ in range(60)][-1]

    def writing(run_id):
        async def moment(process):  # a busy machine may let the file be finished first
            await eventually(lambda: list(tmp_path.glob(f"runs/*/*{run_id}.h5*")), interval_s=0.002)
            return 0

        return moment

    safe = {"first": await kill_when(tmp_path, "first", recording)}
    await kill_when(tmp_path, "second", writing("first"))
    safe["third"] = await kill_when(tmp_path, "third", writing("third"))

    async with RunStore(tmp_path) as store:  # the lock is free at once
        assert (await store.get("third")).status == "complete"
        for run_id, count in safe.items():
            with h5py.File((await store.get(run_id)).path) as file:
                assert count >= 180_000
                assert_array_equal(file["signals/fid/values"][:count], range(count))
                assert file.attrs["status"] == "interrupted" or len(file["signals/fid/values"]) == 300_000
        assert store.problems == []
    assert not [*tmp_path.glob("journals/*"), *tmp_path.glob("live/*"), *tmp_path.glob("runs/*/*.part")]


if __name__ == "__main__":
    asyncio.run(record(*sys.argv[1:]))
