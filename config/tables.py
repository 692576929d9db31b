"""The one reader of users' CSV tables, which takes them as people and spreadsheets really save them.

table = read_table(path, require=["compound", "k_polar"])
for row in table.rows:
    name, k = row.text("compound"), row.number("k_polar")
"""

import csv
import difflib
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .cells import NumberStyle, column_key, find_separator, is_number
from .errors import InputError
from .text import decode, printable, read_bytes

MAX_TABLE_BYTES = 16 << 20
MAX_ROWS = 100_000
MAX_COLUMNS = 1000

_ROWS_ABOVE_HEADER = 100
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–%$€£¥]|a\.?u\.?|units?|text|"
    r"(?:[kmµμunp]?(?:s|g|l|m|v|a|pa|j|mol|hz)|sec|min|h|°?c|k|iu|ppm)(?:/\w+)?|",
    re.IGNORECASE,
)
_TOTALS = frozenset({"total", "totals", "sum", "grand_total"})

_END = "\uffff"


class _Line(NamedTuple):
    number: int
    cells: list[str]
    """Less the empty ones at the end."""
    width: int
    """With them."""


@dataclass(frozen=True)
class _Layout:
    path: Path
    positions: Mapping[str, int]
    repeated: frozenset[str]
    numbers: NumberStyle

    def position(self, column: str) -> int | None:
        key = column if column in self.positions else column_key(column)
        if key in self.repeated:
            raise InputError(f"{self.path}: more than one column is named {column}")
        return self.positions.get(key)


@dataclass(frozen=True)
class Row:
    """One row of data. A column that the table lacks reads as empty."""

    line: int
    _cells: Sequence[str]
    _layout: _Layout

    @property
    def where(self) -> str:
        """The file and line, to begin a message with."""
        return f"{self._layout.path}, line {self.line}"

    def text(self, column: str) -> str:
        """Return a cell's text, trimmed and on one line."""
        position = self._layout.position(column)
        return "" if position is None or position >= len(self._cells) else self._cells[position]

    def number(self, column: str) -> float | None:
        """Return a cell's finite number, or None if it is empty or says "n/a"; other text is an `InputError`."""
        cell = self.text(column)
        unit = column.rpartition("_")[2].replace("percent", "%")
        if "_" in column and cell.lower().endswith(unit) and is_number(bare := cell[: -len(unit)].rstrip(" °")):
            cell = bare  # "12 s" under retention_time_s
        try:
            return self._layout.numbers.parse(cell)
        except InputError as error:
            raise InputError(f"{self.where}, column {column}: {error}") from None

    def required_number(self, column: str) -> float:
        value = self.number(column)
        if value is None:
            raise InputError(f"{self.where}, column {column}: a number is required")
        return value


@dataclass(frozen=True)
class Table:
    path: Path
    columns: tuple[str, ...]
    """The titles in lower case, with underscores between words: "Base width (s)" is `base_width_s`."""
    rows: tuple[Row, ...]
    """Never empty."""
    warnings: tuple[str, ...]
    """What had to be assumed or left out, to be shown to the user."""
    _layout: _Layout

    def __contains__(self, column: str) -> bool:
        return self._layout.position(column) is not None

    def require(self, *columns: str) -> None:
        """Raise an `InputError` that names the first of `columns` that the table lacks."""
        for column in columns:
            if column not in self:
                near = difflib.get_close_matches(column, set(self.columns) - set(columns), n=1, cutoff=0.8)
                hint = f" (is {near[0]} meant to be it?)" if near else ""
                found = ", ".join(self.columns)[:300]
                raise InputError(f"{self.path}: no column named {column}{hint}; the columns are: {found}")


