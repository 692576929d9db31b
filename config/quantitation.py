"""How peaks become amounts: the `[quantitation]` table of a method."""

from typing import Literal, Self

from pydantic import Field, model_validator

from .amounts import Quantity, QuantityText, UnitText, amount_in, parse_quantity
from .errors import InputError
from .rig import Conditions
from .settings import NonNegative, Positive, Settings

QuantitationMethod = Literal["area_percent", "external", "internal", "relative", "standard_addition"]
CurveShape = Literal["linear", "origin", "quadratic"]
Weighting = Literal["none", "1/x", "1/x2"]


class Level(Settings):
    """One injection of a standard, or of the sample after an addition."""

    amount: NonNegative | str
    """What the standard held, or what was added: a number in the method's unit, or text such as "5 mg/L"."""
    response: NonNegative
    """The analyte's area or height."""
    standard_response: Positive | None = None
    """The internal standard's area or height in the same run."""
    standard_amount: Positive | QuantityText | None = None
    """How much internal standard it held, if not the same as in the samples."""


class Target(Settings):
    """A compound to look for. With neither a time nor k, it is the peak that has been given this name."""

    name: str = Field(min_length=1)
    retention_time_s: Positive | None = None
    k: Positive | None = None
    """Retention factor at the method's conditions; the run needs a hold-up time."""
    window_percent: Positive = 1.0
    """How far from the expected retention time the peak may lie."""


class Analyte(Target):
    factor: Positive | None = None
    """In place of levels: amount per response (area_percent, external), or r (internal, relative)."""
    internal_standard: str | None = None
    """Left out, it is the internal standard that elutes nearest."""
    levels: tuple[Level, ...] = ()
    curve: CurveShape = "linear"
    """With only one amount among the levels, the line goes through the origin."""
    weighting: Weighting = "none"


class InternalStandard(Target):
    amount: Positive | QuantityText | None = None
    """Its concentration in the sample, or for `relative` in the solution added. Left out, it is as in the levels."""
    volume: QuantityText | None = None
    """For `relative`: how much of that solution was added, such as "10 µL"."""


class QuantitationSettings(Settings):
    method: QuantitationMethod = "area_percent"
    response: Literal["area", "height"] = "area"
    unit: UnitText | None = None
    """The unit of the results, such as "mg/L". `area_percent` reports % whatever the unit of its levels."""
    dilution: Positive = 1.0
    """How many times the sample was diluted; results are multiplied by it."""
    sample_size: QuantityText | None = None
    """For `relative`: the volume or mass of sample to which the standard was added, such as "5 mL"."""
    analytes: tuple[Analyte, ...] = ()
    internal_standards: tuple[InternalStandard, ...] = ()
    """For `standard_addition`, the reference peak."""
    unlisted: Literal["include", "ignore"] = "include"
    """Whether `area_percent` and `relative` also report peaks that are no analyte, with a factor of 1."""
    calibrated_at: Conditions | None = None
    """Where the levels were measured. A run made elsewhere is flagged, since it may vent another share."""
    signal_unit: str | None = None
    """The detector's unit when the levels were measured. A run in another unit is refused."""

    def in_unit(self, amount: float | str) -> float:
        """Return an amount of these settings in `unit`."""
        if self.unit is None and isinstance(amount, str):
            raise InputError(f"unit is needed to read the amount {amount!r:.40}")
        return amount_in(amount, self.unit or "")

    def amount_of(self, standard: InternalStandard) -> float | None:
        """Return how much of an internal standard a sample holds, in `unit`."""
        if self.method != "relative":
            return None if standard.amount is None else self.in_unit(standard.amount)
        if not (isinstance(standard.amount, str) and standard.volume and self.sample_size and self.unit):
            raise ValueError(f"relative needs sample_size, and an amount and a volume of {standard.name}, with units")
        strength, added, sample = map(parse_quantity, (standard.amount, standard.volume, self.sample_size))
        if strength.per != added.dimension or sample.per is not None:
            raise ValueError(
                f"{standard.volume} of {standard.amount} {standard.name} in {self.sample_size} is no concentration"
            )
        return Quantity(strength.value * added.value / sample.value, strength.kind, sample.kind).to(self.unit)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        names = [target.name.casefold() for target in (*self.analytes, *self.internal_standards)]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"{repeated[0]} is listed twice")
        if self.method != "area_percent" and self.unit is None:
            raise ValueError(f'{self.method} needs the unit of its results, such as unit = "mg/L"')
        if self.method in ("internal", "relative") and not self.internal_standards:
            raise ValueError(f"{self.method} needs at least one of internal_standards")
        if self.method == "external" and self.internal_standards:
            raise ValueError('external uses no internal_standards: choose method = "internal"')
        if self.method not in ("area_percent", "relative") and not self.analytes:
            raise ValueError(f"{self.method} needs at least one of analytes")
        for standard in self.internal_standards:
            self.amount_of(standard)
        for analyte in self.analytes:
            self._check(analyte)
        return self

    def _check(self, analyte: Analyte) -> None:
        standards = [standard.name.casefold() for standard in self.internal_standards]
        if analyte.internal_standard is not None and analyte.internal_standard.casefold() not in standards:
            raise ValueError(f"{analyte.name}: {analyte.internal_standard} is not one of internal_standards")
        if analyte.levels and analyte.factor is not None:
            raise ValueError(f"{analyte.name}: give levels or a factor, not both")
        by_ratio = bool(standards) and self.method != "area_percent"
        if by_ratio and analyte.levels and len(standards) > 1 and analyte.internal_standard is None:
            raise ValueError(f"{analyte.name}: name the internal_standard against which its levels were measured")
        if self.method == "standard_addition" and analyte.factor is not None:
            raise ValueError(f"{analyte.name}: standard_addition takes levels, not a factor")
        for level in analyte.levels:
            if by_ratio and level.standard_response is None:
                raise ValueError(f"{analyte.name}: each level needs a standard_response")
            for amount in (level.amount, level.standard_amount):
                if amount is not None:
                    self.in_unit(amount)
