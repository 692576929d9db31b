import pytest

from tandemgc.processing.formats import read_chromatograms


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read that."""

    def read(content, name="trace.dat", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_chromatograms(tmp_path / name, **options)

    return read
