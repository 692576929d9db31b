"""Reads Agilent's `.ch` signal files of versions 81, 179 and 181.

The layout is not published. The offsets are those of the rainbow project's notes, checked against vendor reports.
"""

import math
import re
import struct
from array import array
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Chromatogram, Floats

from ._trace import check_complete, check_count, even_times, injection_time, make_trace

_VERSION = re.compile(rb"\x01(\d)\0\0|\x02(\d\d)\0|\x03(\d\d\d)")
_LENGTH_AND_TIMES = 0x116
_BLOCK_BYTES = 512
_ESCAPE = 0x7FFF
_RATE_DIGITS = (1.0, 1.25, 2.0, 2.5, 5.0, 10.0)
"""Agilent's GCs sample at one of these times a power of ten."""


@dataclass(frozen=True)
class _Layout:
    data: int
    offset_and_scale: int
    encoding: str
    texts: Mapping[str, int]


_NARROW = _Layout(
    0x400,
    0x27C,
    "cp1252",
    {
        "sample": 0x18,
        "operator": 0x94,
        "date": 0xB2,
        "instrument": 0xD0,
        "method": 0xE4,
        "unit": 0x244,
        "signal": 0x254,
    },
)
_WIDE = _Layout(
    0x1800,
    0x1274,
    "utf-16-le",
    {"sample": 0x35A, "operator": 0x758, "date": 0x957, "method": 0xA0E, "unit": 0x104C, "signal": 0x1075},
)
_LAYOUTS = {81: _NARROW, 179: _WIDE, 181: _WIDE}


def is_chemstation(head: bytes) -> bool:
    return _VERSION.match(head) is not None


def read_signal(data: bytes, stem: str, *, points: float | None = None) -> Chromatogram:
    """Read one channel. `stem` is the file's name, such as FID1A; `points` is the count that a manifest declares."""
    match = _VERSION.match(data)
    if match is None:
        raise InputError("is not a ChemStation signal file")
    version = int(b"".join(match.groups(b"")))
    if version not in _LAYOUTS:
        raise InputError(
            f"is a ChemStation file of version {version}; only 81, 179 and 181 are read. Export it as ANDI"
        )
    layout = _LAYOUTS[version]
    body = memoryview(data)[layout.data :]
    if not body or len(body) % (8 if version == 179 else 2):
        raise InputError("truncated: the ChemStation file ends " + ("inside a sample" if body else "before its data"))
    counts = np.frombuffer(body, "<f8") if version == 179 else _sum_twice(body, terminated=version == 181)
    check_count(len(counts))
    check_complete(len(counts), points)

    length, first_ms, last_ms = struct.unpack_from(">Iff", data, _LENGTH_AND_TIMES)
    intervals = len(counts) if version == 81 else len(counts) - 1
    time_s = even_times(len(counts), (last_ms - first_ms) / 1000 / intervals, start_s=first_ms / 1000)
    notes = [] if points else _check_length(time_s, length, len(data))
    offset, scale = struct.unpack_from(">dd", data, layout.offset_and_scale)
    if not (math.isfinite(offset) and math.isfinite(scale) and scale):
        raise InputError("damaged: the ChemStation file has no scale factor")

    texts = {key: _text(data, at, layout.encoding) for key, at in layout.texts.items()}
    name, unit, date = texts.pop("signal").partition(",")[0].replace(" ", ""), texts.pop("unit"), texts.pop("date")
    return make_trace(
        time_s,
        counts * scale + offset,
        channel=name if re.fullmatch(r"[A-Za-z]+\d+[A-Z]", name) else stem,
        unit=unit,
        metadata={"format": f"ChemStation {version}", **texts, **injection_time(date)},
        notes=notes,
    )


def _text(data: bytes, at: int, encoding: str) -> str:
    """Return a string that is stored after its length in characters."""
    size = data[at] * len("a".encode(encoding))
    return data[at + 1 : at + 1 + size].decode(encoding, "replace")


def _sum_twice(body: memoryview, *, terminated: bool) -> Floats:
    """Decode 16-bit second differences. After the escape word comes a 48-bit value, and the slope starts anew."""
    stored = np.frombuffer(body, ">i2")
    check_count(max(2, len(stored) - 3 * int(np.count_nonzero(stored == _ESCAPE))))
    words = iter(stored.astype(np.int16).data)
    values, value, slope, word = array("d"), 0, 0, 1
    try:
        for word in words:
            if word == _ESCAPE:
                value, slope = next(words) << 32 | (next(words) & 0xFFFF) << 16 | next(words) & 0xFFFF, 0
            else:
                slope += word
                value += slope
            values.append(value)
    except StopIteration:
        raise InputError("truncated: the ChemStation file ends inside a sample") from None
    return np.array(values[:-1] if terminated and word == 0 else values)


def _check_length(time_s: Floats, length: int, size: int) -> list[str]:
    """Refuse a file that was cut short, whose samples would otherwise be stretched over the whole run.

    The header's `length` counts 512-byte blocks, or samples, or is zero; so the sampling rate is consulted too.
    """
    rate = 1 / (time_s[1] - time_s[0]) if time_s[1] > time_s[0] else math.nan
    if not 0 < rate < math.inf:
        raise InputError("damaged: the ChemStation file has no usable times")
    digits = rate / 10 ** math.floor(math.log10(rate))
    error = min(abs(digits / usual - 1) for usual in _RATE_DIGITS)
    odd_rate, short = error * len(time_s) > 2.5, length > 1.005 * size / _BLOCK_BYTES + 1
    if length == len(time_s) or not (odd_rate or short):
        return []
    if (odd_rate and short) or (length == 0 and error > 0.005):
        raise InputError(f"truncated: {len(time_s)} samples are too few for its run of {time_s[-1]:.0f} s")
    return [
        f"the file may have been cut short, which would stretch its times: check that it was sampled at {rate:.6g} Hz"
    ]
