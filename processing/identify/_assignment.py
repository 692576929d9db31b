"""Assigns peaks to library compounds when all of them share an unknown bias.

A difference between a peak and its compound is design @ θ + noise, where θ has unit variance beforehand. A beam of
hypotheses takes the peaks in turn, each hypothesis with its own posterior of θ, and gives no compound two peaks. Each
peak is then judged again with θ estimated from the other peaks alone, so that no peak vouches for itself.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from tandemgc.processing.chromatogram import Floats

from ._arrays import PRIOR_UNKNOWN, is_poor, log_density
from ._results import CREDIBLE, Candidate

_BEAM = 40
_MAX_RIVALS = 40
_LISTED_CHI_SQUARED = 50.0
_MAX_LISTED = 10
_ISOMER_SHARE, _ISOMER_SD = 0.1, 8.0  # an unknown is often a close relative of something in the library
_LOG_TAKEN = np.log(1e-3)  # a compound that has a peak elsewhere


@dataclass(frozen=True, eq=False)
class Comparison:
    """One peak against every compound, in index units. A difference is NaN where either has no index."""

    differences: Floats
    """(compounds, axes)"""
    covariance: Floats
    """(compounds, axes, axes)"""
    design: Floats
    """(compounds, axes, biases)"""


class _Rivals(NamedTuple):
    """The compounds worth weighing for one peak. Axes without an index hold a neutral zero."""

    compounds: NDArray[np.intp]
    given: NDArray[np.bool_]
    differences: Floats
    covariance: Floats
    design: Floats
    log_prior: Floats
    """Odds against an unknown compound, but for the density of the differences."""


class _Beam(NamedTuple):
    score: Floats
    chosen: NDArray[np.intp]
    """(hypotheses, peaks so far): positions among each peak's rivals; one past the last is unknown."""
    taken: NDArray[np.intp]
    """The same, as positions in the library; −1 is unknown."""
    precision: Floats
    pull: Floats
    """θ = precision⁻¹ · pull."""


@dataclass(frozen=True)
class Ranking:
    candidates: tuple[Candidate, ...]
    complete: bool
    """Whether the best candidate was compared on every axis."""
    bias: Floats
    """That was taken out of the best candidate's differences."""


def rank(comparisons: Iterable[Comparison], names: Sequence[str], axes: Sequence[str], spans: Floats) -> list[Ranking]:
    rivals = [_rivals(comparison, spans) for comparison in comparisons]
    biases = rivals[0].design.shape[-1]
    nothing = np.zeros((1, 0), dtype=np.intp)
    beam = _Beam(np.zeros(1), nothing, nothing, np.eye(biases)[None], np.zeros((1, biases)))
    order = sorted(range(len(rivals)), key=lambda peak: len(rivals[peak].compounds))
    for peak in order:
        beam = _extend(beam, rivals[peak])
    rankings = {peak: _judge(beam, turn, rivals[peak], names, axes) for turn, peak in enumerate(order)}
    return [rankings[peak] for peak in range(len(rivals))]


def _rivals(comparison: Comparison, spans: Floats) -> _Rivals:
    given = np.isfinite(comparison.differences)
    differences = np.where(given, comparison.differences, 0.0)
    both = given[:, :, None] & given[:, None, :]
    covariance = np.where(both, comparison.covariance, np.eye(given.shape[1]))
    design = np.where(given[:, :, None], comparison.design, 0.0)
    # Each axis alone is a quick, generous test.
    variance = np.diagonal(covariance, axis1=1, axis2=2) + (design**2).sum(axis=2)
    distance = np.where(given.any(axis=1), (differences**2 / variance).max(axis=1), np.inf)
    near = np.argsort(distance, kind="stable")[:_MAX_RIVALS]
    near = near[distance[near] < _LISTED_CHI_SQUARED]
    # Densities are relative to that of a compound that could lie anywhere in the library's range.
    log_room = given[near] @ np.log(spans) - np.log(len(differences))
    spread = variance[near] + _ISOMER_SD**2
    log_isomer = -0.5 * (given[near] * (differences[near] ** 2 / spread + np.log(2 * np.pi * spread))).sum(axis=1)
    unknown = PRIOR_UNKNOWN * (1 - _ISOMER_SHARE + _ISOMER_SHARE * np.exp(log_isomer + log_room).sum())
    log_prior = np.log((1 - PRIOR_UNKNOWN) / unknown) + log_room
    return _Rivals(near, given[near], differences[near], covariance[near], design[near], log_prior)


