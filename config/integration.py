"""How a method overrides the integrator. Whatever is left unset is derived from the trace."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .settings import NonNegative, Number, Positive, Settings

_TAKES_A_VALUE = ("threshold", "min_area")


class TimedEvent(Settings):
    """A change that holds from `time_s` on."""

    time_s: Number
    action: Literal["off", "on", "baseline", "threshold", "min_area"]
    """`off` and `on` stop and resume reporting peaks. `baseline` forces the baseline onto the signal at that time,
    or with `end_s` draws it straight from there to `end_s`. `threshold` and `min_area` replace those settings."""
    value: NonNegative | None = None
    """The new `threshold` or `min_area`."""
    end_s: Number | None = None

    @model_validator(mode="after")
    def _fits_the_action(self) -> Self:
        if (self.value is not None) != (self.action in _TAKES_A_VALUE):
            raise ValueError(f"the action {self.action} {'needs a' if self.value is None else 'takes no'} value")
        if self.end_s is not None and self.action != "baseline":
            raise ValueError(f"the action {self.action} takes no end_s")
        if self.end_s is not None and self.end_s <= self.time_s:
            raise ValueError("end_s must lie after time_s")
        return self


class NamedPeak(Settings):
    name: Annotated[str, Field(min_length=1)]
    retention_time_s: Number
    window_s: Positive
    """How far the apex may lie from `retention_time_s`, on either side."""
    pick: Literal["nearest", "largest"] = "nearest"
    """Which peak takes the name when the window holds several."""


class SuitabilityLimit(Settings):
    """A range that one figure must lie in for the system to pass."""

    figure: Literal[
        "retention_time_s",
        "area",
        "area_percent",
        "height",
        "width_half_s",
        "symmetry",
        "signal_to_noise",
        "k",
        "alpha",
        "plates",
        "effective_plates",
        "resolution",
        "resolution_tangent",
        "peak_to_valley",
    ]
    peak: str | None = None
    """The name of a named peak. Left out, the limit holds for every peak."""
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min must not exceed max")
        return self


class IntegrationSettings(Settings):
    threshold: NonNegative | None = None
    """The least height of a reported peak, in the signal's unit. Left out, it follows the trace's noise."""
    min_area: NonNegative = 0.0
    """The least area of a reported peak, in the signal's unit × s."""
    skim: Literal["tangent", "exponential", "none"] = "tangent"
    """How a small peak is cut from the tail of a large one; `none` drops a perpendicular."""
    shoulders: bool = True
    """Whether to split off a peak that shows as a bend in its neighbour's flank, with no valley."""
    negative_peaks: bool = True
    """Whether to report peaks that point down."""
    events: tuple[TimedEvent, ...] = ()
    named_peaks: tuple[NamedPeak, ...] = ()
    suitability: tuple[SuitabilityLimit, ...] = ()

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names = [peak.name for peak in self.named_peaks]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"named_peaks has {twice!r} twice")
        for limit in self.suitability:
            if limit.peak is not None and limit.peak not in names:
                raise ValueError(f"suitability names the peak {limit.peak!r}, which is not in named_peaks")
        return self
