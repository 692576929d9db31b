"""Trials of a whole daemon's recording: briefly in the tests, at length in benchmarks/durability.py."""

import asyncio
import collections
import contextlib
import random
import time
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from tandemgc.daemon.client import AsyncClient
from tandemgc.processing.runs import read_run, verify_run
from tandemgc.simulators.lab import SimulatedLab
from tests.support.disks import fill
from tests.support.lab import DaemonProcess, Heard, listening, settings_for, simulated, until
from tests.support.mosquitto import Mosquitto

MOMENTS = ("injecting", "recording", "finalising", "recovering", "any")


@dataclass
class Site:
    """Instruments, a broker and a subscriber that all outlive the daemon's process."""

    lab: SimulatedLab
    daemon: DaemonProcess
    client: AsyncClient
    heard: Heard
    data: Path

    def files(self):
        return {path.stem: path for path in self.data.glob("runs/**/*.h5")}

    def journals(self):
        return list(self.data.glob("journals/*.journal"))

    def blocks_heard(self, *, since):
        return sum(topic.startswith("signal/") for topic, _ in self.heard[since:])

    def count_published_samples_in_files(self):
        """Check, with plain h5py, that every sample that the subscriber heard is stored as it was sent."""
        blocks, files, count = collections.defaultdict(list), self.files(), 0
        for topic, block in self.heard:
            if topic.startswith("signal/"):
                blocks[block["run_id"], block["channel"]].append(block)
        for (run_id, channel), published in blocks.items():
            with h5py.File(files[run_id]) as file:
                stored = file[f"signals/{channel}/values"][...]
            for block in published:
                sent = np.array(block["values"], float)
                assert np.array_equal(stored[block["first_index"] :][: len(sent)], sent, equal_nan=True), run_id
                count += len(sent)
        return count


@contextlib.asynccontextmanager
async def site_of(lab, folder, data, **overrides):
    with Mosquitto(folder) as broker:
        settings = settings_for(lab, folder, data_dir=str(data), **overrides)
        async with listening(broker.address) as heard, AsyncClient(broker.address, timeout_s=120) as client:
            with DaemonProcess(folder, settings, "--broker", broker.address) as daemon:
                await until(lambda: "online" in heard.on("status") or daemon.process.poll() is not None)
                assert daemon.process.poll() is None, daemon.log.read_text()
                yield Site(lab, daemon, client, heard, data)


async def kill_trial(folder, moments, *, seed):
    """Kill the daemon once for each of `moments` while it works through a sequence, then check what is left."""
    rng, injected_runs, tally = random.Random(seed), [], collections.Counter()
    quick = {"method": {"duration_s": 100.0}, "settling": {"hold_s": 2.0, "flush_s": 0.0}}
    async with (
        simulated(speed=200.0, rate_hz=50.0, seed=seed) as lab,
        site_of(lab, folder, folder / "data", **quick) as site,
    ):
        lab.bench.contacts.append(lambda _: injected_runs.append([path.stem for path in site.journals()]))
        samples = [{"sample": f"vial {number}"} for number in range(20 + 12 * len(moments))]
        await site.client.command("sequence", runs=samples)
        for moment in moments:
            tally[f"kills while {await _kill_at(site, moment, rng)}"] += 1
            site.daemon.start()
        next_job = (await site.client.command("queue"))["waiting"][0]
        assert (await site.client.wait(next_job["job_id"]))["job"]["status"] == "complete"
        await site.client.command("pause")
        await until(lambda: _at_rest(site))
        await until(
            lambda: {run_id for (run_id,) in injected_runs} <= {r["run_id"] for r in site.heard.on("results/run")}
        )
        assert await site.daemon.terminate() == 0

    for run_id, path in site.files().items():
        with h5py.File(path) as file:
            assert file.attrs["run_id"] == run_id
            tally[f"runs {file.attrs['status']}"] += 1
        verify_run(path)
    injected_samples = [read_run(site.files()[run_id], traces=False).sample for (run_id,) in injected_runs]
    assert len(set(injected_samples)) == len(injected_samples) == lab.injections, "a sample was injected twice"
    assert not site.journals() and not (site.data / "damaged").exists()
    tally.update(injections=lab.injections, published_samples=site.count_published_samples_in_files())
    return tally


