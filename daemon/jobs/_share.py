"""Asking a folder whether it answers, since a network share that is gone does not even refuse."""

import shutil
from concurrent.futures import wait
from pathlib import Path

from tandemgc.config.errands import Errands
from tandemgc.config.errors import TandemError

PATIENCE_S = 10.0

_asking: dict[Path, Errands] = {}


def require_answer(folder: Path) -> None:
    """Raise `TandemError` if `folder` is silent: after a wait the first time, then at once until it has answered."""
    asking = _asking.setdefault(folder, Errands("export-folder"))
    if not asking.busy:
        # Unlike a listing, this goes to the server. A refusal is an answer too, and writing will report it.
        wait([asking.start(lambda: shutil.disk_usage(folder))], PATIENCE_S)
    if asking.busy:
        raise TandemError(f"{folder} does not answer", code="export_failed")
