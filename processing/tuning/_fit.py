"""Fitting the model to the runs, once it is known which compound lies in which peak."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tracking import Track

from ._model import Model
from ._reading import Reading

_STEPS = 7
_NUDGE = 1e-4
_FURTHEST = 12.0  # standard deviations from the prior; it keeps a fit to wrong tracks within what physics allows
_MARKER_SD = 2e-4


@dataclass(frozen=True, eq=False)
class Fit:
    """The most probable vector of a model, and the normal distribution about it."""

    model: Model
    vector: Floats
    root: Floats
    """The covariance is `root @ root.T`."""

    @cached_property
    def samples(self) -> Floats:
        """Vectors drawn from the distribution; the same ones every time, so that a plan can be repeated."""
        draws = np.random.default_rng(0).standard_normal((200, len(self.vector))) @ self.root.T
        return self.vector + np.vstack([draws, -draws])

    @cached_property
    def _as_run(self) -> tuple[Floats, Floats]:
        holdups_s, times_s = self.model.as_run(self.vector[None])
        return holdups_s[0], times_s[0]

    @property
    def phi1(self) -> Floats:
        """In each run."""
        phi1: Floats = self._as_run[0][:, 0] / self._as_run[0].sum(axis=1)
        return phi1

    @property
    def holdup_s(self) -> Floats:
        return self._as_run[1][:, 0]

    @property
    def time_s(self) -> Floats:
        """Of each compound in each run, as (runs, compounds)."""
        return self._as_run[1][:, 1:]

    def k_covariance(self, solute: int) -> Floats:
        rows = self.root[self.model.k_places(solute)]
        return rows @ rows.T


def fit(model: Model, readings: Sequence[Reading], tracks: Sequence[Track] = (), scatter: float = 1.0) -> Fit:
    """Fit by Gauss-Newton steps, giving less weight to peaks that lie far off. With no tracks, fit the markers."""
    mixing, observed_s, sd_s = _equations(model, readings, tracks, scatter)
    size = len(model.prior)
    deviates, normal, weight = np.zeros(size), np.eye(size), np.ones(len(sd_s))
    for step in range(_STEPS if len(sd_s) else 0):
        trials = deviates + np.vstack([np.zeros(size), _NUDGE * np.eye(size)])
        predicted = model.as_run(model.prior + trials * model.prior_sd)[1].reshape(size + 1, -1) @ mixing.T / sd_s
        miss, jacobian = observed_s / sd_s - predicted[0], (predicted[1:] - predicted[0]) / _NUDGE
        if step >= 3:
            weight = 1 / np.maximum(1, miss**2 / 6)
        normal = (jacobian * weight) @ jacobian.T + np.eye(size)
        deviates = deviates + np.linalg.solve(normal, jacobian @ (weight * miss) - deviates)
        deviates = np.clip(deviates, -_FURTHEST, _FURTHEST)
    root = model.prior_sd[:, None] * np.linalg.inv(np.linalg.cholesky(normal)).T
    return Fit(model, model.prior + deviates * model.prior_sd, root)


def members(tracks: Sequence[Track], run: int) -> dict[int, list[int]]:
    """Return the tracks that lie in each of a run's peaks."""
    inside: dict[int, list[int]] = {}
    for number, track in enumerate(tracks):
        if (peak := track.peaks[run]) is not None:
            inside.setdefault(peak, []).append(number)
    return inside


def _equations(
    model: Model, readings: Sequence[Reading], tracks: Sequence[Track], scatter: float
) -> tuple[Floats, Floats, Floats]:
    """Return what was observed, as weighted means of the model's times: the weights, the times and their errors."""
    shape = (len(readings), 1 + len(model.solutes.k))
    rows: list[tuple[Floats, float, float]] = []

    def add(run: int, places: Sequence[int], weights: Floats | float, time_s: float, sd_s: float) -> None:
        row = np.zeros(shape)
        row[run, list(places)] = weights
        rows.append((row.ravel(), time_s, sd_s))

    for run, reading in enumerate(readings):
        if reading.marker_s is not None:
            add(run, [0], 1.0, reading.marker_s, scatter * _MARKER_SD * reading.marker_s)
        for peak, inside in members(tracks, run).items():
            time_s, sigma_s = reading.time_s[peak], reading.usual_sigma_s[peak]
            shares = np.array([tracks[number].share for number in inside])
            shares /= shares.sum()
            # A merged peak lies near the centre of its parts' areas, and each part lies somewhere within it.
            sd_s = np.hypot(scatter * reading.time_sd_s[peak], 0.5 * (1 - shares.max()) * sigma_s)
            add(run, [1 + number for number in inside], shares, time_s, sd_s)
            for number, share in zip(inside, shares, strict=True) if len(inside) > 1 else ():
                add(run, [1 + number], 1.0, time_s, (1.5 - 0.3 * np.log(share)) * sigma_s)
    mixing = np.array([row for row, _, _ in rows]).reshape(len(rows), shape[0] * shape[1])
    return mixing, np.array([row[1] for row in rows]), np.array([row[2] for row in rows])
