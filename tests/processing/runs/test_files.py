import hashlib
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tandemgc.config.errors import InputError
from tandemgc.processing.runs import RunFileError, add_results, read_run, verify_run
from tandemgc.processing.runs.writing import write_run
from tests.support.disks import fill, small_disk
from tests.support.runs import flip_bit, make_run

VERSION_1 = Path(__file__).parent / "fixtures" / "version1.h5"
HEADER = {"run_id": "r", "sample": "", "started_at": "2026-01-31T08:00:00+00:00"}


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path / "run.h5"))


def test_a_version_1_file_reads_and_verifies():
    verify_run(VERSION_1)
    run = read_run(VERSION_1)
    assert (run.run_id, run.status, run.sample) == ("version1", "aborted", "Öl 1")
    assert run.conditions == {"junction_gauge_kpa": 120.5}
    assert run.notes == {"reason": "operator"}
    assert run.results == ({"peaks": []},)
    time_s, signal = run.arrays()
    assert_array_equal(time_s, np.arange(7) / 4)
    assert_array_equal(signal, [1, 2, 3, np.nan, np.nan, 10, 4.5])
    assert_array_equal(np.flatnonzero(run.chromatograms[0].overloaded), [5])
    assert_array_equal(run.arrays("tcd"), [[0.5, 0.6, 0.9], [7, 8, 9]])
    assert_array_equal(run.logs["oven_c"], [[0.0, 1.0], [60.0, 60.25]])


def test_plain_h5py_finds_the_documented_layout(tmp_path):
    with h5py.File(make_run(tmp_path / "run-7.h5", rig={"name": "a"})) as file:
        root = [file.attrs[key] for key in ("format", "format_version", "run_id", "status")]
        assert root == ["tandemgc-run", 1, "run-7", "complete"]
        values = file["/signals/fid/values"]
        assert (values.attrs["unit"], values.attrs["rate_hz"], list(values)) == ("pA", 10.0, [1, 2, 3])
        assert values.attrs["sha256"] == hashlib.sha256(values[...].tobytes()).hexdigest()
        assert json.loads(file["/meta/rig"][()]) == {"name": "a"}
        entry = file[file.attrs["default"]]  # the way a NeXus viewer takes to its plot
        data = entry[entry.attrs["default"]]
        assert data.attrs["NX_class"] == "NXdata"
        assert data[data.attrs["signal"]].shape == data[data.attrs["axes"]].shape


def test_a_gap_longer_than_a_slab_is_one_row_and_is_not_stored_as_samples(tmp_path):
    with write_run(tmp_path / "r.h5", HEADER) as writer:
        writer.add_samples("fid", "V", 1e4, 2, np.ones(2), [(3, 4)])
        writer.add_samples("fid", "V", 1e4, 4, np.ones(1), [(4, 5)])
        writer.add_samples("fid", "V", 1e4, 1_100_000, np.ones(2))
    with h5py.File(tmp_path / "r.h5") as file:
        assert file["signals/fid/gaps"][...].tolist() == [[0, 2], [5, 1_100_000]]
        assert file["signals/fid/overloads"][...].tolist() == [[3, 5]]
    assert (tmp_path / "r.h5").stat().st_size < 500_000
    assert read_run(tmp_path / "r.h5").arrays()[0][-1] == 110.0001


def test_any_text_can_name_a_channel_a_log_or_a_sample(tmp_path):
    names = ["FID1A, Front/Back", "..", ".", "", "/results", "a%2Fb", "a/b", "µ-TCD"]
    with write_run(tmp_path / "r.h5", {**HEADER, "sample": "a\0b\udc80 ✓"}) as writer:
        for number, name in enumerate(names):
            writer.add_samples(name, "µV", 1.0, 0, np.full(2, float(number)))
        writer.add_log(0.0, {"a/b": 1.0})
    run = read_run(tmp_path / "r.h5")
    assert [(c.channel, c.signal[0]) for c in run.chromatograms] == [(name, i) for i, name in enumerate(names)]
    assert (run.sample, list(run.logs)) == ("a\ufffdb\ufffd ✓", ["a/b"])


