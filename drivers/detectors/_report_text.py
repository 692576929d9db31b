"""Reading the rows of a printed peak report, whose layout is set in the config."""

import math
import re
from collections.abc import Sequence

from tandemgc.config.devices.detectors import ReportSettings

from ..roles import ReportedPeak

_HALF_WIDTH_PER = {  # for a Gaussian peak
    "half_height": 1.0,
    "area_over_height": math.sqrt(4 * math.log(2) / math.pi),
    "base": math.sqrt(2 * math.log(2)) / 2,
}
_WORDS = {"type": r"[A-Za-z*][A-Za-z* +]{0,7}?", "name": r"\S.*?"}
_LONGEST_ROW = 300


class RowReader:
    def __init__(self, settings: ReportSettings) -> None:
        self._settings = settings
        point = re.escape(settings.decimal)
        number = rf"[-+]?(?:[0-9]+(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]{{1,2}})?"
        gap = r"\s+" if settings.separator is None else f" *{re.escape(settings.separator)} *"
        anything = r"\S+" if settings.separator is None else f"[^{re.escape(settings.separator)}]*"
        pattern = ""
        for column in settings.columns:
            field = anything if column == "skip" else f"(?P<{column}>{_WORDS.get(column, number)})"
            if column not in _WORDS:
                pattern += gap + field
            else:
                pattern += f"(?:{gap}{field})?" if settings.separator is None else f"{gap}{field}?"
        self._row = re.compile(f"{pattern}(?:{gap})?", re.ASCII)

    def peaks(self, lines: Sequence[str]) -> tuple[ReportedPeak, ...]:
        """Return a table's peaks, or raise `ValueError` if a row is unreadable or the area percentages miss one."""
        rows = [self._fields(line) for line in lines]
        if self._settings.complete and "area_percent" in self._settings.columns and rows:
            self._check_shares(rows)
        seconds = 60.0 if self._settings.time_unit == "min" else 1.0
        half_width_s = seconds * _HALF_WIDTH_PER[self._settings.width]
        return tuple(
            ReportedPeak(
                retention_time_s=seconds * float(row["retention_time"]),
                area=self._settings.area_factor * float(row["area"]),
                height=self._settings.area_factor * float(row.get("height", 0)) or None,
                width_half_s=half_width_s * max(float(row.get("width", 0)), 0) or None,
                type=row.get("type", ""),
                name=row.get("name", ""),
            )
            for row in rows
            if float(row["area"]) > 0  # a named compound that was not found is listed with zeros
        )

    def _fields(self, line: str) -> dict[str, str]:
        separator = self._settings.separator
        text = line.strip(" \f") if separator else " ".join(line.split())
        found = self._row.fullmatch((separator or " ") + text) if len(text) <= _LONGEST_ROW else None
        if found is None or found["retention_time"].startswith("-"):
            raise ValueError(f"the row {line.strip()[:80]!r} does not hold {', '.join(self._settings.columns)}")
        return {
            column: text if column in _WORDS else text.replace(",", ".")
            for column, text in found.groupdict().items()
            if text
        }

    @staticmethod
    def _check_shares(rows: Sequence[dict[str, str]]) -> None:
        printed = [row["area_percent"].lower().partition("e") for row in rows]
        rounding = sum(10.0 ** (int(power or 0) - len(digits.partition(".")[2])) for digits, _, power in printed)
        total = sum(float(row["area_percent"]) for row in rows)
        if abs(total - 100) > rounding + 0.001:
            raise ValueError(f"its area percentages add up to {total:g}, so a row was lost or misread")
