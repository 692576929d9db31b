"""Reads traces from delimited text: a column of times and any number of signals, with or without a header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, takewhile, zip_longest

import numpy as np

from tandemgc.config.cells import SPACES, column_key, find_separator, is_missing, is_number, split_line
from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Chromatogram, Floats

from ._columns import MAX_LINE_CHARACTERS, is_comment, read_columns
from ._trace import check_channels, check_count, make_trace, signal_unit, unrounded
from .time_units import seconds_in

_OPENING_LINES = 600
_RUN_OF_ROWS = 8
_HEADER_ROWS = 4
_TIME = re.compile(
    r"(?:^|_)(?:time|zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|elapsed)(?:_|$)|^(?:ret|retention|run)?time"
    r"|^(?:t|rt|tr|x|ret|retention|retentionszeit)(?:_(?:in_)?(?:m?s|sec|seconds|min|mins|minutes))?$"
    r"|^(?:t|rt|tr|ret|retention)_(?:in_)?(?:milliseconds|seconds|minutes)(?:_|$)"
)
_TIME_UNIT = re.compile(r"s|sec|seconds|ms|min|mins|minutes")
_COUNTER = re.compile(r"|unnamed_0|index|point|points|n|no|nr|row|scan|sample_(?:no|number|index)|step(?:_s|_sec)?")
_PEAK_TABLE = re.compile(r"(?:^|_)area(?:_|$)")
_UNIT_IN_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_UNIT_AT_END = re.compile(r"(?:(.*?)\s*(?:[_/, ]|\bin ))?\s*([^_/, ]+)")
_MINUTES_BY_NAME = re.compile(r"\.xy$|\.dx_.*\.csv$", re.IGNORECASE)
_AGILENT_RATES_HZ = np.array([5, 10, 20, 25, 50, 100, 200, 500])


@dataclass(frozen=True)
class _Line:
    start: int
    cells: list[str]

    @cached_property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))

    @property
    def is_words(self) -> bool:
        """Whether this can be a header. Signals may be titled with numbers, such as wavelengths."""
        return self.numbers == 0 or (_names_time(self.cells[0]) and len(self.cells) > 2)

    @property
    def is_rowlike(self) -> bool:
        """Whether this is a sample, sound or faulty, and not a title or a named detail such as "Points,200"."""
        first = self.cells[0]
        if self.is_words or is_comment(first):
            return False
        return self.numbers >= 2 or is_missing(first) or bool(re.search(r"\d|^\W?[Ii]nf(inity)?$", first))


def read_delimited(text: str, name: str, unit_s: float | None) -> list[Chromatogram]:
    """Read every signal column. `name` is the file's; `unit_s` serves if the header gives no time unit."""
    separator, text = find_separator(text)
    lines = list(islice(_lines(text, separator), _OPENING_LINES))
    first, titles = _find_header(lines)
    rows = [line.cells for line in lines[first:]]
    width = max(len(titles), *map(len, rows[:_RUN_OF_ROWS]))
    check_channels(width // 2)
    if titles and width > len(titles) and separator != SPACES:
        raise InputError(f"its rows have {width} cells but its header has {len(titles)}; is {separator!r} in a number?")
    _check_last_row(text, separator)
    titles = titles + [""] * (width - len(titles))
    pairs, left_out = _pair_columns(titles, rows)
    used = list(dict.fromkeys(column for pair in pairs for column in pair))
    table, notes = read_columns(text, (lines[first].start, len(text)), separator=separator, width=width, columns=used)
    columns = dict(zip(used, table, strict=True))
    traces = []
    for number, (time_column, signal_column) in enumerate(pairs, 1):
        times, signal, remarks = _placed(columns[time_column], columns[signal_column])
        scale, remark = _time_unit(titles[time_column], name, unit_s, times)
        channel, unit = _name_and_unit(titles[signal_column])
        channel = channel or (f"signal {number}" if len(pairs) > 1 else "signal")
        remarks = [*remark, *left_out, *notes, *remarks]
        traces.append(
            make_trace(times * scale, signal, channel=channel, unit=unit, metadata={"format": "CSV"}, notes=remarks)
        )
    return traces


def _lines(text: str, separator: str) -> Iterator[_Line]:
    """Yield the lines that have something in them, less their trailing empty cells and the comments among samples."""
    among_samples = False
    for match in islice(re.finditer(r"[^\n]+", text), 20 * _OPENING_LINES):
        if match.end() - match.start() > MAX_LINE_CHARACTERS:
            raise InputError(f"has a line longer than the limit of {MAX_LINE_CHARACTERS} characters")
        content = match[0]
        if among_samples and is_comment(content):
            continue
        if separator == SPACES:  # "# time (s)  signal (pA)" has two titles
            content = re.sub(r"(?<! ) ++(?=[(\[])", "", re.sub(r"^# *(?=[^\W\d])", "", content))
        cells = split_line(content, separator)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            check_channels(len(cells) // 2)
            yield (line := _Line(match.start(), cells))
            among_samples = line.numbers == len(cells) > 1


def _first_sample(lines: list[_Line]) -> int:
    """Return where the samples start. Faulty rows next to them count too, so that they are reported."""
    rowlike = [line.is_rowlike for line in lines]
    for start, line in enumerate(lines):
        run = slice(start + 1, start + _RUN_OF_ROWS)
        if line.numbers >= 2 and rowlike[start] and all(rowlike[run]) and any(row.numbers >= 2 for row in lines[run]):
            while start and rowlike[start - 1]:
                start -= 1
            return start
    for header, below in zip_longest(lines, lines[1:]):
        if header.is_words and any(len(title) < 40 and _names_time(title) for title in header.cells):
            words = [cell for cell in below.cells if not is_number(cell)] if below else []
            cause = f": {words[0][:40]!r} is not a plain number" if words else ""
            raise InputError(f"has a title for times, but no rows of a time and a signal value below it{cause}")
    raise InputError("is not a chromatogram in any known format: as text, it has no rows of a time and a signal value")


def _names_time(title: str) -> bool:
    return _TIME.search(column_key(title)) is not None


def _find_header(lines: list[_Line]) -> tuple[int, list[str]]:
    """Return where the samples start, and the columns' titles with their units, if there are any."""
    start = _first_sample(lines)
    above = list(takewhile(lambda line: line.is_words, reversed(lines[max(0, start - _HEADER_ROWS) : start])))
    units: list[str] = []
    for titles in (line.cells for line in above if len(line.cells) > 1):
        if any(map(_names_time, titles)):
            return start, _with_units(titles, units)
        if any(_TIME_UNIT.fullmatch(column_key(title)) for title in titles):
            units = titles
    if above and len(above[0].cells) == max(len(line.cells) for line in lines[start : start + _RUN_OF_ROWS]):
        return start, above[0].cells
    while lines[start].numbers < 2 and (len(lines[start].cells) == 1 or lines[start].numbers == 0):
        start += 1  # a date, or a count of rows
    return start, []


def _with_units(titles: list[str], units: list[str]) -> list[str]:
    units = [unit.strip("()[]") for unit in units] + [""] * len(titles)
    return [title if is_missing(unit) else f"{title} ({unit})" for title, unit in zip(titles, units, strict=False)]


def _check_last_row(text: str, separator: str) -> None:
    *_, before, last = ["", "", *text[-2 * MAX_LINE_CHARACTERS :].split("\n")]
    cells = split_line(last, separator)
    if cells and is_number(cells[0]) and len(cells) < len(split_line(before.rstrip(separator), separator)):
        raise InputError("truncated: it ends in the middle of a row")


def _pair_columns(titles: list[str], rows: list[list[str]]) -> tuple[list[tuple[int, int]], list[str]]:
    """Return the time and signal columns of each channel, and notes. A signal has the nearest times on its left."""
    keys = [column_key(title) for title in titles]
    if any(map(_PEAK_TABLE.search, keys)):
        raise InputError("is a table of peaks, not a trace")
    every = range(len(titles))
    cells = [[row[n] for row in rows if n < len(row) and not is_missing(row[n])][:50] for n in every]
    numeric = [n for n in every if 2 * sum(map(is_number, cells[n])) > len(cells[n])]
    timed = [n for n in every if _TIME.search(keys[n]) or _TIME_UNIT.fullmatch(keys[n])]
    times = [n for n in timed if n in numeric]
    if timed and not times:
        raise InputError(f"its column {titles[timed[0]][:40]!r} must hold plain numbers, counted from the injection")
    if len(numeric) < 3:
        counters = []
    elif any(keys):
        counters = [n for n in numeric if _COUNTER.fullmatch(keys[n]) and (keys[n] or n == 0)]
    else:
        counters = [0] if cells[0][:3] in (["0", "1", "2"], ["1", "2", "3"]) and _rises(cells[1]) else []
    times = [n for n in times if seconds_in(titles[n])] or times or [n for n in numeric if n not in counters][:1]
    signals = [n for n in numeric if n not in (*counters, *times, *timed)]
    if not signals:
        raise InputError("needs a column of times and a column of signal values, each cell a plain number")
    check_channels(len(signals))
    notes = [
        f"column {n + 1}, {titles[n][:40]!r}, is left out: its first rows are not plain numbers"
        for n in every
        if n not in numeric and (cells[n][0][:1] in "+-.0123456789" if cells[n] else titles[n])
    ]
    return [(max((time for time in times if time < signal), default=times[0]), signal) for signal in signals], notes


def _rises(cells: list[str]) -> bool:
    """Tell whether a column climbs in even steps, as times do."""
    try:
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells[:50]])
    except ValueError:
        return False
    return bool(steps.size > 1 and steps.min() > 0.5 * steps.max() > 0)


