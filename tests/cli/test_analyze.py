import csv
import json
import multiprocessing
import os

import numpy as np
import pytest

from tandemgc.cli._analysis._batch import _in_processes
from tandemgc.processing.formats import read_chromatograms
from tests.support import trace_files
from tests.support.cli import tandemgc
from tests.support.runs import make_run

TIME_S = np.arange(2000) / 10


def signal(apexes_s, sigma_s=0.6):
    """Gaussians of area 100."""
    bells = sum(np.exp(-0.5 * ((TIME_S - apex) / sigma_s) ** 2) for apex in apexes_s)
    return 5 + np.random.default_rng(0).normal(0, 0.01, TIME_S.size) + 100 * bells / (sigma_s * np.sqrt(2 * np.pi))


def write(path, **channels):
    path.parent.mkdir(exist_ok=True)
    header = ",".join(["time_s", *(f"{name} (pA)" for name in channels)])
    np.savetxt(
        path, np.column_stack([TIME_S, *map(signal, channels.values())]), "%.4f", ",", header=header, comments=""
    )
    return path


@pytest.fixture
def sample(tmp_path):
    return write(tmp_path / "sample.csv", FID=[20, 70], TCD=[110])


def figures(result, key, trace=0):
    return [peak[key] for peak in result.json["chromatograms"][trace]["peaks"]]


def test_json_has_every_channel_with_areas_in_unit_seconds(sample):
    result = tandemgc("analyze", sample, "--json")
    traces = result.json["chromatograms"]
    assert [(trace["file"], trace["channel"], trace["unit"]) for trace in traces] == [
        (str(sample), "FID", "pA"),
        (str(sample), "TCD", "pA"),
    ]
    assert figures(result, "retention_time_s") == pytest.approx([20, 70], abs=0.02)
    assert figures(result, "area") == pytest.approx([100, 100], rel=0.01)
    assert figures(result, "width_base_s", 1) == pytest.approx([2.4], rel=0.03)


@pytest.mark.parametrize("channel", ["TCD", "tc", "2"])
def test_one_channel_with_a_holdup_time(sample, channel):
    result = tandemgc("analyze", sample, "--json", "--channel", channel, "--holdup", 55)
    assert len(result.json["chromatograms"]) == 1 and figures(result, "k") == pytest.approx([1], abs=1e-3)


def test_a_method_names_peaks_finds_the_holdup_time_and_checks_suitability(sample, tmp_path):
    (tmp_path / "method.toml").write_text(
        "holdup_marker = true\n[integration]\n"
        'named_peaks = [{name = "[b]$x$", retention_time_s = 70, window_s = 2}]\n'
        'suitability = [{figure = "k", peak = "[b]$x$", min = 3}]'
    )
    result = tandemgc("analyze", sample, "--method", tmp_path / "method.toml", "--channel", "FID")
    assert result.code == 0 and "[b]$x$" in result.out and "2.500" in result.out and "FAILED" in result.out


def test_deconvolution_finds_a_hidden_pair(tmp_path):
    path = write(tmp_path / "pair.csv", FID=[30, 60, 100, 101.1, 150])
    result = tandemgc("analyze", path, "--json", "--deconvolve", "--plot", tmp_path / "pair.svg")
    assert figures(result, "retention_time_s") == pytest.approx([30, 60, 100, 101.1, 150], abs=0.1)
    assert "<!-- 150.0 -->" in (tmp_path / "pair.svg").read_text(encoding="utf-8")


def test_a_recorded_run(tmp_path):
    result = tandemgc("analyze", make_run(tmp_path / "run.h5", signal([50])), "--json")
    assert figures(result, "retention_time_s") == pytest.approx([50], abs=0.02)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_file_is_named_and_does_not_stop_the_rest(sample, tmp_path, jobs):
    bad = tmp_path / "bad.cdf"
    bad.write_bytes(trace_files.andi()[:900])
    result = tandemgc("analyze", bad, tmp_path / "absent.ch", tmp_path / "sam*.csv", "--json", "--jobs", jobs)
    document = json.loads(result.out)
    assert result.code == 1 and [trace["file"] for trace in document["chromatograms"]] == [str(sample)] * 2
    assert [error["file"] for error in document["errors"]] == [str(bad), str(tmp_path / "absent.ch")]
    assert "bad.cdf: truncated" in result.err and "2 of 3 files failed" in result.err


def _fatal_to_b(task):
    return os._exit(1) if task[0] == "b" else task[0]


def test_a_file_that_kills_its_process_fails_alone(monkeypatch):

    if "fork" in multiprocessing.get_all_start_methods():  # which spares five imports
        fork = multiprocessing.get_context("fork")
        monkeypatch.setattr(multiprocessing, "get_context", lambda _: fork)
    first, second, third = _in_processes(_fatal_to_b, [(name, "") for name in "abc"], 2)
    assert (first, third) == ("a", "c") and second.error.startswith("b: ")


