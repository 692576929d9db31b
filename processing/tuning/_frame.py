"""The runs in the tracker's terms, in which every compound lies on a straight line.

A compound's k is w₁k₁ + w₂k₂, where each weight is a column's share of the hold-up time, times what its temperature
does to a typical k. So k/(w₁ + w₂) is linear in the dial w₁/(w₁ + w₂). In one oven these are simply k and Φ₁.
"""

from collections.abc import Sequence

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tracking import Expected, PeakList, Track

from ._fit import Fit
from ._model import RUN_SCALE_SD, Model, Settings
from ._reading import Reading

TYPICAL_ENTHALPY_KJ_MOL = 40.0
ENTHALPY_SPREAD = 0.12
"""How much the enthalpies of a mixture's compounds differ, relatively."""

_UNMARKED_HOLDUP_SD = 0.03


def weights(model: Model, vectors: Floats, settings: Settings) -> Floats:
    """Return a typical compound's adjusted time for a unit of k on each column, in s, as (vectors, settings, 2)."""
    return model.holdups_s(vectors, settings) * np.exp(TYPICAL_ENTHALPY_KJ_MOL * model.warming(settings))


def dial(weights_s: Floats) -> Floats:
    share: Floats = weights_s[..., 0] / weights_s.sum(axis=-1)
    return share


def has_enthalpies(table: Sequence[Compound]) -> bool:
    return bool(table) and all(compound.enthalpy_kj_mol for compound in table)


class Frame:
    def __init__(self, markers: Fit, readings: Sequence[Reading], table: Sequence[Compound]) -> None:
        """`markers` is the model's fit to the hold-up times alone."""
        self._markers, self._readings = markers, readings
        self._table, self._guessing = table, not has_enthalpies(table)
        model = markers.model
        self._weights_s = weights(model, markers.vector[None], model.runs)[0]
        self._unit_s = self._weights_s.sum(axis=1)
        self._dial = dial(self._weights_s)
        self._holdup_s = [each.marker_s or fitted for each, fitted in zip(readings, markers.holdup_s, strict=True)]
        self._warming = TYPICAL_ENTHALPY_KJ_MOL * model.warming(model.runs)
        settings = model.settings_as_run(markers.samples)
        sampled_s, holdups_s = weights(model, markers.samples, settings), model.holdups_s(markers.samples, settings)
        self._dial_sd = np.hypot(dial(sampled_s).std(axis=0), 0.002)
        self._scale_sd = np.hypot(np.log(sampled_s.sum(axis=2) / holdups_s.sum(axis=2)).std(axis=0), RUN_SCALE_SD)

    def peak_lists(self, own_sigma_s: Sequence[Floats] | None) -> list[PeakList]:
        """`own_sigma_s` gives for each peak the width of one compound; without it, measured widths are not used."""
        lists = []
        for run, reading in enumerate(self._readings):
            unit_s, holdup_s, warming = self._unit_s[run], self._holdup_s[run], self._warming[run]
            sigma_s = np.fmax(reading.usual_sigma_s, reading.sigma_s) if own_sigma_s is None else own_sigma_s[run]
            bend = ENTHALPY_SPREAD * float(warming @ self._weights_s[run]) / unit_s
            holdup_sd = 3e-4 if reading.marker_s else _UNMARKED_HOLDUP_SD
            position = (reading.time_s - holdup_s) / unit_s
            beyond_bend = self._guessing * (0.03 * abs(bend) + 0.5 * bend**2)  # one shape of bend does not fit all
            lists.append(
                PeakList(
                    dial=float(self._dial[run]),
                    position=position,
                    position_sd=np.hypot(reading.time_sd_s / unit_s, beyond_bend * position),
                    area=reading.area,
                    area_sd=reading.area_sd,
                    sigma=sigma_s / unit_s,
                    breadth=reading.sigma_s / sigma_s * (np.nan if own_sigma_s is None else 1.0),
                    dial_sd=float(np.hypot(self._dial_sd[run], 0.3 * bend)),
                    scale_sd=float(np.linalg.norm([self._scale_sd[run], holdup_sd, 0.3 * bend])),
                    offset_sd=holdup_sd * holdup_s / unit_s,
                    bend=bend,
                    faintest=reading.faintest * unit_s,
                    end=(reading.observation.duration_s - holdup_s) / unit_s,
                )
            )
        return lists

    def expected(self) -> Expected | None:
        model, table = self._markers.model, self._table
        if not table:
            return None
        solutes = model.listed(table)
        exponent = solutes.enthalpy_kj_mol[:, None] * model.warming(model.runs)
        carried = np.exp(exponent - self._warming)
        k, shares = solutes.k[:, None] * carried, self._weights_s / self._unit_s[:, None]
        by_enthalpy = (shares * k * exponent * solutes.enthalpy_sd[:, None]).sum(axis=2, keepdims=True)
        return Expected(
            position=(shares * k).sum(axis=2),
            slope=k[..., 0] - k[..., 1],
            errors=np.concatenate([shares * carried * solutes.k_sd[:, None], by_enthalpy], axis=2),
            amount=np.array([compound.amount for compound in table]),
        )

    def rough_k(self, tracks: Sequence[Track]) -> Floats:
        """Return each track's k on both columns from a plain line through its peaks, level if they do not say."""
        ends = np.zeros((len(tracks), 2))
        for number, track in enumerate(tracks):
            seen = [(run, peak) for run, peak in enumerate(track.peaks) if peak is not None]
            x = self._dial[[run for run, _ in seen]]
            y = np.array([(self._readings[r].time_s[p] - self._holdup_s[r]) / self._unit_s[r] for r, p in seen])
            slope = (x - x.mean()) @ y / ((x - x.mean()) @ (x - x.mean()) + 1e-4)
            ends[number] = y.mean() + slope * (np.array([1.0, 0.0]) - x.mean())
        return ends
