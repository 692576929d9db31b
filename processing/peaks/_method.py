"""What a method asks of a peak table: timed events, names and system suitability."""

import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tandemgc.config.integration import IntegrationSettings, NamedPeak, SuitabilityLimit

from ._results import Peak, SuitabilityCheck


class Timetable:
    """The settings that hold at each moment of a run."""

    def __init__(self, settings: IntegrationSettings) -> None:
        events = sorted(settings.events, key=lambda event: event.time_s)
        self._times_s = [event.time_s for event in events]
        self._states = [(True, settings.threshold, settings.min_area)]
        for event in events:
            on, threshold, min_area = self._states[-1]
            self._states.append(
                (
                    {"on": True, "off": False}.get(event.action, on),
                    event.value if event.action == "threshold" else threshold,
                    (event.value or 0.0) if event.action == "min_area" else min_area,
                )
            )

    def threshold(self, time_s: float) -> float | None:
        return self._states[bisect.bisect_right(self._times_s, time_s)][1]

    def reports(self, peak: Peak) -> bool:
        on, threshold, min_area = self._states[bisect.bisect_right(self._times_s, peak.retention_time_s)]
        return on and peak.area >= min_area and (peak.height or 0.0) >= (threshold or 0.0)


def with_names(peaks: Sequence[Peak], wanted: Sequence[NamedPeak]) -> list[Peak]:
    """Give each name to at most one peak in its window. Of two names that want a peak, the nearer has it."""
    named = [peak if peak.name is None else replace(peak, name=None) for peak in peaks]
    choices = {entry.name: _candidates(peaks, entry) for entry in wanted}
    while claims := [(ranked[0], name) for name, ranked in choices.items() if ranked]:
        (_, index), name = min(claims)
        if named[index].name is None:
            named[index] = replace(named[index], name=name)
            del choices[name]
        else:
            del choices[name][0]
    return named


def _candidates(peaks: Sequence[Peak], entry: NamedPeak) -> list[tuple[float, int]]:
    """Return the distance and index of each peak in the window, the preferred one first."""
    distances = ((abs(peak.retention_time_s - entry.retention_time_s), index) for index, peak in enumerate(peaks))
    inside = sorted(pair for pair in distances if pair[0] <= entry.window_s)
    return sorted(inside, key=lambda pair: -peaks[pair[1]].area) if entry.pick == "largest" else inside


def suitability(peaks: Sequence[Peak], limits: Sequence[SuitabilityLimit]) -> Iterator[SuitabilityCheck]:
    for limit in limits:
        subjects = [peak for peak in peaks if limit.peak in (None, peak.name)]
        if limit.peak is None and limit.figure in ("alpha", "resolution", "resolution_tangent", "peak_to_valley"):
            subjects = subjects[1:]  # these compare a peak with the one before
        yield from [_check(limit, peak) for peak in subjects] or [_check(limit, None)]


def _check(limit: SuitabilityLimit, peak: Peak | None) -> SuitabilityCheck:
    value: float | None = None if peak is None else getattr(peak, limit.figure)
    reason = None
    if peak is None:
        reason = "the peak was not found"
    elif value is None:
        reason = peak.unmeasured.get(limit.figure, "it was not measured")
    elif limit.min is not None and value < limit.min:
        reason = f"below {limit.min:g}"
    elif limit.max is not None and value > limit.max:
        reason = f"above {limit.max:g}"
    return SuitabilityCheck(
        figure=limit.figure,
        peak=limit.peak if peak is None else peak.name,
        retention_time_s=None if peak is None else peak.retention_time_s,
        value=value,
        min=limit.min,
        max=limit.max,
        passed=reason is None,
        reason=reason,
    )
