"""The names of time units, as files and users write them. Not public."""

import re

from tandemgc.config.errors import InputError

_SECONDS_IN = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes", "segundos"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten", "minutos"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}


def seconds_in(text: str) -> float | None:
    """Return the seconds in the time unit that a title such as "Time (min)" or "time in seconds" names."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", text).lower())
    return next((_SECONDS_IN[word] for word in reversed(words) if word in _SECONDS_IN), None)


def seconds_per(time_unit: str | None) -> float | None:
    """Return the seconds in a time unit that a user named."""
    if time_unit is not None and seconds_in(time_unit) is None:
        raise InputError(f"{time_unit!r:.40} is not a time unit; give s, min, ms or h")
    return seconds_in(time_unit or "")
