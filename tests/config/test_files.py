import pytest

from tandemgc.config.errors import InputError
from tandemgc.config.files import refuse_overwrite, replacing


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(OSError, match=r"result\.csv"), replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_the_file_appears_only_when_it_is_whole(tmp_path):
    path = tmp_path / "new folder" / "result.csv"
    with replacing(path) as scratch:
        scratch.write_text("new")
        assert not path.exists()
    assert path.read_text() == "new"


def test_an_input_is_recognised_under_another_name(tmp_path):
    (tmp_path / "in").write_text("data")
    (tmp_path / "link").hardlink_to(tmp_path / "in")
    refuse_overwrite(tmp_path / "out", [tmp_path / "in", None])
    with pytest.raises(InputError, match="also an input"):
        refuse_overwrite(tmp_path / "link", [None, tmp_path / "absent", tmp_path / "in"])
