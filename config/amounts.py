"""Amounts with their units: masses, volumes, moles, and one of these per another."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from .errors import InputError

_PREFIXES = {"k": 1e3, "": 1.0, "d": 1e-1, "m": 1e-3, "μ": 1e-6, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_BASES = {"g": "mass", "L": "volume", "l": "volume", "mol": "moles"}
_SIMPLE = {prefix + base: (kind, scale) for prefix, scale in _PREFIXES.items() for base, kind in _BASES.items()}
_SIMPLE |= {"m3": ("volume", 1e3), "dm3": ("volume", 1.0), "cm3": ("volume", 1e-3)}
_FRACTIONS = {"%": 1e-2, "ppm": 1e-6, "ppb": 1e-9}
_QUANTITY = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)")


@dataclass(frozen=True)
class Quantity:
    """A value in grams, litres or moles, or in one of these per another. mg/kg and mL/L are different kinds."""

    value: float
    kind: str
    per: str | None = None

    @property
    def dimension(self) -> str:
        return self.kind if self.per is None else f"{self.kind} per {self.per}"

    def to(self, unit: str) -> float:
        """Return the value in `unit`; raise `InputError` if that measures something else."""
        target = parse_unit(unit)
        if target.dimension != self.dimension:
            raise InputError(f"a {self.dimension} cannot be given in {unit}, which is a {target.dimension}")
        return self.value / target.value


def parse_unit(unit: str) -> Quantity:
    """Return one of `unit`, such as "µg/mL", "mmol", "mM" or "ppm"."""
    text = unicodedata.normalize("NFKC", unit).replace(" ", "")
    if text in _FRACTIONS:
        return Quantity(_FRACTIONS[text], "fraction")
    if text.endswith("M") and text[:-1] in _PREFIXES:
        return Quantity(_PREFIXES[text[:-1]], "moles", "volume")
    top, slash, bottom = text.partition("/")
    if top not in _SIMPLE or (slash and bottom not in _SIMPLE):
        raise InputError(f"unknown unit {unit!r:.40}: use g, L or mol with a prefix, one per another (mg/L), % or ppm")
    kind, scale = _SIMPLE[top]
    per, per_scale = _SIMPLE[bottom] if slash else (None, 1.0)
    return Quantity(scale / per_scale, kind, per)


def _split(text: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text)
    if match is None or not math.isfinite(float(match[1])):
        raise InputError(f'{text!r:.40} is not a number with a unit, such as "2.5 mg/mL"')
    return float(match[1]), match[2].strip()


def parse_quantity(text: str) -> Quantity:
    """Read a number and its unit, such as "2.5 mg/mL"."""
    value, unit_text = _split(text)
    unit = parse_unit(unit_text)
    return Quantity(value * unit.value, unit.kind, unit.per)


def unit_in(text: str) -> str:
    """Return the unit of a quantity as it is written there."""
    return _split(text)[1]


def amount_in(amount: float | str, unit: str) -> float:
    """Return an amount in `unit`. A bare number is in that unit already."""
    return parse_quantity(amount).to(unit) if isinstance(amount, str) else amount


def _known_unit(text: str) -> str:
    parse_unit(text)
    return text


def _positive_quantity(text: str) -> str:
    if parse_quantity(text).value <= 0:
        raise ValueError("must be above zero")
    return text


UnitText = Annotated[str, AfterValidator(_known_unit)]
QuantityText = Annotated[str, AfterValidator(_positive_quantity)]
