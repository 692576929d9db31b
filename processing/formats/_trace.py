"""What every reader shares: the limits, units, dates, and the checks that make a sound `Chromatogram`."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.errors import InputError
from tandemgc.config.text import printable
from tandemgc.processing.chromatogram import Chromatogram, Floats

MAX_FILE_BYTES = 512 << 20
MAX_POINTS = 20_000_000
MAX_TOTAL_POINTS = 60_000_000
MAX_CHANNELS = 256

_MAX_TIME_S = 1e10
_LEAST_STEP_S = 1e-9
_NOT_A_READING = 1e36
"""netCDF fills an unwritten value with 9.97e36, and SCPI meters report an overload as 9.9e37."""

_SIGNAL_UNITS = {
    **{unit.casefold(): unit for unit in ("fA", "pA", "nA", "µA", "mA", "µV", "mV", "V", "µAU", "mAU", "AU", "counts")},
    **{
        f"{prefix}{word}": f"{symbol}V"
        for word in ("v", "volt", "volts")
        for prefix, symbol in (("", ""), ("m", "m"), ("milli", "m"), ("u", "µ"), ("μ", "µ"), ("micro", "µ"))
    },
    "25uv": "25 µV",
    "25μv": "25 µV",
}
_DATES = (
    *("%d-%b-%y", "%d %b %y", "%d-%b-%Y", "%d/%b/%Y", "%Y/%m/%d", "%Y-%m-%d", "%d.%m.%Y"),
    *(mark.join((*order, year)) for order in (("%d", "%m"), ("%m", "%d")) for mark in "/-" for year in ("%Y", "%y")),
)
_DATE_AND_TIME = re.compile(r"(.+?),? (\d\d?): ?(\d\d?)(?:: ?(\d\d?))? ?([ap]m)? ?([-+]\d\d:\d\d)?", re.IGNORECASE)


def make_trace(
    time_s: ArrayLike,
    signal: ArrayLike,
    *,
    channel: str,
    unit: str,
    metadata: Mapping[str, str],
    notes: Iterable[str] = (),
) -> Chromatogram:
    """Return a checked chromatogram, whose text is safe to print and whose metadata has no blanks."""
    time_s, signal = np.asarray(time_s, dtype=float), np.asarray(signal, dtype=float)
    channel = printable(channel[:200]) or "signal"
    check_count(signal.size)
    if signal.ndim != 1 or time_s.shape != signal.shape:
        raise InputError(f"damaged: channel {channel} has {time_s.size} times for {signal.size} samples")
    if not np.abs(time_s).max() < _MAX_TIME_S:
        raise InputError(f"damaged: channel {channel} has times that are not numbers, or impossibly large")
    if (stalls := np.flatnonzero(np.diff(time_s) < _LEAST_STEP_S)).size:
        at = stalls[0]
        raise InputError(
            f"time must increase, but goes from {time_s[at]:g} s to {time_s[at + 1]:g} s at sample {at + 2}"
        )
    lost = ~(np.abs(signal) < _NOT_A_READING)
    if lost.all():
        raise InputError(f"channel {channel} has no values")
    if lost.any():
        signal = np.where(lost, np.nan, signal)
        notes = (*notes, f"samples without a value are treated as gaps: {lost.sum()} of {lost.size}")
    unit = printable(unit[:100])
    return Chromatogram(
        time_s,
        signal,
        channel=channel,
        unit=signal_unit(unit) or unit,
        metadata={key: text for key, value in metadata.items() if (text := printable(value[:1000]))},
        notes=tuple(notes),
    )


def check_count(points: int) -> None:
    if points < 2:
        raise InputError("holds no trace: fewer than two samples")
    if points > MAX_POINTS:
        raise InputError(f"has more than the limit of {MAX_POINTS} samples in a channel")


def check_total(points: int) -> None:
    if points > MAX_TOTAL_POINTS:
        raise InputError(f"has more than the limit of {MAX_TOTAL_POINTS} values in all its channels")


def check_channels(channels: int) -> None:
    if channels > MAX_CHANNELS:
        raise InputError(f"has more than the limit of {MAX_CHANNELS} channels")


def check_complete(found: int, declared: float | None) -> None:
    """Compare the number of samples with what the file's header promises."""
    if declared is not None and found != declared:
        cause = "truncated" if found < declared else "damaged"
        raise InputError(f"{cause}: its header declares {declared:.0f} samples, but {found} are there")


def even_times(count: int, interval_s: float, *, start_s: float = 0.0) -> Floats:
    check_count(count)
    if not interval_s > 0:
        raise InputError("damaged: the sampling rate is missing or not positive")
    return start_s + interval_s * np.arange(count, dtype=float)


def unrounded(times: Floats) -> Floats:
    """Return the even grid that `times` were rounded from, if there is one; else `times`.

    Minutes printed to four decimals would otherwise jitter by a third of a step at 50 Hz, or even repeat.
    """
    if len(times) < 10 or not np.abs(times).max() < _MAX_TIME_S:
        return times
    sample = times[:: len(times) // 997 + 1]
    quantum = next((q for q in 10.0 ** -np.arange(7) if np.abs(sample / q - np.round(sample / q)).max() < 1e-4), 0.0)
    steps = np.diff(times)
    if not quantum or np.ptp(steps) < quantum / 2 or steps.min() < 0:
        return times
    if steps.min() > 0 and np.median(steps) < 1.5 * quantum:  # here a double step may as well be a lost sample
        return times
    place = np.arange(len(times)) - (len(times) - 1) / 2
    grid: Floats = times.mean() + place * (place @ times / (place @ place))
    return grid if np.abs(grid - times).max() < 0.75 * quantum and np.ptp(times) > 9 * quantum else times


def signal_unit(text: str) -> str | None:
    """Return the symbol of a known unit of detector signal, such as "µV" for "uVolts"."""
    return None if text == "Pa" else _SIGNAL_UNITS.get(text.casefold().replace(" ", ""))


def injection_time(text: str) -> dict[str, str]:
    """Return metadata: `injected_at` in ISO 8601, or `injected_as_written` if day and month cannot be told apart."""
    text = printable(text[:100])
    readings = set()
    if match := _DATE_AND_TIME.fullmatch(text):
        date, hour, minute, second, half, zone = match.groups()
        hour = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
        for form in _DATES:
            try:
                day = datetime.strptime(date, form).date()  # noqa: DTZ007
                readings.add(datetime.fromisoformat(f"{day}T{hour:02}:{minute:0>2}:{second or '':0>2}{zone or ''}"))
            except ValueError:
                continue
    else:
        with suppress(ValueError):
            readings.add(datetime.fromisoformat(text))
    return {"injected_at": readings.pop().isoformat()} if len(readings) == 1 else {"injected_as_written": text}
