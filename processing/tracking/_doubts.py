"""Which tracks are uncertain, and why."""

import numpy as np

from ._assign import claimed
from ._paths import UNLISTED, Paths, evaluate
from ._series import Series
from ._types import MISSING, Mask

_CREDIBLE_RIVAL = 3.0  # a rival that costs less than this more is at least a twentieth as likely
_LEAST_EXCESS_WIDTH = 0.04  # two equal compounds at a resolution of 0.15


def doubts(series: Series, tracks: Paths) -> list[str | None]:
    found, unlisted = tracks.peaks != MISSING, tracks.listed == UNLISTED
    filled = series.at(claimed(series, tracks) / series.area, tracks.peaks)
    unbalanced = found & (np.abs(filled - 1) > 5 * series.at(series.area_sd, tracks.peaks) + 0.1)
    times_alone = tracks.alone.sum(axis=1)
    reasons = {
        "it never has a peak to itself": times_alone == 0,
        "it has a peak to itself in only one run": unlisted & (times_alone == 1),
        "it could be exchanged with another track": _exchangeable(series, tracks),
        "its peak is too wide for one compound": _too_wide(series, tracks),
        "it is missing from a run": (~found & series.visible(tracks.line, tracks.area)).any(axis=1),
        "the areas of its peaks do not add up": unbalanced.any(axis=1),
    }
    return [next((text for text, holds in reasons.items() if holds[i]), None) for i in range(len(tracks))]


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
    ours = np.where(trades[trade], tracks.peaks[other], tracks.peaks[one])
    theirs = np.where(trades[trade], tracks.peaks[one], tracks.peaks[other])
    renamed = (ours == tracks.peaks[other]).all(axis=1) & (tracks.listed[one] == tracks.listed[other])
    changed = (ours != tracks.peaks[one]).any(axis=1) & ~renamed
    extra = evaluate(series, ours, tracks.listed[one]).cost + evaluate(series, theirs, tracks.listed[other]).cost
    rival = changed & (extra - tracks.cost[one] - tracks.cost[other] < _CREDIBLE_RIVAL)
    return np.isin(np.arange(len(tracks)), [one[rival], other[rival]])
