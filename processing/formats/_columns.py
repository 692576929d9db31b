"""Long columns of numbers in text: parsed by NumPy where the text is regular, and cell by cell where it is not."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from tandemgc.config.cells import SPACES, NumberStyle, is_missing, is_number, split_line
from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats

from ._trace import check_total

MAX_LINE_CHARACTERS = 1 << 16

_CHUNK_CHARACTERS = 1 << 15
_MAX_FOOTER_LINES = 200
_STYLE_LINES = 300


def read_columns(
    text: str, span: tuple[int, int], *, separator: str, width: int, columns: Sequence[int]
) -> tuple[Floats, list[str]]:
    """Return `columns` of the rows in text[span], one array a column and NaN where a value is missing; and notes.

    No row may have more than `width` cells. Empty rows, comments, and words after the last row are passed over.
    """
    check_total(text.count("\n", *span) * len(columns))
    opening = text[span[0] : min(span[1], span[0] + 4 * _CHUNK_CHARACTERS)].split("\n", _STYLE_LINES)[:_STYLE_LINES]
    style = NumberStyle.of((split_line(row, separator) for row in opening), separator, uniform=True)
    parser = _Parser(separator, width, columns, style)
    line = text.count("\n", 0, span[0]) + 1
    blocks = [np.empty((0, len(columns)))]
    for chunk in _chunks(text, *span):
        if not chunk.isspace():
            block = None if parser.footer else parser.regular(chunk)
            blocks.append(parser.cell_by_cell(chunk, line) if block is None else block)
        line += chunk.count("\n")
    notes = [f"lines of text after the last sample are left out: {len(parser.footer)}"] if parser.footer else []
    table = np.empty((len(columns), sum(map(len, blocks))))
    return np.concatenate([block.T for block in blocks], axis=1, out=table), notes


def is_comment(text: str) -> bool:
    """Tell whether a line begins with "#", other than as a spreadsheet's error such as #N/A does."""
    return text.startswith("#") and not is_missing(re.split(r"[,;|\s]", text[:12])[0])


def _chunks(text: str, start: int, end: int) -> Iterator[str]:
    while start < end:
        stop = text.find("\n", min(start + _CHUNK_CHARACTERS, end), end) + 1 or end
        if stop - start > _CHUNK_CHARACTERS + MAX_LINE_CHARACTERS:
            raise InputError(f"has a line longer than the limit of {MAX_LINE_CHARACTERS} characters")
        yield text[start:stop]
        start = stop


class _Parser:
    def __init__(self, separator: str, width: int, columns: Sequence[int], style: NumberStyle) -> None:
        self._separator, self._width, self._columns, self._style = separator, width, list(columns), style
        self.footer: list[InputError] = []
        """What is wrong with each line of words since the last row; it matters only if another row follows."""

    def regular(self, chunk: str) -> Floats | None:
        """Return the rows of a chunk in which every row is complete and plainly spelt; else None."""
        if self._style.decimal == ",":
            if self._separator == "," or "." in chunk:
                return None
            chunk = chunk.replace(",", ".")
        spaced = self._separator == SPACES
        try:
            block: Floats = np.loadtxt(
                chunk.split("\n"),
                delimiter=None if spaced else self._separator,
                usecols=None if spaced else self._columns,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        if spaced:
            return block[:, self._columns] if block.shape[1] == self._width and np.isfinite(block).all() else None
        # NumPy does not notice surplus cells, such as an unquoted 1,234.5 leaves.
        separators = chunk.count(self._separator) - chunk.count(self._separator + "\n")
        return block if separators <= (self._width - 1) * len(block) and np.isfinite(block).all() else None

    def cell_by_cell(self, chunk: str, first_line: int) -> Floats:
        rows = []
        for line, text in enumerate(chunk.split("\n"), first_line):
            cells = split_line(text, self._separator)
            if not any(cells) or is_comment(cells[0]):
                continue
            try:
                row = self._row(cells)
            except InputError as error:
                self.footer.append(InputError(f"line {line}: {error}"))
                if is_number(cells[0]) or len(self.footer) > _MAX_FOOTER_LINES:
                    raise self.footer[0] from None
            else:
                if self.footer:
                    raise self.footer[0]
                rows.append(row)
        return np.array(rows, dtype=float).reshape(-1, len(self._columns))

    def _row(self, cells: list[str]) -> list[float]:
        if any(cells[self._width :]):
            raise InputError(
                f"{len(cells)} cells where {self._width} are expected; a number must not contain {self._separator!r}"
            )
        values = [self._style.parse(cells[column]) if column < len(cells) else None for column in self._columns]
        if values[0] is None and cells[0] and not (is_number(cells[0]) or is_missing(cells[0])):
            raise InputError(f"{cells[0][:40]!r} is not a number")
        return [math.nan if value is None else value for value in values]
