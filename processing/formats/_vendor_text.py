"""Reads the text exports of Shimadzu LabSolutions, Chromeleon, EZChrom and SRI PeakSimple."""

import re
from collections.abc import Callable
from itertools import islice, takewhile

import numpy as np

from tandemgc.config.cells import NumberStyle, is_number, split_line
from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Chromatogram

from ._columns import read_columns
from ._trace import (
    MAX_CHANNELS,
    check_channels,
    check_complete,
    even_times,
    injection_time,
    make_trace,
    unrounded,
)
from .time_units import seconds_in

_HEADER_CHARACTERS = 1 << 16

_SHIMADZU_TRACE = re.compile(r'^"?\[([^\]\n(]{0,40}Chromatogram) ?(?:\(([^\n]{0,100})\))?\]', re.MULTILINE)
_SHIMADZU_SECTION = re.compile(r'\n"?\[')
_SHIMADZU_TITLES = re.compile(r'^"?(?:R|Ret)\. ?Time([^\t,;\n"]{0,20})"?([\t,;])([^\n]*)\n', re.MULTILINE)
_CHROMELEON_TITLES = re.compile(
    r"^(Time ?\(\w+\))([\t,;])(Step ?\(\w+\)[\t,;])?Value ?(?:\(([^\n]{0,50})\))?[\t,; ]*\n", re.MULTILINE
)
_EZCHROM_LAST_FIELD = re.compile(r"^Y Axis Multiplier:([\t,;])[^\n]*\n", re.MULTILINE)
_PEAKSIMPLE_FIELD = re.compile(r"^<([^>\n]{1,40})>=([^\n]*)\n", re.MULTILINE)


def vendor_reader(head: str) -> Callable[[str], list[Chromatogram]] | None:
    """Return the reader for a text that begins with `head`, if it is a vendor's export."""
    if re.match(r'\s*"?\[Header\]', head) or _SHIMADZU_TRACE.search(head):
        return _read_shimadzu
    if re.search(r"^(?:Chromatogram|Raw) Data(?: Information)?:", head, re.MULTILINE):
        return _read_chromeleon
    if re.search(r"^Maxchannels:", head, re.MULTILINE | re.IGNORECASE):
        return _read_ezchrom
    if re.search(r"^<(?:TYPE>=CHROM|RATE>=)", head, re.MULTILINE):
        return _read_peaksimple
    return None


class _Fields:
    """The lines of a header, each a name and its values."""

    def __init__(self, header: str, separator: str) -> None:
        self._values: dict[str, list[str]] = {}
        for line in header[:_HEADER_CHARACTERS].split("\n"):
            name, *values = split_line(line, separator)
            self._values.setdefault(name.rstrip(":").lower(), values)

    def text(self, *names: str, at: int = 0) -> str:
        """Return value number `at` of the first of `names` that has it."""
        found = (values[at] for name in names if at < len(values := self._values.get(name, [])))
        return next(filter(None, found), "")

    def number(self, name: str, *, at: int = 0) -> float | None:
        text = self.text(name, at=at)
        # Instruments write no thousands separators, so a comma is a decimal mark.
        return NumberStyle().parse(text.replace(",", ".")) if is_number(text) else None


def _read_shimadzu(text: str) -> list[Chromatogram]:
    sections = list(islice(_SHIMADZU_TRACE.finditer(text), MAX_CHANNELS + 1))
    check_channels(len(sections))
    traces = []
    for section in sections:
        following = _SHIMADZU_SECTION.search(text, section.end())
        end = following.start() + 1 if following else len(text)
        titles = _SHIMADZU_TITLES.search(text, section.end(), end)
        if titles is None:
            continue
        separator = titles[2]
        run, fields = _Fields(text, separator), _Fields(text[section.end() : titles.start()], separator)
        declared = fields.number("# of points")
        if declared == 0:
            continue
        width = 1 + len(split_line(titles[3], separator))
        span = titles.end(), end
        (times, signal), notes = read_columns(text, span, separator=separator, width=width, columns=(0, 1))
        check_complete(len(signal), declared)
        time_s = unrounded(times) * (seconds_in(titles[1]) or 60)
        if interval_ms := fields.number("interval(msec)"):
            exact_s = even_times(len(signal), interval_ms / 1000)
            if np.ptp(time_s - exact_s) < interval_ms / 1000:  # the times are rounded, but so may the interval be
                time_s = exact_s + np.mean(time_s - exact_s)
        metadata = {
            "format": "Shimadzu",
            "sample": run.text("sample name"),
            "operator": run.text("operator name"),
            "instrument": run.text("instrument name"),
            "method": run.text("method file"),
            **injection_time(run.text("acquired")),
        }
        channel = section[2] or section[1]
        signal *= fields.number("intensity multiplier") or 1.0
        unit = fields.text("intensity units")
        traces.append(make_trace(time_s, signal, channel=channel, unit=unit, metadata=metadata, notes=notes))
    if not traces:
        raise InputError("is a Shimadzu export without a trace: it is truncated, or the chromatogram was not exported")
    return traces


