"""A rig: two columns in series, their carrier, and the limits within which they may be run."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from .errors import ConfigError
from .settings import ConfigPath, NonNegative, Number, Positive, Settings, load_toml

BUNDLED_RIGS = Path(__file__).parent / "data" / "rigs"


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    if not span[0] < span[1]:
        raise ValueError(f"must be [low, high] with low below high, got {list(span)}")
    return span


Span = Annotated[tuple[Number, Number], AfterValidator(_ordered)]
Celsius = Annotated[Number, Field(gt=-273.15)]


class Conditions(Settings):
    """One setting of a rig, as its gauges and thermostats show it."""

    inlet_gauge_kpa: Positive
    """Pressure at the injector."""
    junction_gauge_kpa: Number | None = None
    """Pressure between the columns. Left out, the junction is passive and finds its own."""
    oven_c: Celsius
    """Temperature of the first column, and of the second unless that has a thermostat of its own."""
    oven2_c: Celsius | None = None
    """Temperature of the second column, on a rig with two thermostats."""

    @property
    def temperatures_c(self) -> tuple[float, float]:
        return self.oven_c, self.oven_c if self.oven2_c is None else self.oven2_c

    def replace(self, **changes: float | None) -> Self:
        return self.model_validate({**self.model_dump(), **changes})


class Column(Settings):
    name: str = Field(pattern=r"^[a-z][a-z0-9_]*$")
    """Names the `k_<name>` and `index_<name>` columns of compound tables."""
    length_m: Positive
    bore_mm: Positive
    """Inner diameter. Nominal bores are often 5 to 10 % off; calibration finds the true one."""
    film_um: Positive = 0.25
    """Thickness of the stationary phase."""


class Limits(Settings):
    """What the daemon refuses to go beyond, and the range that the optimiser searches."""

    inlet_gauge_kpa: Span
    junction_gauge_kpa: Span | None = None
    oven_c: Span
    oven2_c: Span | None = None
    margin_kpa: Positive = 5.0
    """The junction stays at least this far above the outlet and below the inlet."""


class Controls(Settings):
    """How finely and how repeatably the rig can be set."""

    junction_step_kpa: Positive = 0.1
    junction_sd_kpa: NonNegative = 0.07
    """Standard deviation of the true junction pressure from run to run."""
    junction_offset_kpa: Number = 0.0
    """How much the junction's gauge reads too high. Calibration finds it."""
    inlet_step_kpa: Positive = 0.1
    oven_step_c: Positive = 0.1
    oven_sd_c: NonNegative = 0.03


class Rig(Settings):
    name: str
    carrier: Literal["H2", "He", "N2"]
    ambient_kpa: Positive = 101.325
    """The absolute pressure above which gauge pressures are counted."""
    outlet: Literal["atmospheric", "vacuum"] = "atmospheric"
    columns: tuple[Column, Column]
    """The injector's column, then the detector's."""
    conditions: Conditions
    """The usual setting. With a junction pressure the junction is controlled; with `oven2_c` there are two ovens."""
    limits: Limits
    controls: Controls = Controls()
    compounds: ConfigPath | None = None
    """A table of retention factors on these columns."""
    library: ConfigPath | None = None
    """A table of retention indices on these columns."""

    @property
    def outlet_kpa(self) -> float:
        """Absolute pressure at the detector."""
        return self.ambient_kpa if self.outlet == "atmospheric" else 0.0

    @property
    def column_names(self) -> tuple[str, str]:
        return self.columns[0].name, self.columns[1].name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.columns[0].name == self.columns[1].name:
            raise ValueError("the two columns need different names")
        for key in Conditions.model_fields:
            value, span = getattr(self.conditions, key), getattr(self.limits, key)
            if (value is None) != (span is None):
                raise ValueError(f"{key} must be given in both [conditions] and [limits], or in neither")
            if value is not None and not span[0] <= value <= span[1]:
                raise ValueError(f"conditions.{key} = {value} lies outside limits.{key} = {list(span)}")
        junction, margin = self.conditions.junction_gauge_kpa, self.limits.margin_kpa
        low, high = self.outlet_kpa - self.ambient_kpa + margin, self.conditions.inlet_gauge_kpa - margin
        if junction is not None and not low <= junction <= high:
            raise ValueError(
                f"conditions.junction_gauge_kpa = {junction} must lie between {low:g} and {high:g} kPa gauge, "
                "above the outlet and below the inlet by limits.margin_kpa"
            )
        return self


def is_bundled(name: str) -> bool:
    return name.lower() in (path.stem for path in BUNDLED_RIGS.glob("*.toml"))


def load_rig(source: str | Path) -> Rig:
    """Load a bundled rig by name, or a rig file."""
    bundled = {path.stem: path for path in sorted(BUNDLED_RIGS.glob("*.toml"))}
    if isinstance(source, str) and source.lower() in bundled:
        return load_toml(bundled[source.lower()], Rig)
    if not Path(source).exists():
        raise ConfigError(f"{source}: no such rig file, and no bundled rig of that name ({', '.join(bundled)})")
    return load_toml(source, Rig)
