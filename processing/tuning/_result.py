"""The verdict on a tune: which run was best, and whether it is shown to be the optimum."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tracking import Doubt

from ._outlook import NEAR_ENOUGH, Outlook, resolutions
from ._study import Study
from ._task import Task
from ._types import Pair, Preview, Status, TunedRun, TuneResult, WindowDiagram

CONFIDENT = 0.95

_PREVIEWS = 49
_ONE_PEAK = 0.8  # below this resolution an integrator may well report a pair as one peak
_POOR_LIST = 6.0


@dataclass(frozen=True, eq=False)
class Verdict:
    task: Task
    study: Study
    outlook: Outlook

    @cached_property
    def run(self) -> int:
        """The best of the runs made; of equals, the latest."""
        merits = [self.outlook.merit[self._place(run)] for run in range(len(self.study.readings))]
        return max(range(len(merits)), key=lambda run: (merits[run], run))

    @property
    def place(self) -> int:
        return self._place(self.run)

    @property
    def confidence(self) -> float:
        return float(self.outlook.confidence[self.place])

    @cached_property
    def objection(self) -> str | None:
        """What in the runs speaks against the model; None if nothing does."""
        study, run = self.study, self.run
        reading = study.readings[run]
        involved = set(np.argwhere(self.outlook.counted).flat)
        least = max(0.5 * min(track.share for track in study.tracks), self.task.settings.min_area_percent / 100)
        strays = [peak for place, peak in study.tracking.strays if place == run]
        twins = {number for pair, most in self.outlook.inseparable.items() if most < _ONE_PEAK for number in pair}
        if study.table and study.tracking.list_scatter > _POOR_LIST:
            return "the peaks match the compound list poorly"
        if len(study.readings) < 2:
            return "one run cannot show how the peaks move"
        for number, (compound, track) in enumerate(zip(study.compounds, study.tracks, strict=True)):
            excused = {
                Doubt.MISSING: track.peaks[run] is not None,
                Doubt.NEVER_ALONE: compound.listed and number in twins,
                Doubt.TOO_WIDE: compound.listed,  # likelier to tail or overload than to hide what the list lacks
            }
            if number in involved and track.doubt and not excused.get(track.doubt):
                return f"{compound.name} is uncertain, as {track.doubt}"
        for peak in strays:
            if reading.area[peak] > least * reading.area.sum():
                return f"the peak at {reading.time_s[peak]:.1f} s belongs to no track"
        measured, pair = self._worst(*self._measured(run), ranked=True)
        expected = self._worst(study.fit.time_s[run], study.sigma_s(run), ranked=True)[0] or 0.0
        if pair and measured == 0:
            return f"{' and '.join(pair)} share a peak, so their resolution could not be measured"
        if measured and abs(measured - expected) > 0.15 * expected + 0.1:
            return f"the measured resolution, {measured:.2f}, disagrees with the model's {expected:.2f}"
        return None

    def result(self, injections: int, warnings: tuple[str, ...]) -> TuneResult:
        task, study, outlook = self.task, self.study, self.outlook
        runs = tuple(self._summary(run) for run in range(len(study.readings)))
        chosen, target = runs[self.run], task.settings.target_resolution
        holdups_s, time_s, sigma_s = outlook.peaks(np.array([chosen.setting]))
        predicted, pair = self._worst(time_s[0], sigma_s[0])
        measured = chosen.measured_resolution
        reached = self.objection is None and min(measured or 0.0, predicted or 0.0) >= target
        status, message = self._status(chosen, predicted or 0.0, pair, reached)
        return TuneResult(
            status=status,
            message=message,
            conditions=study.readings[self.run].observation.conditions,
            variable=task.variable,
            injections=injections,
            target_resolution=target,
            target_reached=reached,
            run_id=chosen.run_id,
            phi1=float(holdups_s[0, 0] / holdups_s.sum()),
            predicted_resolution=predicted,
            measured_resolution=measured,
            initial_resolution=runs[0].measured_resolution,
            critical_pair=pair,
            confidence=self.confidence,
            inseparable_pairs=tuple(outlook.pair(*pair) for pair in outlook.inseparable),
            absent=study.absent,
            compounds=study.compounds,
            runs=runs,
            window=self._window(),
            warnings=(*warnings, *self._warnings()),
        )

    def _warnings(self) -> Iterator[str]:
        study = self.study
        if not study.has_widths:
            yield "the peaks have no widths, so resolutions assume half of the columns' theoretical plates"
        if study.absent:
            yield f"on the list, but not found in the sample: {', '.join(study.absent)}"
        if unseen := [compound.name for compound in study.compounds if compound.peaks[self.run] is None]:
            yield f"not seen at the chosen setting, so not in the measured resolution: {', '.join(unseen)}"
        for compound in study.compounds:
            if compound.listed and compound.doubt == Doubt.TOO_WIDE:
                yield f"the peak of {compound.name} is wider than the rest: it may tail, or hide an impurity"

    def _status(self, chosen: TunedRun, predicted: float, pair: Pair | None, reached: bool) -> tuple[Status, str]:
        target, where = self.task.settings.target_resolution, self.task.label(chosen.setting)
        measured = f"{chosen.measured_resolution:.2f} measured" if chosen.measured_resolution else "one peak in the run"
        worst = f"the worst pair, {' and '.join(pair or ())}, has a resolution of {predicted:.2f} ({measured})"
        objection = self.objection
        if objection is None and self.confidence < CONFIDENT:
            objection = f"its chance of giving {NEAR_ENOUGH:.0%} of the best resolution is {self.confidence:.0%}"
            if self.outlook.best != self.place:
                objection += f", and {self.task.label(self.task.values[self.outlook.best])} promises more"
        if objection:
            return "unconfirmed", f"The best run was at {where}, where {worst}. It is not confirmed: {objection}."
        if reached:
            return "tuned", f"Tuned to {where}: {worst}, which reaches the target of {target:g}."
        most = float(self.outlook.resolution[self.outlook.allowed].max())
        left_out = (self.outlook.ranked != self.outlook.counted).any()
        if most >= target and not left_out:
            return "below_target", f"The best setting is {where}: {worst}, just short of the target of {target:g}."
        in_time = "" if self.outlook.allowed.all() else " within max_run_s"
        best = f"The best for the pairs that can be parted is {where}, but" if left_out else f"The best is {where}:"
        return "below_target", f"No setting{in_time} reaches the target of {target:g}. {best} {worst}."

    def _place(self, run: int) -> int:
        return self.task.place(self.study.readings[run].observation.conditions)

    def _measured(self, run: int) -> tuple[Floats, Floats]:
        """Return the time and standard deviation of each track's peak; the model stands in for a lacking width."""
        reading = self.study.readings[run]
        peaks = [-1 if track.peaks[run] is None else track.peaks[run] for track in self.study.tracks]
        time_s, sigma_s = (np.append(values, np.nan)[np.array(peaks)] for values in (reading.time_s, reading.sigma_s))
        return time_s, np.where(np.isnan(sigma_s), self.study.sigma_s(run), sigma_s)

    def _worst(self, time_s: Floats, sigma_s: Floats, *, ranked: bool = False) -> tuple[float | None, Pair | None]:
        first, second = np.nonzero(self.outlook.ranked if ranked else self.outlook.counted)
        apart = resolutions(time_s, sigma_s, first, second)
        if np.isnan(apart).all():
            return None, None
        worst = int(np.nanargmin(apart))
        return float(apart[worst]), self.outlook.pair(*sorted((first[worst], second[worst]), key=lambda i: time_s[i]))

    def _summary(self, run: int) -> TunedRun:
        observation, fit = self.study.readings[run].observation, self.study.fit
        resolution, pair = self._worst(*self._measured(run))
        return TunedRun(
            run_id=observation.run_id,
            setting=self.task.value(observation.conditions),
            phi1=float(fit.phi1[run]),
            holdup_s=float(fit.holdup_s[run]),
            measured_resolution=resolution,
            critical_pair=pair,
        )

    def _window(self) -> WindowDiagram:
        values = self.task.values
        knots = np.unique(np.append(np.linspace(0, len(values) - 1, _PREVIEWS).round().astype(int), self.place))
        holdups_s, time_s, sigma_s = self.outlook.peaks(values[knots])
        previews = tuple(
            Preview(
                setting=float(values[knot]),
                phi1=round(float(holdups_s[i, 0] / holdups_s[i].sum()), 5),
                holdup_s=round(float(holdups_s[i].sum()), 3),
                retention_time_s=tuple(time_s[i].round(3).tolist()),
                width_base_s=tuple((4 * sigma_s[i]).round(3).tolist()),
            )
            for i, knot in enumerate(knots)
        )
        resolution = tuple(self.outlook.resolution.round(3).tolist())
        return WindowDiagram(settings=tuple(values.tolist()), resolution=resolution, previews=previews)
