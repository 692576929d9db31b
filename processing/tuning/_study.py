"""Everything that the runs say: which compound is in which peak, how the rig flows, and how wide its peaks are."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Rig
from tandemgc.config.tuning import Variable
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem import GolayWidths, MeasuredWidth, fit_golay_widths
from tandemgc.processing.tandem.mixture import Mixture
from tandemgc.processing.tandem.sweeps import sweep
from tandemgc.processing.tracking import Track, Tracking, track

from ._fit import Fit, fit, members
from ._frame import Frame
from ._model import NO_SOLUTES, Model
from ._reading import USUAL_WIDTHS, Reading
from ._types import TunedCompound


@dataclass(frozen=True, eq=False)
class Study:
    readings: Sequence[Reading]
    table: Sequence[Compound]
    tracking: Tracking
    fit: Fit

    @property
    def tracks(self) -> tuple[Track, ...]:
        return self.tracking.tracks

    @property
    def absent(self) -> tuple[str, ...]:
        found = {track.listed for track in self.tracks}
        return tuple(compound.name for place, compound in enumerate(self.table) if place not in found)

    @cached_property
    def rig(self) -> Rig:
        return self.fit.model.fitted_rig(self.fit.vector)

    @cached_property
    def compounds(self) -> tuple[TunedCompound, ...]:
        """One for each track."""
        model = self.fit.model
        k, enthalpy = model.k_and_enthalpy(self.fit.vector)
        warmed = bool(model.warming(model.runs).any()) or model.variable != "junction_gauge_kpa"
        return tuple(
            TunedCompound(
                name=name,
                listed=track.listed is not None,
                k=_pair(np.maximum(k[i], 0.0)),
                k_covariance=(_pair(self.fit.k_covariance(i)[0]), _pair(self.fit.k_covariance(i)[1])),
                reference_c=model.reference_c,
                enthalpy_kj_mol=_pair(enthalpy[i]) if warmed else None,
                area_percent=100 * track.share,
                uncertain=track.doubt is not None,
                doubt=track.doubt and track.doubt.value,
                peaks=tuple(
                    None if peak is None else int(reading.source[peak])
                    for reading, peak in zip(self.readings, track.peaks, strict=True)
                ),
            )
            for i, (track, name) in enumerate(zip(self.tracks, self._names(), strict=True))
        )

    @cached_property
    def numbered(self) -> list[Compound]:
        """The compounds, named by their places: the widths are fitted with no regard to what a name says of a size."""
        return [each.as_compound().model_copy(update={"name": str(i)}) for i, each in enumerate(self.compounds)]

    @cached_property
    def mixture(self) -> Mixture:
        return Mixture(self.rig, self.numbered)

    @cached_property
    def alone_sigma_s(self) -> Floats:
        """Each compound's measured standard deviation in each run; NaN where a neighbour may have broadened it."""
        sigma_s = np.full((len(self.readings), len(self.tracks)), np.nan)
        for run, reading in enumerate(self.readings):
            for peak, inside in members(self.tracks, run).items():
                if len(inside) == 1 and reading.clearance[peak] > 1:
                    sigma_s[run, inside[0]] = reading.sigma_s[peak]
        return sigma_s

    @property
    def has_widths(self) -> bool:
        return bool(np.isfinite(self.alone_sigma_s).any())

    @cached_property
    def widths(self) -> GolayWidths:
        measured = []
        for reading, row in zip(self.readings, self.alone_sigma_s, strict=True):
            conditions = reading.observation.conditions
            k = self.mixture.k_at(*conditions.temperatures_c)
            measured += [MeasuredWidth(conditions, _pair(k[i]), 4 * row[i]) for i in np.flatnonzero(np.isfinite(row))]
        return fit_golay_widths(self.rig, measured) if measured else USUAL_WIDTHS

    def sigma_s(self, run: int) -> Floats:
        """Return the standard deviation of each compound's own peak in a run."""
        state = sweep(self.rig, self.readings[run].observation.conditions)
        return self.widths.sigma_s(state, self.mixture.k(state))

    def _names(self) -> list[str]:
        taken = {compound.name.casefold() for compound in self.table}
        spare = (f"{'impurity' if self.table else 'peak'} {number}" for number in range(1, 10_000))
        free = (name for name in spare if name not in taken)
        return [next(free) if track.listed is None else self.table[track.listed].name for track in self.tracks]


def study(
    rig: Rig, variable: Variable, readings: Sequence[Reading], table: Sequence[Compound], *, least_share: float = 0.0
) -> Study:
    """Track and fit. Unlisted tracks with less than `least_share` of the area are dropped."""
    model = Model(rig, variable, [reading.observation.conditions for reading in readings])
    frame = Frame(fit(model, readings), readings, table)
    expected = frame.expected()

    def attempt(sigma_s: Sequence[Floats] | None) -> Study:
        tracking = track(frame.peak_lists(sigma_s), expected)
        kept = [each for each in tracking.tracks if each.listed is not None or each.share >= least_share]
        tracks = sorted(kept, key=lambda each: each.listed is None)
        solutes = NO_SOLUTES
        if places := [each.listed for each in tracks if each.listed is not None]:
            solutes = model.listed(table, tracking.list_scatter)[places]
        solutes += model.unlisted(frame.rough_k(tracks[len(places) :]))
        fitted = fit(model.of(solutes), readings, tracks, tracking.scatter)
        return Study(readings, table, dataclasses.replace(tracking, tracks=tuple(tracks)), fitted)

    first = attempt(None)
    if len(readings) == 1 or not first.has_widths:
        return first
    # How wide one compound's peak should be depends on its k on each column, so widths can only count the second time.
    sigma_s = _own_sigma_s(first)
    too_wide = any((reading.sigma_s > 1.04 * own).any() for reading, own in zip(readings, sigma_s, strict=True))
    return attempt(sigma_s) if too_wide or any(each.doubt for each in first.tracks) else first


def _own_sigma_s(study: Study) -> list[Floats]:
    """Return, for each peak of each run, the standard deviation that its largest compound would have alone.

    The width model takes all compounds to diffuse alike, so what it misses is fitted as a trend with their size.
    """
    modelled = np.array([study.sigma_s(run) for run in range(len(study.readings))])
    size = np.log(study.mixture.reference_k + 0.05).mean(axis=1)
    powers = np.vander((size - size.mean()) / 2, 3)
    excess = np.log(study.alone_sigma_s / modelled)
    seen = np.flatnonzero(np.isfinite(excess).any(axis=0))
    typical, weight = np.nanmedian(excess[:, seen], axis=0), np.ones(len(seen))
    for _ in range(4):
        weighted = powers[seen].T * weight
        trend = powers @ np.linalg.solve(weighted @ powers[seen] + 0.2 * np.eye(3), weighted @ typical)
        weight = 1 / (1 + ((typical - trend[seen]) / 0.03) ** 2)
    own = [reading.usual_sigma_s.copy() for reading in study.readings]
    for run, sigma_s in enumerate(modelled * np.exp(trend)):
        for peak, inside in members(study.tracks, run).items():
            own[run][peak] = sigma_s[max(inside, key=lambda number: study.tracks[number].share)]
    return own


def _pair(values: Floats) -> tuple[float, float]:
    return float(values[0]), float(values[1])