async def _at_rest(site):
    state = await site.client.command("status")
    return state["state"] == "idle" and state["job"] is None


async def _kill_at(site, moment, rng):
    """Kill the daemon at a random point of that part of its work, and return what its folder shows it was doing."""
    leftovers, heard_before, injections = set(site.journals()), len(site.heard), site.lab.injections

    def recovering():
        return bool(leftovers & set(site.journals()))

    def being_written():
        return [path for path in site.data.glob("runs/*/.*.part") if _modified(path) > began]

    def ended():
        return any(b'{"kind":"end"' in _tail(path) for path in set(site.journals()) - leftovers)

    began = time.time()
    if moment == "recovering" and leftovers:
        await _promptly(lambda: being_written() or not recovering())
        await asyncio.sleep(rng.uniform(0, 0.03))
    elif moment == "finalising":
        await _promptly(lambda: ended() or (site.lab.injections > injections and not site.journals()))
        await asyncio.sleep(rng.uniform(0, 0.1))
    elif moment == "injecting":
        await _promptly(lambda: set(site.journals()) - leftovers)
        await asyncio.sleep(rng.uniform(0, 0.015))
    elif moment == "any":
        await asyncio.sleep(rng.uniform(0, 6))
    else:
        await _promptly(lambda: site.lab.injections > injections and site.blocks_heard(since=heard_before))
        await asyncio.sleep(rng.uniform(0, 0.4))
    assert site.daemon.process.poll() is None, site.daemon.log.read_text()[-3000:]
    site.daemon.kill()

    if recovering():
        return "recovering" if being_written() else "starting"
    if ended():
        return "finalising"
    if site.journals():
        return "recording" if b'"kind":"samples"' in site.journals()[0].read_bytes() else "injecting"
    return "storing results" if being_written() else "between runs"


async def _promptly(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.003)


def _modified(path):
    with contextlib.suppress(FileNotFoundError):
        return path.stat().st_mtime
    return 0.0


def _tail(path):
    with contextlib.suppress(FileNotFoundError):
        return path.read_bytes()[-100:]
    return b""


async def full_disk_trial(folder, disk, *, rounds):
    """Have another program take the last byte of `disk` in mid-run, then free it and go on."""
    async with simulated(speed=200.0) as lab, site_of(lab, folder, disk / "data") as site:

        async def run(duration_s):
            return (await site.client.command("run", duration_s=duration_s))["job_id"]

        assert (await site.client.wait(await run(20.0)))["job"]["status"] == "complete"
        for _ in range(rounds):
            earlier = {path: path.read_bytes() for path in site.files().values()}
            before = len(site.heard)
            job_id = await run(20_000.0)
            await until(lambda n=before: site.blocks_heard(since=n) > 3)
            filler = fill(disk)
            ended = await site.client.wait(job_id)
            assert (ended["job"]["status"], ended["result"]["status"]) == ("failed", "aborted")
            assert "disk is full" in read_run(ended["result"]["file"]).notes["ended_early"]
            assert [fault["code"] for fault in (await site.client.command("status"))["faults"]] == ["disk_full"]
            assert all(path.read_bytes() == content for path, content in earlier.items())

            filler.unlink()
            await site.client.command("reset")
            assert (await site.client.wait(await run(20.0)))["job"]["status"] == "complete"
        assert await site.daemon.terminate() == 0
    for path in site.files().values():
        verify_run(path)
    return {"runs": len(site.files()), "published_samples": site.count_published_samples_in_files()}
