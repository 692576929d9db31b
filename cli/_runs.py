"""Run files as arguments of a command."""

from collections.abc import Sequence
from pathlib import Path

from tandemgc.config.errors import InputError


def is_run(path: Path) -> bool:
    return path.suffix.lower() == ".h5"


def run_files(paths: Sequence[Path]) -> list[Path]:
    """Return the files that were named and the runs in the folders that were, each once."""
    from tandemgc.processing.runs import find_run_files

    files: dict[Path, Path] = {}
    for path in paths:
        found = find_run_files(path) if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path}: the folder holds no run file (*.h5)")
        for file in found:
            files.setdefault(file.resolve(), file)
    return list(files.values())
