"""What a run file is made of, and how one is opened."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import h5py

from tandemgc.config.errors import InputError

from ._heaps import heaps_are_sound

FORMAT = "tandemgc-run"
FORMAT_VERSION = 1
LIBVER = ("v110", "v110")
"""The oldest HDF5 format that has SWMR, and checksums on its own structures."""
RUN_DOCUMENTS = ("conditions", "rig", "method", "devices", "calibration", "job", "extra")
"""The JSON documents that say what was in force during a run."""
OVERVIEW_BLOCK = 256
"""Samples that one row of a signal's overview stands for."""
SLAB = 1 << 18
"""Rows handled at a time, so that memory does not grow with the length of a run."""

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_FRONT_BYTES = 1 << 18
"""The names and units are written first, and lie in this much of the file."""


class RunFileError(InputError):
    """A file is not a run, is damaged, or is in a newer format."""

    code = "bad_run_file"


def find_run_files(folder: Path) -> list[Path]:
    """Return the finished runs of a data folder, or every .h5 file below any other folder."""
    root = folder / "runs" if (folder / "runs").is_dir() else folder
    return sorted(path for path in root.rglob("*.h5") if path.is_file() and not path.name.startswith("."))


def storable(text: str) -> str:
    """Replace the characters that an HDF5 string cannot hold."""
    return re.sub("[\0\ud800-\udfff]", "\ufffd", text)


def link_name(name: str) -> str:
    """Return the HDF5 name of a channel or log: its own, with whatever would make a path of it percent-encoded."""
    encoded = re.sub(r"[/%\0\ud800-\udfff]|^\.", lambda match: _percent(match[0]), name)
    return encoded or "%"


def _percent(character: str) -> str:
    return "%2E" if character == "." else quote(character, safe="", errors="surrogatepass")


@contextmanager
def open_run(path: str | Path, *, thorough: bool = False) -> Iterator[h5py.File]:
    """Open a finished or live run for reading. Whatever goes wrong with the file inside is a `RunFileError`.

    `thorough` is for those who go on to read every attribute.
    """
    try:
        with Path(path).open("rb") as raw:
            if (signature := raw.read(len(_HDF5_SIGNATURE))) != _HDF5_SIGNATURE:
                reason = "not an HDF5 file" if signature else "the file is empty"
                raise RunFileError(f"{path}: not a tandemgc run: {reason}")
            if not heaps_are_sound(raw, within_bytes=None if thorough else _FRONT_BYTES):
                raise RunFileError(f"{path}: the run file is damaged: its text attributes are cut short or garbled")
    except OSError as error:
        raise RunFileError(f"{path}: cannot be read: {error.strerror}") from None
    try:
        with _open(path) as file:
            _check_format(path, file)
            yield file
    except InputError:
        raise
    except (OSError, KeyError, IndexError, ValueError, TypeError, RuntimeError) as error:  # h5py raises all of these
        raise RunFileError(f"{path}: the run file is damaged: {error}") from None


def _open(path: str | Path) -> h5py.File:
    try:
        return h5py.File(path, "r")
    except OSError as error:
        # SWMR is not tried first, because it overlooks truncation and keeps retrying a bad checksum.
        if "already open for write" not in str(error):
            raise
    return h5py.File(path, "r", swmr=True)


def _check_format(path: str | Path, file: h5py.File) -> None:
    if "format" not in file.attrs or str(file.attrs["format"]) != FORMAT:
        raise RunFileError(f'{path}: not a tandemgc run: an HDF5 file without the attribute format = "{FORMAT}"')
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise RunFileError(
            f"{path}: written in run format {version}, and this tandemgc reads up to {FORMAT_VERSION}: upgrade tandemgc"
        )
