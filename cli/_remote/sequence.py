"""A sequence as a table."""

from pathlib import Path
from typing import Any

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions
from tandemgc.config.tables import Row, read_table

_TEXTS = ("sample", "method")
_NUMBERS = ("duration_s", "repeats", "phi1", *Conditions.model_fields)
_COMMENTS = ("comment", "comments", "note", "notes", "remark", "remarks")


def read_sequence(path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the rows of a `sequence` command, and warnings. A column that means nothing may be a misspelt setpoint."""
    table = read_table(path, require=["sample"], expect=[*_TEXTS, *_NUMBERS])
    if strangers := [name for name in table.columns if name and name not in (*_TEXTS, *_NUMBERS, *_COMMENTS)]:
        raise InputError(
            f"{path}: a sequence has no column {strangers[0]!r}, only {', '.join(_TEXTS + _NUMBERS)}, comment"
        )
    runs = [run for row in table.rows if (run := _run(row))]  # a row with only a comment asks for no injection
    return runs, list(table.warnings)


def _run(row: Row) -> dict[str, Any]:
    run: dict[str, Any] = {key: row.text(key) for key in _TEXTS if row.text(key)}
    # Only an empty cell means "as usual": a formula's error must not run the sample at some other setting.
    run |= {key: row.required_number(key) for key in _NUMBERS if row.text(key).strip("-–—")}
    if "repeats" in run:
        if run["repeats"] < 1 or run["repeats"] % 1:
            raise InputError(f"{row.where}: repeats must be a whole number from 1 up, got {run['repeats']:g}")
        run["repeats"] = int(run["repeats"])
    return run
