import io
import itertools
import json
import os
import random
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tandemgc.daemon.storage import StorageError
from tandemgc.daemon.storage._finalise import finalise
from tandemgc.daemon.storage._folder import DataFolder
from tandemgc.daemon.storage._journal import JournalReader, frame
from tandemgc.daemon.storage._records import End, Header, Log, Note, Playback, encode
from tandemgc.processing.runs import read_run, verify_run
from tests.daemon.storage.support import header, ramp
from tests.support.runs import flip_bit, make_run

VERSION_1 = (Path(__file__).parent / "fixtures" / "version1.journal").read_bytes()
HEADER = Header(vars(header(started_at="2026-01-31T08:00:00.000000+00:00")))
FRAMES = [
    encode(record)
    for record in (
        HEADER,
        ramp(0, 4),
        Log(0.5, {"oven_c": 60.0}),
        ramp(4, 3),
        Note("a", 1),
        ramp(7, 5),
        End("complete"),
    )
]
JOURNAL = b"".join(FRAMES)
ENDS = np.cumsum([len(each) for each in FRAMES])


@pytest.fixture
def folder(tmp_path):
    folder = DataFolder(tmp_path)
    folder.create()
    return folder


def recover(folder, content, run_id="run-1"):
    folder.journal(run_id).write_bytes(content)
    return finalise(folder, run_id)


def played(content):
    return [encode(record) for record in Playback(io.BytesIO(content))]


def test_a_version_1_journal_becomes_its_run(folder):
    run = read_run(recover(folder, VERSION_1, "version1"))
    assert (run.status, run.sample, run.notes) == ("aborted", "Öl 1", {"reason": "operator"})
    assert_array_equal(run.arrays("fid")[1], [1, 2, 3, np.nan, np.nan, 10, 4.5])
    assert_array_equal(np.flatnonzero(run.chromatograms[0].overloaded), [5])
    assert_array_equal(run.arrays("tcd"), [[0.5, 0.6, 0.9], [7, 8, 9]])
    assert_array_equal(run.logs["oven_c"], [[0.0, 1.0], [60.0, 60.25]])


def test_a_journal_cut_at_any_byte_gives_its_whole_prefix():
    for cut in range(len(JOURNAL) + 1):
        whole = FRAMES[: np.searchsorted(ENDS, cut, side="right")]
        assert played(JOURNAL[:cut]) == whole
        assert played(JOURNAL[:cut] + b"\xff" * 600) == whole  # a power cut can leave blocks that were never written


@pytest.mark.parametrize(("whole", "samples"), [(1, 0), (2, 4), (4, 7), (6, 12)])
def test_a_cut_journal_becomes_an_interrupted_run(folder, whole, samples):
    run = read_run(recover(folder, JOURNAL[: ENDS[whole] - 1]))
    assert (run.status, [value for c in run.chromatograms for value in c.signal]) == ("interrupted", [*range(samples)])
    assert not folder.journals() and not (folder.root / "damaged").exists()


def test_damage_at_any_byte_costs_only_the_record_that_it_hits():
    for position in range(len(JOURNAL)):
        content = bytearray(JOURNAL)
        content[position] ^= 1 << position % 8
        hit = np.searchsorted(ENDS, position, side="right")
        assert played(content) == FRAMES[:hit] + FRAMES[hit + 1 :]


def test_a_damaged_journal_leaves_a_gap_and_is_kept(folder):
    content = JOURNAL.replace(FRAMES[3], bytes(200_000))
    run = read_run(recover(folder, content))
    assert_array_equal(run.arrays()[1], [0, 1, 2, 3, np.nan, np.nan, np.nan, 7, 8, 9, 10, 11])
    assert run.notes["journal_damaged_bytes"] == 200_000
    assert (folder.root / "damaged" / "run-1.journal").read_bytes() == content


def test_samples_outlive_a_damaged_header(folder):
    run = read_run(recover(folder, b"x" + JOURNAL[1:]))
    assert (run.run_id, run.conditions, list(run.arrays()[1])) == ("run-1", None, [*range(12)])


