"""Adding results to a finished run."""

import os
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ._checksums import store_document, verify_run
from ._layout import RunFileError, open_run
from ._replace import replacing_run


def add_results(path: str | Path, document: Mapping[str, Any]) -> int:
    """Store `document` beside a run's earlier results, and return its number, counted from 1.

    The file is replaced whole by a verified copy, so a reader, a crash or a full disk never meets half a change.
    A run that fails its checksums is left as it is.
    """
    with open_run(path) as file:
        if file.attrs["status"] == "recording":
            raise RunFileError(f"{path}: results cannot be added to the live copy of a run")
    if not os.access(path, os.W_OK):
        raise RunFileError(f"{path}: the file is read-only, so results cannot be added")
    try:
        with replacing_run(Path(path).resolve(), amend=True) as file:
            number = len(file["results"]) + 1
            entry = store_document(file["results"], f"{number:04d}", document)
            entry.attrs["created_at"] = datetime.now(UTC).isoformat(timespec="milliseconds")
    except (OSError, KeyError, ValueError, RuntimeError):
        verify_run(path)  # if the original is at fault, say that
        raise
    return number
