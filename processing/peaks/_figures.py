"""The figures that set a peak against its neighbour, the hold-up time or the whole run (USP <621>, Ph. Eur. 2.2.46)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tandemgc.config.errors import InputError

from ._results import Peak

_PLATES = 8 * math.log(2)
_HALF_HEIGHT_RESOLUTION = math.sqrt(2 * math.log(2))
_NO_HOLDUP = "the hold-up time is not known"
_NO_WIDTH = "a width that it needs is unmeasurable"
_FIRST = "there is no peak before"

Figure = float | str
"""A value, or the reason why there is none."""


def check_column(holdup_s: float | None, column_length_m: float | None) -> None:
    for name, value in (("holdup_s", holdup_s), ("column_length_m", column_length_m)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be a positive number, got {value}")


def with_figures(peaks: Sequence[Peak], holdup_s: float | None, column_length_m: float | None) -> list[Peak]:
    """Fill in area %, retention factor, selectivity, plates and resolution, for peaks in order of elution."""
    total = sum(peak.area for peak in peaks)
    complete = []
    for before, peak in zip([None, *peaks], peaks, strict=False):
        figures = _efficiency(peak, holdup_s, column_length_m) | _separation(before, peak, holdup_s)
        values: dict[str, Any] = {name: None if isinstance(item, str) else item for name, item in figures.items()}
        reasons = {name: reason for name, reason in peak.unmeasured.items() if name not in figures}
        reasons |= {name: item for name, item in figures.items() if isinstance(item, str)}
        complete.append(replace(peak, area_percent=100 * peak.area / total, unmeasured=reasons, **values))
    return complete


def _efficiency(peak: Peak, holdup_s: float | None, column_length_m: float | None) -> dict[str, Figure]:
    def plates_since(origin_s: float) -> Figure:
        if peak.retention_time_s <= origin_s:
            return "the peak is not retained"
        return (
            _PLATES * ((peak.retention_time_s - origin_s) / peak.width_half_s) ** 2 if peak.width_half_s else _NO_WIDTH
        )

    height_mm = plates = plates_since(0.0)
    if not isinstance(plates, str):
        height_mm = 1000 * column_length_m / plates if column_length_m else "the column's length is not known"
    return {
        "k": peak.retention_time_s / holdup_s - 1 if holdup_s else _NO_HOLDUP,
        "plates": plates,
        "effective_plates": plates_since(holdup_s) if holdup_s else _NO_HOLDUP,
        "plate_height_mm": height_mm,
    }


def _separation(before: Peak | None, peak: Peak, holdup_s: float | None) -> dict[str, Figure]:
    if before is None:
        return dict.fromkeys(("alpha", "resolution", "resolution_tangent"), _FIRST)

    def resolution(factor: float, one_s: float | None, two_s: float | None) -> Figure:
        return (
            factor * (peak.retention_time_s - before.retention_time_s) / (one_s + two_s)
            if one_s and two_s
            else _NO_WIDTH
        )

    alpha: Figure = _NO_HOLDUP
    if holdup_s:
        adjusted_s = before.retention_time_s - holdup_s
        retained = adjusted_s > (before.width_half_s or 0.0) / 2
        alpha = (peak.retention_time_s - holdup_s) / adjusted_s if retained else "the peak before is not retained"
    return {
        "alpha": alpha,
        "resolution": resolution(_HALF_HEIGHT_RESOLUTION, before.width_half_s, peak.width_half_s),
        "resolution_tangent": resolution(2.0, before.width_base_s, peak.width_base_s),
    }
