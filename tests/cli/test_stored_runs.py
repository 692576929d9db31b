"""verify, reindex and reprocess."""

import asyncio
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tandemgc.daemon.storage import RunStore
from tandemgc.processing.runs import read_run
from tests.support.cli import tandemgc
from tests.support.runs import flip_bit, make_run

TIME_S = np.arange(1000) / 10
SIGNAL = np.random.default_rng(0).normal(0, 0.01, 1000) + sum(
    area / np.sqrt(2 * np.pi) * np.exp(-0.5 * (TIME_S - apex_s) ** 2) for apex_s, area in [(30, 10), (60, 100)]
)


@pytest.fixture
def runs(tmp_path):
    return [make_run(tmp_path / "runs" / "2026-01-31" / f"run-{n}.h5", SIGNAL) for n in (1, 2)]


def test_verify_names_each_damaged_file_and_fails(tmp_path, runs):
    assert tandemgc("verify", tmp_path, runs[0]).out == "2 of 2 run files match their checksums.\n"
    flip_bit(runs[0], within=SIGNAL[500:502].tobytes())
    outcome = tandemgc("verify", tmp_path, "--json")
    assert outcome.code == 1 and "run-1.h5" in outcome.err and "/signals/fid/values" in outcome.err
    assert [run["ok"] for run in json.loads(outcome.out)["runs"]] == [False, True]


@pytest.mark.parametrize("command", ["verify", "reindex", "reprocess"])
def test_a_place_without_runs_is_an_error_and_is_left_alone(tmp_path, command):
    for path in (tmp_path, tmp_path / "absent"):
        outcome = tandemgc(command, path)
        assert outcome.code == 1 and str(path) in outcome.err
    assert not list(tmp_path.iterdir())


def test_reindex_lists_the_runs_and_recovers_a_journal(tmp_path, runs):
    (tmp_path / "journals").mkdir()
    shutil.copy(Path(__file__).parents[1] / "daemon/storage/fixtures/version1.journal", tmp_path / "journals")
    assert tandemgc("reindex", tmp_path, "--json").json == {"runs": 3, "recovered": ["version1"], "problems": []}


async def test_reindex_keeps_out_of_a_daemons_folder(tmp_path):
    async with RunStore(tmp_path):
        outcome = await asyncio.to_thread(tandemgc, "reindex", tmp_path)
    assert outcome.code == 1 and "in use by another daemon" in outcome.err


def test_reprocess_keeps_the_raw_data_and_earlier_results(tmp_path, runs):
    (first,) = tandemgc("reprocess", runs[0], "--json").json["runs"]
    assert [peak["area"] for peak in first["peaks"]] == pytest.approx([10, 100], rel=0.02)
    method = tmp_path / "method.toml"
    method.write_text('name = "large only"\n[integration]\nmin_area = 50.0\n')
    assert "run-1" in tandemgc("reprocess", runs[0], "--method", method).out

    run = read_run(runs[0])
    assert [(entry["method"], len(entry["peaks"])) for entry in run.results] == [
        ("default", 2),
        ("large only", 1),
    ]
    assert run.results[1]["reprocessed_with"]["integration"]["min_area"] == 50.0
    assert_array_equal(run.arrays()[1], SIGNAL)


def test_one_bad_run_does_not_stop_reprocessing(tmp_path, runs):
    runs[0].write_text("not a run")
    make_run(runs[0].with_stem("run-0"), SIGNAL, rig={"from": "a later version"})
    outcome = tandemgc("reprocess", tmp_path)
    assert outcome.code == 1 and "run-0.h5" in outcome.err and "run-1.h5" in outcome.err
    assert len(read_run(runs[1]).results) == 1
