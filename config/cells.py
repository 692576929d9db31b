"""The cells of delimited text: which separator parts them, and how their numbers are spelt."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from .errors import InputError

SPACES = " "
"""As a separator: any run of white space."""

_HINT = re.compile(r'\s*"?sep=([^\w\n"])"?[,;\t]*(?=\n)', re.IGNORECASE)
_SPACED_NUMBERS = re.compile(r"\s*(?:[-+]?[.]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?(?:\s+|$)){2,}", re.ASCII)
_MISSING = frozenset(
    {"", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "n.a", "nd", "n.d.", "n/d", "nan", "-nan", "null", "none"}
    | {"#n/a", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_NEGATIVE = re.compile(r"\(([\d., ]+)\)|([\d., ]+)-")
_LONGEST_NUMBER = 64


def find_separator(text: str) -> tuple[str, str]:
    """Return the separator that parts most lines into the same number of cells, and the text less any `sep=` line."""
    if hint := _HINT.match(text):
        return hint[1], text[hint.end() :]
    lines = [line[:4000] for line in text[:200_000].split("\n")[:600] if line.strip() and not line.startswith("#")]

    def agreement(separator: str) -> int:
        usable = filter(_SPACED_NUMBERS.fullmatch, lines) if separator == SPACES else lines
        widths = Counter(len(split_line(line, separator)) for line in usable)
        return max((count for width, count in widths.items() if width > 1), default=0)

    # The comma comes last, since a decimal comma parts lines as evenly as the true separator does.
    scores = {separator: agreement(separator) for separator in ("\t", ";", "|", SPACES, ",")}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else ",", text


def split_line(line: str, separator: str) -> list[str]:
    """Return one line's cells, without their quotes and surrounding space."""
    if '"' not in line:
        return line.split() if separator == SPACES else [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def column_key(title: str) -> str:
    """Return a column's title as a name: "Retention time (s)" gives "retention_time_s"."""
    title = unicodedata.normalize("NFKC", title[:200]).casefold().replace("%", " percent ")
    return "_".join(re.findall(r"[^\W_]+", title))


def is_missing(cell: str) -> bool:
    """Tell whether a cell says that it has no value: empty, "n/a", a spreadsheet's error and the like."""
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    cell = _ascii_number(cell)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


@dataclass(frozen=True)
class NumberStyle:
    """How one file spells numbers. It decides what "1,234" and "1.234" mean, which alone could be either."""

    decimal: str = "."
    grouped: bool = False
    """The other mark was seen between thousands."""

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], separator: str, *, uniform: bool = False) -> Self:
        """Learn the style from the cells that can be read in only one way.

        A program's output is `uniform`: once its decimal mark is known, the other mark can only part thousands.
        In a table that people edit, it may as well be a slip.
        """
        votes: Counter[str] = Counter()
        ambiguous, grouped = set(), False
        for cell in (_ascii_number(cell) for row in rows for cell in row):
            if match := _AMBIGUOUS.fullmatch(cell):
                ambiguous.add(match[1])
            elif _PLAIN.fullmatch(cell):
                votes.update(mark for mark in ".," if mark in cell)
            elif match := _GROUPED.fullmatch(cell):
                grouped |= match[1] in ".,"
                votes[match[2] or {".": ",", ",": "."}.get(match[1], "")] += 1
        if votes[","] == votes["."]:  # semicolons are the separator of countries with a decimal comma
            return cls("," if separator == ";" and ambiguous == {","} else ".", grouped)
        return cls("," if votes[","] > votes["."] else ".", grouped or (uniform and 0 in (votes[","], votes["."])))

    def parse(self, cell: str) -> float | None:
        """Return a cell's finite number, or None if it says that it has none; raise `InputError` otherwise."""
        if is_missing(cell):
            return None
        text = _ascii_number(cell)
        if (match := _AMBIGUOUS.fullmatch(text)) and match[1] != self.decimal:
            if not self.grouped:
                raise InputError(
                    f"{cell!r} is ambiguous, as {match[1]!r} may mark decimals or thousands; "
                    "use one decimal mark throughout, and no thousands separator"
                )
            text = text.replace(match[1], "")
        elif not _PLAIN.fullmatch(text):
            if not (match := _GROUPED.fullmatch(text)):
                raise InputError(f"{cell[:40]!r} is not a number; the cell must hold a finite number alone, no unit")
            text = text.replace(match[1], "")
        value = float(text.replace(",", "."))
        if not math.isfinite(value):
            raise InputError(f"{cell[:40]!r} is too large a number")
        return value


def _ascii_number(cell: str) -> str:
    """Respell full-width digits, typographic minus signs and accountants' negatives."""
    if len(cell) > _LONGEST_NUMBER:
        return ""
    if not cell.isascii() and not any(unicodedata.category(c) == "No" for c in cell):  # 10² is not 102
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    if cell.endswith((")", "-")) and (match := _NEGATIVE.fullmatch(cell)):
        return "-" + (match[1] or match[2])
    return cell
