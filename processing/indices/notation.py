"""How a user writes down the alkanes of a ladder."""

import re

from tandemgc.config.errors import InputError

from .alkanes import MAX_CARBONS

ANCHOR_HELP = "name one alkane and its time as an anchor, such as 12@203.6 for dodecane at 203.6 s"


def parse_anchor(text: str) -> tuple[int, float]:
    """Read "12@203.6" (or "C12=3.394min") as a carbon number and a time in seconds."""
    match = re.fullmatch(r"c?(\d{1,3})[@=:](\d{1,9}(?:\.\d*)?)(s|min)?", text.replace(" ", "").lower())
    if match is None:
        raise InputError(f"{text!r:.40} is no anchor: {ANCHOR_HELP}")
    return int(match[1]), float(match[2]) * (60 if match[3] == "min" else 1)


def parse_carbons(text: str) -> tuple[int, ...]:
    """Read a list of carbon numbers such as "7-12,14,16" or, for every second one, "10-40/2"."""
    carbons: set[int] = set()
    for part in text.replace(" ", "").lower().replace("c", "").split(","):
        match = re.fullmatch(r"(\d{1,3})(?:[-–](\d{1,3})(?:/([1-9]))?)?", part)
        if match is None or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= MAX_CARBONS:
            raise InputError(f"{text!r:.40} is no list of carbon numbers, such as 7-12,14,16 or 10-40/2")
        carbons.update(range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1)))
    return tuple(sorted(carbons))