def test_a_journal_with_nothing_in_it_makes_no_run(folder):
    assert recover(folder, b"") is None
    with pytest.raises(StorageError, match="no intact record"):
        recover(folder, b"something else entirely, by another program")
    assert not folder.journals() and (folder.root / "damaged" / "run-1.journal").exists()


def test_a_journal_from_a_newer_version_is_left_alone(folder):
    content = frame({"kind": "header", "format_version": 2}) + JOURNAL[ENDS[0] :]
    with pytest.raises(StorageError, match="upgrade tandemgc"):
        recover(folder, content)
    assert folder.journal("run-1").read_bytes() == content


def test_a_journal_is_not_given_up_for_a_file_that_is_damaged_or_another_run(folder):
    flip_bit(recover(folder, JOURNAL), within=np.arange(1.0, 4).tobytes())
    path = recover(folder, JOURNAL)
    assert_array_equal(read_run(path).arrays()[1], range(12))
    path.unlink()
    make_run(path, started_at="2026-01-31T09:00:00.000000+00:00")
    with pytest.raises(StorageError, match="another run"):
        recover(folder, JOURNAL)
    assert folder.journals()


ODDITIES = [None, True, -1, 0, 3, 2**70, 1e-320, 1e308, "", "fid", "\0", "\udc80", [], [[1]], [[9, -3]], {}, {"": "x"}]


def fuzzed(rng):
    """Return a journal whose records have good checksums and senseless contents."""
    records = [(json.loads(text), bytes(data)) for text, data in JournalReader(io.BytesIO(VERSION_1))]
    frames = []
    for fields, data in records[:1] + rng.choices(records, k=25):
        if rng.random() < 0.5:
            fields = {**fields, rng.choice([key for key in fields if key != "format_version"]): rng.choice(ODDITIES)}
        if rng.random() < 0.2:
            data = rng.randbytes(rng.choice([0, 5, 8, 16, 48]))
        frames.append(frame(fields, data))
    return b"".join(frames)


@pytest.mark.filterwarnings("error")
def test_a_fuzzed_journal_always_gives_a_sound_file(folder):
    for seed in range(int(os.environ.get("FUZZ_ROUNDS", 20))):
        path = recover(folder, fuzzed(random.Random(seed)), f"fuzz-{seed}")
        for chromatogram in read_run(path).chromatograms:
            assert len(chromatogram.time_s) == len(chromatogram.signal) > 0
            assert np.isfinite(chromatogram.time_s).all() and (np.diff(chromatogram.time_s) > 0).all()
        path.unlink()


def finalise_and_die(folder, fatal_step):
    """In a process of its own, which is killed before its n-th change to the disk. Return whether it was."""
    steps, writes = itertools.count(), itertools.count()

    def watch(_frame, event, function):
        name = function.__name__ if event == "c_call" else None
        is_step = name in ("fsync", "replace", "unlink", "mkdir") or (name == "write" and next(writes) % 16 == 0)
        if is_step and next(steps) == fatal_step:
            os.kill(os.getpid(), signal.SIGKILL)

    if not (process := os.fork()):
        try:
            sys.setprofile(watch)
            finalise(folder, "run-1")
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(process, 0)[1])


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_kill_at_any_step_of_finalising_leaves_the_journal_or_the_whole_run(folder):
    path, states = folder.run("run-1", "2026-01-31"), set()
    for step in range(1000):
        folder.journal("run-1").write_bytes(JOURNAL)
        if not finalise_and_die(folder, step):
            break
        states.add((bool(folder.journals()), path.exists()))
        if path.exists():
            verify_run(path)
        if folder.journals():
            finalise(folder, "run-1")
        run = read_run(path)
        assert (run.status, list(run.arrays()[1])) == ("complete", [*range(12)])
        assert not folder.journals() and not list(path.parent.glob("*.part"))
        path.unlink()
    assert states == {(True, False), (True, True), (False, True)}