def _read_chromeleon(text: str) -> list[Chromatogram]:
    titles = _CHROMELEON_TITLES.search(text, 0, _HEADER_CHARACTERS)
    if titles is None:
        raise InputError("is a Chromeleon export without a trace: it is truncated, or has no Time and Value columns")
    separator, width = titles[2], 3 if titles[3] else 2
    fields = _Fields(text[: titles.start()], separator)
    span = titles.end(), len(text)
    (times, signal), notes = read_columns(text, span, separator=separator, width=width, columns=(0, width - 1))
    declared = re.sub(r"\D", "", fields.text("data points"), flags=re.ASCII)[:12]  # 15,001 in some locales
    check_complete(len(signal), int(declared) if declared else None)
    injected = fields.text("inject time") or f"{fields.text('injection date')} {fields.text('injection time')}"
    metadata = {
        "format": "Chromeleon",
        "sample": fields.text("injection", "name", "sample name", "sample"),
        "operator": fields.text("operator"),
        "method": fields.text("instrument method", "program"),
        **injection_time(injected),
    }
    time_s, unit = unrounded(times) * (seconds_in(titles[1]) or 60), titles[4] or fields.text("signal unit")
    return [make_trace(time_s, signal, channel=fields.text("channel"), unit=unit, metadata=metadata, notes=notes)]


def _read_ezchrom(text: str) -> list[Chromatogram]:
    """The channels follow one another in one column. The rate is in Hz, whatever the axis is titled."""
    last = _EZCHROM_LAST_FIELD.search(text, 0, _HEADER_CHARACTERS)
    if last is None:
        raise InputError("is an EZChrom export whose header is truncated or damaged")
    fields = _Fields(text[: last.end()], last[1])
    numbers = (fields.number("total data points", at=channel) for channel in range(MAX_CHANNELS + 1))
    counts = [int(count) for count in takewhile(lambda count: count is not None, numbers) if count is not None]
    check_channels(len(counts))
    if not any(counts) or min(counts) < 0:
        raise InputError("is an EZChrom export that declares no data points")
    (values,), notes = read_columns(text, (last.end(), len(text)), separator=last[1], width=1, columns=(0,))
    check_complete(len(values), sum(counts))
    metadata = {
        "format": "EZChrom",
        "sample": fields.text("sample id"),
        "operator": fields.text("user name"),
        "method": fields.text("method"),
        **injection_time(fields.text("acquisition date and time")),
    }
    traces = []
    for at, signal in enumerate(np.split(values, np.cumsum(counts)[:-1])):
        if signal.size:
            rate_hz, scale = fields.number("sampling rate", at=at), fields.number("y axis multiplier", at=at)
            if not rate_hz or not scale:
                raise InputError(f"damaged: channel {at + 1} lacks its Sampling Rate or Y Axis Multiplier")
            time_s, unit = even_times(signal.size, 1 / rate_hz), fields.text("y axis title", at=at)
            channel = f"channel {at + 1}"
            traces.append(
                make_trace(time_s, signal * scale, channel=channel, unit=unit, metadata=metadata, notes=notes)
            )
    return traces


def _read_peaksimple(text: str) -> list[Chromatogram]:
    """Each line holds its value twice. Integration marks (IPOINT) may stand among them."""
    matches = list(_PEAKSIMPLE_FIELD.finditer(text, 0, _HEADER_CHARACTERS))
    fields = _Fields("\n".join(f"{match[1]}\t{match[2].removesuffix('Hz')}" for match in matches), "\t")
    rate_hz, declared = fields.number("rate"), fields.number("size")
    if not rate_hz:
        raise InputError("is a PeakSimple export whose header is truncated or lacks <RATE>")
    text = re.sub(r"(?m)^(?:<|IPOINT)[^\n]*", "", text)
    (signal,), notes = read_columns(text, (0, len(text)), separator=",", width=2, columns=(0,))
    check_complete(len(signal), declared)
    metadata = {
        "format": "PeakSimple",
        "sample": fields.text("sample"),
        "operator": fields.text("operator"),
        "method": fields.text("method"),
        **injection_time(f"{fields.text('date')} {fields.text('time')}"),
    }
    time_s = even_times(len(signal), 1 / rate_hz)
    return [make_trace(time_s, signal, channel=fields.text("description"), unit="", metadata=metadata, notes=notes)]
