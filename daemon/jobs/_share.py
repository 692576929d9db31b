"""Asking a folder whether it answers. On a network share that is gone, any call may block for good."""

import contextlib
import shutil
import threading
from pathlib import Path

from tandemgc.config.errors import TandemError

PATIENCE_S = 10.0

_asking: dict[Path, threading.Thread] = {}


def require_answer(folder: Path) -> None:
    """Raise `TandemError` if `folder` is silent: after a wait the first time, then at once until it has answered."""
    if folder not in _asking or not _asking[folder].is_alive():
        _asking[folder] = threading.Thread(target=_ask, args=(folder,), daemon=True)
        _asking[folder].start()
        _asking[folder].join(PATIENCE_S)
    if _asking[folder].is_alive():
        raise TandemError(f"{folder} does not answer", code="export_failed")


def _ask(folder: Path) -> None:
    with contextlib.suppress(OSError):  # a refusal is an answer, and writing will report it
        shutil.disk_usage(folder)  # unlike a listing, this goes to the server
