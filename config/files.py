"""Writing a file so that no reader ever sees half of it."""

import errno
import os
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path to write; on success it is synced and takes the place of `path`, whose folder is made.

    The scratch file is hidden and ends in ".part", so a program that watches the folder does not pick it up.
    """
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give a file name")
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        scratch.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make the creation, renaming or removal of a file in `folder` survive a power cut."""
    if sys.platform != "win32":  # where a folder cannot be opened, and NTFS journals its names
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # a network share that cannot sync folders
                raise
        finally:
            os.close(descriptor)


def refuse_overwrite(output: str | Path, inputs: Iterable[str | Path | None]) -> None:
    """Raise `InputError` if `output` is one of `inputs`, under any name."""
    output = Path(output)
    if output.exists() and any(source and Path(source).exists() and output.samefile(source) for source in inputs):
        raise InputError(f"{output}: is also an input, and would be overwritten; choose another name")
