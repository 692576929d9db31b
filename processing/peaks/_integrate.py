"""From a trace to its peak table."""

from collections.abc import Iterator
from dataclasses import replace

from tandemgc.config.integration import IntegrationSettings

from ..chromatogram import Chromatogram
from ._baseline import divide
from ._detect import Apex, View, find_apexes
from ._figures import check_column, with_figures
from ._limits import clusters, force_baseline
from ._local_noise import MOST_GROWTH, LocalNoise
from ._measure import measure
from ._method import Timetable, suitability, with_names
from ._negative import Room, below_baseline, bridged, level_off, not_valleys, rooms
from ._regions import Region
from ._results import Integration, Peak
from ._scales import Scales
from ._screen import DETECTION_LIMIT, MINOR_SHARE, QUANTITATION_LIMIT, is_glitch, screen, total_area
from ._standing import free_standing
from ._trace import MIN_SAMPLES, Trace, prepare

DEFAULTS = IntegrationSettings()
_SHORT_TERM_SAMPLES = 20
"""The reported noise is that which would bear on a peak with this σ."""
_LEAST_DIP_SIGMA = 2.0
"""In samples. A narrower peak that points against the rest is taken for an electrical or valve transient."""


def integrate(
    chromatogram: Chromatogram,
    settings: IntegrationSettings = DEFAULTS,
    *,
    holdup_s: float | None = None,
    column_length_m: float | None = None,
) -> Integration:
    """Find and measure the peaks of one channel; docs/integration.md gives the rules.

    `holdup_s` adds k, α and effective plates, and `column_length_m` the plate height. Time and memory grow in
    proportion to the number of samples. Raises `InputError` if the time axis does not increase.
    """
    check_column(holdup_s, column_length_m)
    trace = prepare(chromatogram)
    if trace is None or trace.quantum == 0:
        warning = "the signal is constant" if trace else f"the trace has fewer than {MIN_SAMPLES} usable samples"
        return tabulate(Integration(peaks=(), noise=0.0, warnings=(warning,)), settings, holdup_s, column_length_m)
    finder = _Finder(trace, settings)
    peaks = finder.peaks()
    found = Integration(peaks=peaks, noise=finder.noise, warnings=tuple(_warnings(trace, peaks)))
    return tabulate(found, settings, holdup_s, column_length_m)


def tabulate(
    found: Integration, settings: IntegrationSettings, holdup_s: float | None, column_length_m: float | None
) -> Integration:
    """Order the peaks, and work out afresh what depends on the whole table: area %, resolution, names and the like."""
    ordered = sorted(found.peaks, key=lambda peak: peak.retention_time_s)
    table = with_names(with_figures(ordered, holdup_s, column_length_m), settings.named_peaks)
    return replace(found, peaks=tuple(table), suitability=tuple(suitability(table, settings.suitability)))


class _Finder:
    """One integration of one trace."""

    def __init__(self, trace: Trace, settings: IntegrationSettings) -> None:
        self._trace, self._settings, self._timetable = trace, settings, Timetable(settings)
        self._scales = Scales(trace)
        self._local_noise = LocalNoise(trace)
        self.noise = self._scales.raw_noise(_SHORT_TERM_SAMPLES)

    def peaks(self) -> tuple[Peak, ...]:
        """Integrate the peaks that point against the rest, bridge them, and integrate the rest."""
        trace = self._trace
        apexes = {sign: find_apexes(self._scales, sign) for sign in (1, -1)}
        alone = {sign: self._free_standing(apexes[sign], sign) for sign in (1, -1)}
        alone = {sign: not_valleys(alone[sign], apexes[-sign]) for sign in (1, -1)}
        # A trace counts as inverted only if far more of its peaks point down than up.
        sign = -1 if len(alone[-1]) > 2 * len(alone[1]) + 1 else 1
        against = View(trace.signal, self._scales, -sign)
        regions = [
            level_off(against, region, room)
            for room in rooms(against, alone[-sign])
            for region in self._regions(against, room)
        ]
        regions = below_baseline(against, regions)
        measured = [(region, measure(trace, against, region)) for region in regions]
        if regions:
            del against, self._scales  # a long trace should not be held twice
            trace = bridged(trace, regions)
            self._scales = Scales(trace)
            apexes[sign] = find_apexes(self._scales, sign)
        view = View(trace.signal, self._scales, sign)
        regions = list(self._regions(view, Room(apexes[sign], 0, len(trace.signal) - 1)))
        total = total_area([region.outline.area for region in regions]) * trace.step_s
        measured += [(region, measure(trace, view, region)) for region in regions]
        large = [region.outline for region in regions if region.outline.area * trace.step_s >= MINOR_SHARE * total]
        for region, _ in measured:
            if region.sign != sign:  # these were screened before the large peaks were known
                region.outline.ripple |= region.outline.apex.sigma < _LEAST_DIP_SIGMA or is_glitch(
                    region.outline, large
                )
        return tuple(peak for region, peak in measured if peak and self._reports(peak, region, total, sign))

    def _free_standing(self, apexes: list[Apex], sign: int) -> dict[Apex, float]:
        strong = [apex for apex in apexes if apex.height > DETECTION_LIMIT * self._scales.noise(apex.sigma)]
        return free_standing(View(self._trace.signal, self._scales, sign), strong)

    def _regions(self, view: View, room: Room) -> Iterator[Region]:
        trace = self._trace
        outlines = screen(
            view, room.apexes, room.first, room.last, lambda at: self._timetable.threshold(trace.time_s(at))
        )
        groups = clusters(view, outlines, room.first, room.last)
        for event in self._settings.events:
            if event.action == "baseline":
                end_s = event.time_s if event.end_s is None else event.end_s
                groups = force_baseline(groups, trace.sample(event.time_s), trace.sample(end_s))
        befores = [room.first, *(group.end for group in groups)]
        afters = [*(group.start for group in groups[1:]), room.last]
        for group, before, after in zip(groups, befores, afters, strict=False):
            yield from divide(view, group, before, after, self._settings)

    def _reports(self, peak: Peak, region: Region, total: float, usual_sign: int) -> bool:
        if not self._timetable.reports(peak) or (region.sign < 0 and not self._settings.negative_peaks):
            return False
        if self._timetable.threshold(peak.retention_time_s) is not None:
            return True
        apex, ripple = region.outline.apex, region.outline.ripple
        if ripple and peak.area < 2 * MINOR_SHARE * total:
            return False
        limit = QUANTITATION_LIMIT if ripple or region.sign != usual_sign else DETECTION_LIMIT
        margin = (peak.height or 0.0) / (limit * self._scales.noise(apex.sigma))
        return margin >= MOST_GROWTH or margin >= self._local_noise.growth(apex.position, apex.sigma)


def _warnings(trace: Trace, peaks: tuple[Peak, ...]) -> Iterator[str]:
    if lost := int(trace.missing.sum()):
        yield f"{lost * trace.step_s:.3g} s of lost samples were bridged with straight lines"
    if trace.spikes:
        yield f"spikes removed: {trace.spikes}"
    for flag, problem in (("clipped", "clipped by the detector's range"), ("truncated", "cut off by the data's end")):
        if times := [f"{peak.retention_time_s:.1f}" for peak in peaks if flag in peak.flags]:
            yield f"areas too small, {problem}: at {', '.join(times[:5])}{', …' * (len(times) > 5)} s"
