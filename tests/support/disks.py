"""Disks that really fill."""

import contextlib
import errno
import shutil
import subprocess

from tests.support.needs import missing


@contextlib.contextmanager
def small_disk(folder, *, megabytes):
    """Mount a file system of that size on a new folder, for as long as the block lasts."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        missing("mounting a small tmpfs is not allowed here")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill(folder):
    """Take every byte that is left, as another program might, and return the file that holds them."""
    path = folder / "filler"
    with path.open("ab", buffering=0) as file:
        try:
            while True:
                file.write(bytes(1 << 16))
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
    return path
