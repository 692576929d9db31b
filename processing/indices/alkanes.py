"""The names of the n-alkanes."""

import re
import unicodedata

MAX_CARBONS = 120

_SHORT = ("meth", "eth", "prop", "but", "pent", "hex", "hept", "oct", "non", "dec", "undec")
_UNITS = ("", "hen", "do", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona")
_TENS = ("dec", "cos", "triacont", "tetracont", "pentacont", "hexacont")
_IRREGULAR = {20: "eicos", 21: "heneicos"}
_NAMED = 10 * len(_TENS) + 9
_FORMULA = re.compile(r"c ?(\d{1,3})(?:h(\d{1,3}))?")


def alkane_name(carbons: int) -> str:
    """Return "dodecane" for 12; beyond the usual names, "C70"."""
    if not 1 <= carbons <= _NAMED:
        return f"C{carbons}"
    if carbons <= len(_SHORT):
        return _SHORT[carbons - 1] + "ane"
    return _IRREGULAR.get(carbons, _UNITS[carbons % 10] + _TENS[carbons // 10 - 1]) + "ane"


_CARBONS = {alkane_name(n): n for n in range(1, _NAMED + 1)} | {"icosane": 20, "henicosane": 21, "cetane": 16}


def alkane_carbons(name: str) -> int | None:
    """Return the carbon number of an n-alkane ("n-Hexane", "nC6", "C6", "C6H14"), or None for any other name."""
    text = unicodedata.normalize("NFKC", name).strip(" .").casefold()
    for bare in (text, re.sub(r"^n[- ]?", "", text)):
        if bare in _CARBONS:
            return _CARBONS[bare]
        if match := _FORMULA.fullmatch(bare):
            carbons = int(match[1])
            saturated = match[2] is None or int(match[2]) == 2 * carbons + 2
            return carbons if saturated and 1 <= carbons <= MAX_CARBONS else None
    return None