def _weigh(precision: Floats, pull: Floats, rivals: _Rivals) -> tuple[Floats, Floats, Floats]:
    """Return, for each hypothesis and rival, the log odds against unknown, χ², and the differences less the bias."""
    spread = np.linalg.inv(precision)
    left = rivals.differences - np.einsum("caq,hq->hca", rivals.design, np.einsum("hqr,hr->hq", spread, pull))
    covariance = rivals.covariance + rivals.design @ spread[:, None] @ rivals.design.swapaxes(1, 2)
    chi_squared = (left * np.linalg.solve(covariance, left[..., None])[..., 0]).sum(axis=-1)
    density = log_density(chi_squared, np.linalg.slogdet(covariance)[1], rivals.given.sum(axis=1))
    return rivals.log_prior + density, chi_squared, left


def _evidence(rivals: _Rivals) -> tuple[Floats, Floats]:
    """Return what each rival would add to the precision and the pull, and last the nothing that unknown adds."""
    weighted = np.linalg.solve(rivals.covariance, rivals.design).swapaxes(1, 2)
    precision, pull = weighted @ rivals.design, np.einsum("cqa,ca->cq", weighted, rivals.differences)
    return np.pad(precision, ((0, 1), (0, 0), (0, 0))), np.pad(pull, ((0, 1), (0, 0)))


def _with_unknown(log_odds: Floats, taken: NDArray[np.intp], rivals: _Rivals) -> Floats:
    elsewhere = (taken[:, :, None] == rivals.compounds).any(axis=1)
    return np.pad(log_odds + _LOG_TAKEN * elsewhere, ((0, 0), (0, 1)))


def _extend(beam: _Beam, rivals: _Rivals) -> _Beam:
    scores = beam.score[:, None] + _with_unknown(_weigh(beam.precision, beam.pull, rivals)[0], beam.taken, rivals)
    parent, choice = np.unravel_index(np.argsort(-scores, axis=None, kind="stable")[:_BEAM], scores.shape)
    precision, pull = _evidence(rivals)
    return _Beam(
        scores[parent, choice],
        np.column_stack([beam.chosen[parent], choice]),
        np.column_stack([beam.taken[parent], np.append(rivals.compounds, -1)[choice]]),
        beam.precision[parent] + precision[choice],
        beam.pull[parent] + pull[choice],
    )


def _judge(beam: _Beam, turn: int, rivals: _Rivals, names: Sequence[str], axes: Sequence[str]) -> Ranking:
    precision, pull = _evidence(rivals)
    own = beam.chosen[:, turn]
    log_odds, chi_squared, left = _weigh(beam.precision - precision[own], beam.pull - pull[own], rivals)
    log_odds = _with_unknown(log_odds, np.delete(beam.taken, turn, axis=1), rivals)
    probability = np.exp(beam.score - logsumexp(beam.score)) @ softmax(log_odds, axis=1)[:, :-1]
    listed = [
        i
        for i in np.argsort(-probability, kind="stable")
        if probability[i] >= CREDIBLE or chi_squared[0, i] < _LISTED_CHI_SQUARED
    ][:_MAX_LISTED]
    candidates = tuple(
        Candidate(
            compound=names[rivals.compounds[i]],
            differences={axis: float(left[0, i, j]) for j, axis in enumerate(axes) if rivals.given[i, j]},
            probability=float(probability[i]),
            poor_fit=is_poor(chi_squared[0, i], rivals.given[i].sum()),
        )
        for i in listed
    )
    if not listed:
        return Ranking((), False, np.zeros(len(axes)))
    return Ranking(candidates, bool(rivals.given[listed[0]].all()), (rivals.differences - left[0])[listed[0]])


def mean_bias(rankings: Sequence[Ranking], axes: Sequence[str]) -> dict[str, float]:
    """Return the mean bias of the peaks that probably have their compound."""
    known = [item.bias for item in rankings if item.complete and (item.candidates[0].probability or 0.0) > 0.5]
    return dict(zip(axes, np.mean(known, axis=0).tolist(), strict=True)) if known else {}
