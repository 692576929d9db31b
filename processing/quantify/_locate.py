"""Which peak is which of a method's compounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.config.quantitation import QuantitationSettings, Target
from tandemgc.processing.peaks import Peak

_SPOILING_FLAGS = ("clipped", "gap", "truncated")
_RIVAL_SHARE = 0.1


@dataclass(frozen=True)
class Found:
    peak: Peak
    response: float
    flags: tuple[str, ...]


def found(peak: Peak, settings: QuantitationSettings, *flags: str) -> Found:
    response = peak.area if settings.response == "area" else peak.height
    if response is None or np.isnan(response):
        which = f"of {peak.name}" if peak.name else f"at {peak.retention_time_s:g} s"
        raise InputError(f"the method uses {settings.response}s, and the peak {which} has none")
    return Found(peak, response, (*flags, *(flag for flag in _SPOILING_FLAGS if flag in peak.flags)))


def locate(peaks: Sequence[Peak], settings: QuantitationSettings, holdup_s: float | None) -> dict[str, Found]:
    """Give each analyte and internal standard the peak of its name, or else the nearest one in its window.

    No peak goes to two compounds. It is flagged `shared_peak` if another compound found nothing else, and
    `rival_peak` if a sizeable peak that nothing claims also fits.
    """
    from scipy.optimize import linear_sum_assignment

    targets = (*settings.analytes, *settings.internal_standards)
    distance = np.array([_distances(target, peaks, holdup_s) for target in targets]).reshape(len(targets), len(peaks))
    near = distance <= 1
    rows, columns = linear_sum_assignment(np.where(near, distance**2, len(targets) + 1))
    chosen = {int(row): int(column) for row, column in zip(rows, columns, strict=True) if near[row, column]}
    unplaced = [row for row in range(len(targets)) if row not in chosen]
    located = {}
    for row, column in chosen.items():
        others = set(np.flatnonzero(near[row]).tolist()) - set(chosen.values())
        flags = ["shared_peak"] if near[unplaced, column].any() else []
        if any(_size(peaks[other]) >= _RIVAL_SHARE * _size(peaks[column]) for other in others):
            flags.append("rival_peak")
        located[targets[row].name] = found(peaks[column], settings, *flags)
    return located


def _size(peak: Peak) -> float:
    """Return the area, or the height from a table that has no areas."""
    return (peak.height or 0.0) if np.isnan(peak.area) else peak.area


def _distances(target: Target, peaks: Sequence[Peak], holdup_s: float | None) -> list[float]:
    """Return each peak's distance from the target, in windows."""
    named = [(peak.name or "").casefold() == target.name.casefold() for peak in peaks]
    expected_s = holdup_s * (1 + target.k) if holdup_s and target.k else target.retention_time_s
    if expected_s is None and target.k and not any(named):
        raise InputError(f"{target.name} is located by k, and the run has no hold-up time")
    if any(named) or expected_s is None:
        return [0.0 if match else np.inf for match in named]
    return [abs(peak.retention_time_s / expected_s - 1) * 100 / target.window_percent for peak in peaks]
