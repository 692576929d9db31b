"""What integration yields. Field names are those of the JSON output."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from tandemgc.config.errors import InputError


@dataclass(frozen=True, kw_only=True)
class PeakFit:
    """The exponentially modified Gaussian that deconvolution found for a peak. An `_sd` is one standard deviation."""

    center_s: float
    sigma_s: float
    tau_s: float
    """Negative for a peak that fronts."""
    retention_time_sd_s: float
    area_sd: float
    group: int
    """Peaks that were fitted together share this number."""


@dataclass(frozen=True, kw_only=True)
class Peak:
    """One peak. A figure that could not be measured is None, and `unmeasured` says why."""

    retention_time_s: float
    area: float
    """In the signal's unit × s; positive for a negative peak too, as is `height`."""
    height: float | None = None
    area_percent: float | None = None
    name: str | None = None
    start_s: float | None = None
    end_s: float | None = None
    baseline: tuple[tuple[float, float], ...] = ()
    """(time in s, signal) points from `start_s` to `end_s`, joined by straight lines; a curved skim has many."""
    type: str | None = None
    """How the peak starts and ends: B baseline, V valley, S shoulder, T skim, M forced, E edge of the data,
    F fitted by deconvolution."""
    flags: tuple[str, ...] = ()
    """Any of `negative`, `clipped`, `gap`, `truncated`, `rider`, `shoulder`, `deconvolved` and `hidden`."""
    width_half_s: float | None = None
    width_10_s: float | None = None
    width_5_s: float | None = None
    width_base_s: float | None = None
    """Between the points where the tangents at the inflections cut the baseline: 4 σ for a Gaussian."""
    centroid_s: float | None = None
    variance_s2: float | None = None
    skewness: float | None = None
    excess_kurtosis: float | None = None
    symmetry: float | None = None
    """The pharmacopoeias' symmetry (tailing) factor, at 5 % of the height."""
    signal_to_noise: float | None = None
    """Twice the height over the peak-to-peak noise."""
    k: float | None = None
    alpha: float | None = None
    """This and the resolutions refer to the peak before."""
    plates: float | None = None
    effective_plates: float | None = None
    plate_height_mm: float | None = None
    resolution: float | None = None
    """From the widths at half height."""
    resolution_tangent: float | None = None
    peak_to_valley: float | None = None
    fit: PeakFit | None = None
    unmeasured: Mapping[str, str] = field(default_factory=dict, hash=False)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Peak":
        """Read back what `plain(peak)` wrote. Keys that other steps added are ignored."""
        try:
            values = _known(cls, data)
            values["baseline"] = tuple((time_s, level) for time_s, level in values.get("baseline", ()))
            values["flags"] = tuple(values.get("flags", ()))
            if "fit" in values:
                values["fit"] = PeakFit(**_known(PeakFit, values["fit"]))
            return cls(**values)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"not a peak: {error}") from None


@dataclass(frozen=True, kw_only=True)
class SuitabilityCheck:
    """One limit applied to one peak. A peak that is absent, or a figure that is unmeasurable, fails."""

    figure: str
    peak: str | None
    retention_time_s: float | None
    value: float | None
    min: float | None
    max: float | None
    passed: bool
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Integration:
    peaks: tuple[Peak, ...]
    """In order of retention time."""
    noise: float
    """The standard deviation of the baseline's short-term noise, in the signal's unit."""
    suitability: tuple[SuitabilityCheck, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def suitable(self) -> bool | None:
        """Whether every suitability check passed; None when the method has none."""
        return all(check.passed for check in self.suitability) if self.suitability else None


def _known(cls: Any, data: Mapping[str, Any]) -> dict[str, Any]:
    return {item.name: data[item.name] for item in fields(cls) if data.get(item.name) is not None}
