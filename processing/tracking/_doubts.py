"""Which tracks are uncertain, and why."""

import numpy as np

from tandemgc.processing.chromatogram import Floats

from ._assign import claimed
from ._paths import UNLISTED, Paths, evaluate
from ._series import Series
from ._types import MISSING, Doubt, Mask

_CREDIBLE_RIVAL = 3.0  # a rival that costs less than this more is at least a twentieth as likely
_LEAST_EXCESS_WIDTH = 0.04  # two equal compounds at a resolution of 0.15


def doubts(series: Series, tracks: Paths) -> list[Doubt | None]:
    found, unlisted = tracks.peaks != MISSING, tracks.listed == UNLISTED
    filled = series.at(claimed(series, tracks) / series.area, tracks.peaks)
    unbalanced = found & (np.abs(filled - 1) > 5 * series.at(series.area_sd, tracks.peaks) + 0.1)
    times_alone = tracks.alone.sum(axis=1)
    reasons = {
        Doubt.NEVER_ALONE: times_alone == 0,
        Doubt.ONCE_ALONE: unlisted & (times_alone == 1),
        Doubt.EXCHANGEABLE: _exchangeable(series, tracks),
        Doubt.TOO_WIDE: _too_wide(series, tracks),
        Doubt.MISSING: (~found & series.visible(tracks.line, tracks.area)).any(axis=1),
        Doubt.UNBALANCED: unbalanced.any(axis=1),
    }
    return [next((doubt for doubt in Doubt if reasons[doubt][i]), None) for i in range(len(tracks))]


def _too_wide(series: Series, tracks: Paths) -> Mask:
    """Find the tracks whose own peak is, in most runs, wider than the scatter of all the widths can explain."""
    excess = series.at(series.breadth, tracks.peaks) - 1
    measured = tracks.alone & np.isfinite(excess)
    if not measured.any():
        return np.zeros(len(tracks), dtype=bool)
    wide = measured & (excess > max(_LEAST_EXCESS_WIDTH, 6 * float(np.median(np.abs(excess[measured])))))
    mostly: Mask = wide.sum(axis=1) >= np.maximum(measured.sum(axis=1) / 2, 2)
    return mostly


def _exchangeable(series: Series, tracks: Paths) -> Mask:
    """Find the pairs of like area that fit nearly as well if they trade peaks in one run, or from one run on."""
    rank = series.nominal_dial.argsort().argsort()
    trades = np.unique(np.vstack([rank == series.each[:, None], rank >= series.each[:, None]]), axis=0)
    alike = np.abs(np.log(tracks.area[:, None] / tracks.area)) < 0.25
    one, other, trade = np.nonzero(np.triu(alike, 1)[..., None] & np.ones(len(trades), dtype=bool))
    ours = evaluate(series, np.where(trades[trade], tracks.peaks[other], tracks.peaks[one]), tracks.listed[one])
    theirs = evaluate(series, np.where(trades[trade], tracks.peaks[one], tracks.peaks[other]), tracks.listed[other])

    def leaves(line: Floats) -> Mask:  # a trade between two peaks that nearly coincide changes nothing that matters
        return np.asarray((np.abs(ours.line - line) > series.at(series.sigma, ours.peaks)).any(axis=1))

    changed = leaves(tracks.line[one]) & (leaves(tracks.line[other]) | (tracks.listed[one] != tracks.listed[other]))
    rival = changed & (ours.cost + theirs.cost - tracks.cost[one] - tracks.cost[other] < _CREDIBLE_RIVAL)
    return np.isin(np.arange(len(tracks)), [one[rival], other[rival]])
