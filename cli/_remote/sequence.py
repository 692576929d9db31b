"""A sequence as a table."""

from pathlib import Path
from typing import Any

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions
from tandemgc.config.tables import read_table

_TEXTS = ("sample", "method")
_NUMBERS = ("duration_s", "repeats", "phi1", *Conditions.model_fields)


def read_sequence(path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the rows of a `sequence` command, and warnings. A column that means nothing may be a misspelt setpoint."""
    table = read_table(path, require=["sample"], expect=[*_TEXTS, *_NUMBERS])
    if strangers := [name for name in table.columns if name and name not in (*_TEXTS, *_NUMBERS, "comment")]:
        raise InputError(
            f"{path}: a sequence has no column {strangers[0]!r}, only {', '.join(_TEXTS + _NUMBERS)}, comment"
        )
    runs = []
    for row in table.rows:
        run: dict[str, Any] = {key: row.text(key) or None for key in _TEXTS} | {
            key: row.number(key) for key in _NUMBERS
        }
        if run["repeats"] is not None:
            if run["repeats"] < 1 or run["repeats"] % 1:
                raise InputError(f"{row.where}: repeats must be a whole number from 1 up, got {run['repeats']:g}")
            run["repeats"] = int(run["repeats"])
        runs.append({key: value for key, value in run.items() if value is not None})
    return runs, list(table.warnings)