def read_table(path: str | Path, *, require: Sequence[str] = (), expect: Sequence[str] = ()) -> Table:
    """Read a table with a header, in any common encoding, separator and decimal mark.

    Titles above the header, a row of units below it, comments, empty rows and a last row of totals are passed over.
    The columns in `require` must be there. They, and those in `expect`, also tell which row is the header.
    """
    path = Path(path)
    data = read_bytes(path, max_bytes=MAX_TABLE_BYTES)
    try:
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError("is a workbook or an archive, not a text table; save it as CSV")
        text, notes = decode(data)
        separator, text = find_separator(text)
        lines = _split(text, separator)
        top = _find_header(lines, {column_key(name) for name in (*require, *expect)})
        titles = lines[top].cells
        body = [line for line in lines[top + 1 :] if line.cells != titles and not _is_comment(line.cells, titles)]
        units = body.pop(0).cells if body and _is_units(body[0].cells, body[1:6]) else []
        if len(body) > 1 and column_key(next(filter(None, body[-1].cells))) in _TOTALS:
            notes += (f"line {body.pop().number} was taken for a row of totals and left out",)
        _check_rows(body, lines[top], separator)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    columns, positions, repeated = _name_columns(titles, units)
    layout = _Layout(path, positions, repeated, NumberStyle.of((line.cells for line in body[:2000]), separator))
    rows = tuple(Row(line.number, line.cells, layout) for line in body)
    table = Table(path, columns, rows, tuple(f"{path}: {note}" for note in notes), layout)
    table.require(*require)
    return table


def _split(text: str, separator: str) -> list[_Line]:
    """Return the rows that have something in them."""
    if text.count("\n") > 11 * MAX_ROWS:  # a spreadsheet may save its million empty rows
        raise InputError(f"has more than the limit of {MAX_ROWS} rows")
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    lines: list[_Line] = []
    number = 1
    try:
        for raw in reader:
            if any(raw[MAX_COLUMNS:]):
                raise InputError(f"line {number} has more than the limit of {MAX_COLUMNS} columns")
            cells = [cell and printable(cell) for cell in raw[:MAX_COLUMNS]]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                lines.append(_Line(number, cells, len(raw)))
            if len(lines) > MAX_ROWS + 2:
                raise InputError(f"has more than the limit of {MAX_ROWS} rows")
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: not a readable table ({error})") from None
    if (last := lines.pop()).cells != [_END]:
        raise InputError(f"line {last.number}: a quotation mark is never closed")
    if not lines:
        raise InputError("is empty")
    return lines


def _find_header(lines: list[_Line], wanted: set[str]) -> int:
    top = [line.cells for line in lines[:_ROWS_ABOVE_HEADER]]
    hits = [len(wanted & _name_columns(cells, [])[1].keys()) for cells in top] if wanted else [0]
    if max(hits):  # "Sample,mix 1" among the details above a table is not its header, if a wider row fits as well
        return max(range(len(top)), key=lambda n: (hits[n], not top[n][0].startswith("#"), len(top[n]) > 2, -n))
    usual = Counter(len(line.cells) for line in lines[-_ROWS_ABOVE_HEADER:]).most_common(1)[0][0]
    for position, cells in enumerate(top):
        names = [cell for cell in cells if cell]
        complete = len(cells) >= usual and len(set(names)) == len(names) >= len(cells) - 1
        if complete and not any(map(is_number, names)) and not cells[0].startswith("# "):
            return position
    return 0


def _name_columns(titles: list[str], units: list[str]) -> tuple[tuple[str, ...], dict[str, int], frozenset[str]]:
    """Return the columns' names, the position of every name that they answer to, and the names used twice."""
    keys = [column_key(title) for title in titles]
    positions = {key: position for position, key in enumerate(keys) if key}
    for position, (title, key) in enumerate(zip(titles, keys, strict=True)):
        unit = column_key(units[position]) if position < len(units) else ""
        words = column_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))
        for alias in (f"{key}_{unit}" if unit else key, column_key(_BRACKETS.sub("", title)), words):
            positions.setdefault(alias, position)
    repeated = frozenset(key for key, count in Counter(keys).items() if key and count > 1)
    return tuple(filter(None, keys)), positions, repeated


def _is_comment(cells: list[str], titles: list[str]) -> bool:
    return cells[0] == "#" or cells[0].startswith("# ") or (cells[0].startswith("#") and len(cells) == 1 < len(titles))


def _is_units(cells: list[str], below: list[_Line]) -> bool:
    """Tell whether a row holds only units, one of them above a number."""
    pairs = (pair for line in below for pair in zip(cells, line.cells, strict=False))
    return all(map(_UNIT.fullmatch, cells)) and any(unit and is_number(cell) for unit, cell in pairs)


def _check_rows(body: list[_Line], header: _Line, separator: str) -> None:
    if not body:
        raise InputError("has a header but no rows of data")
    for line in body:
        if len(line.cells) > len(header.cells) and line.width > header.width:
            raise InputError(
                f"line {line.number} has {len(line.cells)} cells but the header has {len(header.cells)}; "
                f"put quotes around a name or number that contains {separator!r}, and give every column a title"
            )
