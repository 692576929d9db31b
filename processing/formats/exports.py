"""CSV and JSON exports. Each file appears whole or not at all. Only what the package lists is public."""

import csv
import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from numbers import Real
from pathlib import Path
from typing import Any

from tandemgc.config.files import replacing
from tandemgc.config.plain import plain
from tandemgc.config.text import printable
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Peak

_FORMULA = re.compile(r'(^|;)(?=[ "]*[-=+@＝＋－＠])')
_ROWS_AT_ONCE = 50_000
_FIRST_COLUMNS = ("name", "retention_time_s", "area", "area_percent", "height")
_NOT_COLUMNS = ("baseline", "fit", "unmeasured")


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table that is safe to open in a spreadsheet: UTF-8 with a byte-order mark, and no formula.

    Text that a spreadsheet would evaluate gets an apostrophe before it, so pass numbers as numbers. None and NaN
    become empty cells.
    """
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def write_json(path: str | Path, document: Any) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(plain(document), allow_nan=False) + "\n", encoding="utf-8")


def write_trace_csv(path: str | Path, chromatogram: Chromatogram) -> None:
    """Write `time_s` and the signal, titled with its channel and unit. A lost sample is an empty cell."""
    time_s, signal = chromatogram.time_s, chromatogram.signal
    blocks = (slice(start, start + _ROWS_AT_ONCE) for start in range(0, len(time_s), _ROWS_AT_ONCE))
    rows = (row for part in blocks for row in zip(time_s[part].round(9).tolist(), signal[part].tolist(), strict=True))
    title = f"{chromatogram.channel} ({chromatogram.unit})" if chromatogram.unit else chromatogram.channel
    write_csv(path, ("time_s", title), rows)


def write_peaks_csv(path: str | Path, chromatogram: Chromatogram, peaks: Iterable[Peak]) -> None:
    """Write one row a peak, with every figure under its JSON name."""
    source = {"sample": chromatogram.metadata.get("sample"), "channel": chromatogram.channel, "unit": chromatogram.unit}
    rows = (source | {"peak": number} | plain(peak) for number, peak in enumerate(peaks, 1))
    write_peak_rows(path, rows, leading=source)


def write_peak_rows(
    path: str | Path, rows: Iterable[dict[str, Any]], *, leading: Iterable[str], trailing: Iterable[str] = ()
) -> None:
    """Write peaks as `plain` gives them, between the columns `leading` and `trailing` that the caller added."""
    figures = [field.name for field in fields(Peak) if field.name not in _NOT_COLUMNS]
    header = list(
        dict.fromkeys([*leading, "peak", *_FIRST_COLUMNS, *figures, "area_sd", "retention_time_sd_s", *trailing])
    )
    flat = ({**row, **(row.get("fit") or {}), "flags": " ".join(row["flags"])} for row in rows)
    write_csv(path, header, ([row.get(column) for column in header] for row in flat))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, Real):
        return value
    text = printable(str(value))
    # A spreadsheet that is set to semicolons parts the cell there, so what follows one is guarded too.
    return _FORMULA.sub(r"\1'", text)
