"""Reads the JSON of Inficon's Micro GC Fusion (`.fusion-data`)."""

import json
from typing import Any

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Chromatogram

from ._trace import check_channels, even_times, injection_time, make_trace

_MAX_CHARACTERS = 32 << 20
"""A run is about 130 kB, and parsed JSON takes many times the room of its text."""


def is_json(head: str) -> bool:
    return head.lstrip().startswith("{") and head.lstrip()[1:].lstrip().startswith('"')


def read_fusion(text: str) -> list[Chromatogram]:
    if len(text) > _MAX_CHARACTERS:
        raise InputError(f"is JSON, and larger than the limit of {_MAX_CHARACTERS >> 20} MiB for that")
    try:
        run = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"truncated or damaged JSON: {error}") from None
    detectors = run.get("detectors")
    if not isinstance(detectors, dict) or not detectors:
        raise InputError("is JSON, but not a Fusion run: it has no detectors")
    check_channels(len(detectors))
    metadata = {
        "format": "Fusion",
        "sample": _text(run, "annotations", "name"),
        "method": _text(run, "methodName"),
        "instrument": _text(run, "systemConfiguration", "systemInfo", "systemSerialNumber"),
        **injection_time(_text(run, "runTimeStamp")),
    }
    return [_read_detector(name, detector, metadata) for name, detector in sorted(detectors.items())]


def _read_detector(name: str, detector: Any, metadata: dict[str, str]) -> Chromatogram:
    try:
        values = detector["values"]
        if not set(map(type, values)) <= {int, float, type(None)}:
            raise TypeError
        signal, interval_s = np.array(values, dtype=float), 1 / float(detector["nValuesPerSecond"])
    except (KeyError, TypeError, ValueError, ArithmeticError):
        raise InputError(f"damaged: the detector {name[:40]!r} lacks its values or nValuesPerSecond") from None
    expected = detector.get("nValuesExpected")
    short = isinstance(expected, int) and signal.size < expected
    notes = [f"the run stopped early, after {signal.size} of {expected} samples"] if short else []
    # nValuesOffset does not shift the time axis: the vendor's peak times match without it.
    time_s = even_times(signal.size, interval_s)
    return make_trace(time_s, signal, channel=name, unit="counts", metadata=metadata, notes=notes)


def _text(value: Any, *keys: str) -> str:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, str) else ""