def _placed(times: Floats, signal: Floats) -> tuple[Floats, Floats, list[str]]:
    """Return the samples that have a time, up to the channel's last value."""
    timed, valued = np.isfinite(times), np.isfinite(signal)
    untimed = np.count_nonzero(valued & ~timed)
    if valued.any():
        timed[len(valued) - int(valued[::-1].argmax()) :] = False
    if not timed.all():
        times, signal = times[timed], signal[timed]
    check_count(len(times))
    if not times[-1] > times[0]:
        raise InputError(
            f"is not a trace: its column of times goes from {times[0]:g} to {times[-1]:g}, and must increase"
        )
    return unrounded(times), signal, [f"rows without a time are left out: {untimed}"] if untimed else []


def _time_unit(title: str, name: str, given_s: float | None, times: Floats) -> tuple[float, list[str]]:
    stated_s = seconds_in(title)
    if stated_s is not None:
        overruled = given_s not in (None, stated_s)
        return stated_s, [f"the unit in the header, {title[:40]!r}, overrules --time-unit"] if overruled else []
    if given_s is not None:
        return given_s, []
    # A renamed OpenLab export shows itself by its step, which in seconds would mean 300 Hz or more.
    agilent_step = np.isclose(60 * _AGILENT_RATES_HZ * np.ptp(times) / (len(times) - 1), 1, rtol=1e-3).any()
    if not title and (_MINUTES_BY_NAME.search(name) or agilent_step):
        return 60.0, ["the file has no header: its times are taken as minutes, by convention (see --time-unit)"]
    raise InputError(
        f"its times run from {times[0]:.6g} to {times[-1]:.6g}, and it does not say whether in seconds or minutes; "
        "give --time-unit s or --time-unit min"
    )


def _name_and_unit(title: str) -> tuple[str, str]:
    """Split "FID (pA)", "signal_mv" or "TCD / µV"."""
    title = title[:200].replace("（", "(").replace("）", ")").lstrip("#' ")
    if match := _UNIT_IN_BRACKETS.fullmatch(title):
        return match[1], match[2]
    if (match := _UNIT_AT_END.fullmatch(title)) and (unit := signal_unit(match[2])) and "press" not in title.lower():
        return (match[1] or "").rstrip("_/, "), unit
    return title, ""
