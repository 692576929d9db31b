"""The units in which devices speak."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator

KPA_PER_UNIT = {
    "Pa": 0.001,
    "hPa": 0.1,
    "kPa": 1.0,
    "MPa": 1000.0,
    "mbar": 0.1,
    "bar": 100.0,
    "psi": 6.894757293168,
    "torr": 101.325 / 760,
    "atm": 101.325,
}

Reference = Literal["gauge", "absolute"]
TemperatureUnit = Literal["C", "F", "K"]


def read_pressure_label(label: str) -> tuple[str | None, Reference | None]:
    """Return the unit and the reference in a label such as "PSIA" or "bar(g)", each None if it names none."""
    letters = "".join(filter(str.isalpha, label)).lower()
    endings: dict[str, Reference | None] = {"": None, "d": None, "g": "gauge", "a": "absolute"}
    for unit in KPA_PER_UNIT:
        for ending, reference in endings.items():
            if letters == unit.lower() + ending:
                return unit, reference
    return None, None


def _known_unit(name: str) -> str:
    for unit in KPA_PER_UNIT:
        if unit.lower() == name.lower():
            return unit
    raise ValueError(f"must be one of {', '.join(KPA_PER_UNIT)}")


PressureUnit = Annotated[str, AfterValidator(_known_unit)]


@dataclass(frozen=True)
class Scale:
    """Turns a device's numbers into kPa gauge or °C, and back."""

    factor: float = 1.0
    zero: float = 0.0

    def from_device(self, number: float) -> float:
        return number * self.factor + self.zero

    def to_device(self, value: float) -> float:
        return (value - self.zero) / self.factor


def pressure_scale(unit: str, reference: Reference, ambient_kpa: float) -> Scale:
    return Scale(KPA_PER_UNIT[unit], -ambient_kpa if reference == "absolute" else 0.0)


def temperature_scale(unit: TemperatureUnit) -> Scale:
    return {"C": Scale(), "F": Scale(5 / 9, -160 / 9), "K": Scale(1.0, -273.15)}[unit]