def test_exports_of_files_with_one_name_do_not_collide(tmp_path):
    inputs = [write(tmp_path / day / "run.csv", **{"../FID": [apex]}) for day, apex in (("mon", 40), ("tue", 90))]
    out = tmp_path / "out"
    result = tandemgc("analyze", *(path.parent for path in inputs), "--export", out, "--csv", tmp_path / "all.csv")
    assert result.code == 0, result.err
    assert sorted(path.name for path in out.iterdir()) == [
        f"{stem}.FID.{kind}" for stem in ("run-2", "run") for kind in ("cdf", "json", "peaks.csv", "trace.csv")
    ]
    assert read_chromatograms(out / "run-2.FID.cdf")[0].signal.argmax() == 900
    exported = json.loads((out / "run.FID.json").read_bytes())
    assert exported["format_version"] == 1 and np.argmax(exported["signal"]) == 400 and len(exported["peaks"]) == 1
    with (tmp_path / "all.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["file"], round(float(row["retention_time_s"]))) for row in csv.DictReader(file)]
    assert rows == [(str(inputs[0]), 40), (str(inputs[1]), 90)]
    assert tandemgc("analyze", inputs[0], "--csv", tmp_path / "all.csv").code == 0


def test_no_output_overwrites_a_trace(sample, tmp_path):
    other, clash = write(tmp_path / "other.csv", FID=[50]), write(tmp_path / "sample.FID.cdf", FID=[60])
    before = {path: path.read_bytes() for path in (sample, other, clash)}
    for options in (["--csv", sample], ["--csv", other], [clash, "--export", tmp_path, "--format", "andi"]):
        assert tandemgc("analyze", sample, *options).code == 1
    assert before == {path: path.read_bytes() for path in before}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--channel", "ECD"], "its channels are FID, TCD"),
        (["--holdup", "nan"], "--holdup must be a positive"),
        (["--time-unit", "weeks"], "not a time unit"),
        (["--plot", "picture.doc"], ".png"),
        (["--format", "andi"], "--export"),
        (["--anchor", "12@20"], "--ladder"),
        (["--ladder", "self"], "--anchor"),
    ],
)
def test_a_bad_option_gets_one_clear_message(sample, options, cause):
    result = tandemgc("analyze", sample, *options)
    assert result.code == 1 and cause in result.err and result.err.count("error") == 1


def test_indices_from_a_table_of_alkanes(sample, tmp_path):
    (tmp_path / "alkanes.csv").write_text("Carbon number;Retention time (min)\n8;1,0\n10;2,0\n")
    result = tandemgc("analyze", sample, "--json", "--ladder", tmp_path / "alkanes.csv")
    assert figures(result, "index") == [None, pytest.approx(833.3, abs=0.1)]


def test_each_channel_uses_its_own_ladder_unless_told_otherwise(sample, tmp_path):
    ladder = write(tmp_path / "ladder.csv", FID=[60, 90, 120, 150], TCD=[60, 80, 100, 120])
    arguments = ["analyze", sample, "--json", "--ladder", ladder, "--anchor", "8@1min", "--programmed"]
    assert figures(tandemgc(*arguments), "index", 1) == pytest.approx([1050], abs=0.1)
    assert figures(tandemgc(*arguments, "--ladder-channel", "FID"), "index", 1) == pytest.approx([966.7], abs=0.1)


def test_an_unnumbered_ladder_lists_its_rungs_and_the_options_that_number_them(sample, tmp_path):
    arguments = ["analyze", sample, "--json", "--ladder", write(tmp_path / "ladder.csv", FID=[60, 90, 120, 150])]
    refusal = tandemgc(*arguments).err
    assert all(words in refusal for words in ("60.0, 90.0, 120.0, 150.0 s", "--anchor CARBONS@", "--carbons FIRST"))
    assert tandemgc(*arguments, "--carbons", "8-11").code == 0
    too_few = tandemgc("analyze", sample, "--ladder", write(tmp_path / "one.csv", FID=[60])).err
    assert "at least two peaks" in too_few and "--anchor" not in too_few


def test_a_folder_with_traces_only_further_down_says_what_to_name(tmp_path):
    write(tmp_path / "monday" / "a.csv", FID=[60])
    assert "no trace lies directly in it" in tandemgc("analyze", tmp_path).err


def test_alkanes_in_the_sample_itself(tmp_path):
    path = write(tmp_path / "spiked.csv", FID=[60, 90, 100, 120, 150])
    result = tandemgc("analyze", path, "--json", "--ladder", "self", "--anchor", "8@60", "--anchor", "11@150")
    assert figures(result, "index") == pytest.approx([800, 900, 933.3, 1000, 1100], abs=0.1)


@pytest.mark.parametrize("ladder", ["FKB-FA-060-RI.dx", "FKB-FA-060-RI.xy"])
def test_dodecane_against_a_real_ladder(shared, ladder):
    folder = shared / "chromatograms" / "openlab-retention-index"
    result = tandemgc(
        "analyze", folder / "FKB-FA-060-A1.xy", "--ladder", folder / ladder, "--anchor", "12@203.6", "--json"
    )
    nearest = np.abs(np.subtract(figures(result, "retention_time_s"), 60 * 3.407)).argmin()
    assert figures(result, "index")[nearest] == pytest.approx(1200, abs=5) and "minutes" in result.err
