"""The results of `analyze`, for people."""

from typing import Any, NamedTuple

from tandemgc.config.text import printable

from .._output import note, number, print_table
from ._outputs import title


class _Column(NamedTuple):
    header: str
    key: str
    form: str
    optional: bool = False
    """Left out where no peak has this figure."""


_COLUMNS = (
    _Column("Time (s)", "retention_time_s", ".2f"),
    _Column("Index", "index", ".1f", optional=True),
    _Column("Area", "area", ".6g"),
    _Column("Area %", "area_percent", ".3f"),
    _Column("Height", "height", ".5g"),
    _Column("Width ½ (s)", "width_half_s", ".3g"),
    _Column("Symmetry", "symmetry", ".2f"),
    _Column("k", "k", ".3f", optional=True),
    _Column("Plates", "plates", ".0f"),
    _Column("Rs", "resolution", ".2f"),
    _Column("S/N", "signal_to_noise", ".0f"),
)


def show(document: dict[str, Any]) -> None:
    """Print one trace's peaks, and its suitability checks if the method has any."""
    peaks, sample = document["peaks"], document["metadata"].get("sample")
    heading = title(document) + (f" (sample {sample})" if sample else "")
    measured = {key for peak in peaks for key, value in peak.items() if value is not None}
    columns = [column for column in _COLUMNS if column.key in measured or not column.optional]
    rows = [
        [
            f"{place} {peak['name'] or ''}".strip(),
            *(_figure(peak[column.key], column.form) for column in columns),
            " ".join([peak["type"] or "", *peak["flags"]]),
        ]
        for place, peak in enumerate(peaks, 1)
    ]
    if rows:
        headers = ["Peak", *(column.header for column in columns), "Type"]
        print_table(printable(f"{heading}: areas in {document['unit'] or 'signal units'} × s"), headers, rows)
    else:
        print(printable(f"{heading}: no peaks"), end="\n\n")
    if document["suitability"]:
        print_table(
            f"System suitability: {'passed' if document['suitable'] else 'FAILED'}",
            ["Figure", "Peak", "Value", "Min", "Max", "Result"],
            map(_check_row, document["suitability"]),
        )


def show_notes(document: dict[str, Any], said: set[str]) -> None:
    """Print what was assumed. What is in `said` concerns a ladder that was described before."""
    for text in document["notes"]:
        note(printable(f"note: {title(document)}: {text}"))
    if ladder := document["ladder"]:
        rungs = zip(ladder["carbons"], ladder["retention_times_s"], strict=True)
        text = "; ".join([", ".join(f"C{carbons} {time_s:.1f} s" for carbons, time_s in rungs), *ladder["notes"]])
        if text not in said:
            said.add(text)
            note(printable(f"ladder: {text}"))


def _figure(value: float | None, form: str) -> str:
    """Write large areas and heights in full, so that their sizes can be compared down the column."""
    return number(value, ".0f" if value is not None and 1e5 <= value < 1e15 else form)


def _check_row(check: dict[str, Any]) -> list[str]:
    peak = check["peak"] or f"at {number(check['retention_time_s'], '.2f')} s"
    result = "pass" if check["passed"] else f"FAIL {check['reason'] or ''}".strip()
    return [check["figure"], peak, *(number(check[key]) for key in ("value", "min", "max")), result]