def test_a_run_is_never_overwritten(path):
    with pytest.raises(FileExistsError):
        make_run(path)
    assert path.read_bytes() == VERSION_1.read_bytes()


def test_an_unknown_channel_is_named_beside_those_there_are():
    with pytest.raises(InputError, match="no channel 'ecd', only 'fid', 'tcd'"):
        read_run(VERSION_1).arrays("ecd")


def _foreign(path):
    with h5py.File(path, "w") as file:
        file["x"] = [1]


def _edit(change):
    def edit(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return edit


def _garble_heap(path):
    content = bytearray(path.read_bytes())
    content[content.index(b"GCOL") + 25] ^= 8  # sends HDF5 into the zeros of the heap's free space, for ever
    path.write_bytes(content)


@pytest.mark.parametrize("use", [read_run, verify_run, lambda path: add_results(path, {})])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (Path.unlink, "cannot be read"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_text("time,signal\n"), "not an HDF5 file"),
        (_foreign, "not a tandemgc run"),
        (_edit(lambda file: file.attrs.modify("format_version", 2)), "upgrade tandemgc"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: flip_bit(path, within=np.array([10, 4.5]).tobytes()), "damaged"),
        (lambda path: flip_bit(path, within=b"120.5"), "damaged"),
        (_edit(lambda file: file.pop("meta")), "damaged"),
        (_garble_heap, "damaged"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(path, use, spoil, message):
    spoil(path)
    with pytest.raises(RunFileError, match=message) as refusal:
        use(path)
    assert str(refusal.value).startswith(f"{path}: ")


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda file: file["signals/fid/values"].__setitem__(0, 1.5), "/signals/fid/values"),
        (lambda file: file["signals/fid/values"].attrs.modify("rate_hz", 5.0), "attributes"),
        (lambda file: file.attrs.modify("status", "complete"), "attributes"),
        (lambda file: file["logs"].pop("oven_c"), "list of datasets"),
        (lambda file: file["results/0001"].__setitem__((), b'{"peaks":[1]}'), "/results/0001"),
        (lambda file: file["results"].move("0001", "0002"), "numbering"),
    ],
)
def test_verify_finds_an_edit_made_through_hdf5(path, change, named):
    _edit(change)(path)
    with pytest.raises(RunFileError, match=named):
        verify_run(path)


def test_results_go_beside_earlier_ones_and_leave_the_raw_data_alone(path):
    with h5py.File(path) as reader:  # stays open meanwhile, as a viewer would
        manifest = reader.attrs["manifest_sha256"]
        assert add_results(path, {"area": float("nan")}) == 2
    verify_run(path)
    assert read_run(path, traces=False).results == ({"peaks": []}, {"area": None})
    with h5py.File(path) as file:
        assert file.attrs["manifest_sha256"] == manifest


def test_results_added_at_the_same_moment_are_all_kept(path):
    with ThreadPoolExecutor(4) as pool:
        numbers = list(pool.map(lambda n: add_results(path, {"n": n}), range(4)))
    results = read_run(path).results
    assert [results[number - 1] for number in numbers] == [{"n": n} for n in range(4)]


def test_a_full_disk_is_an_error_and_not_a_crash_of_hdf5(tmp_path):
    with small_disk(tmp_path / "disk", megabytes=1) as disk:
        path = make_run(disk / "a.h5")
        before = path.read_bytes()
        with pytest.raises(OSError, match="No space"):
            make_run(disk / "b.h5", np.arange(300_000))
        with pytest.raises(OSError, match="No space"):
            add_results(path, {"long": "x" * 1_000_000})
        fill(disk)
        with pytest.raises(OSError, match="No space"):
            add_results(path, {})
        assert path.read_bytes() == before
        assert [found.name for found in disk.glob("*.h5*")] == ["a.h5"]
