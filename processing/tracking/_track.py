"""Peak tracking, from start to end."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from tandemgc.config.errors import InputError

from ._assign import assign, claimed, unclaimed
from ._doubts import doubts
from ._paths import UNLISTED, Paths, evaluate, prior, search
from ._series import Series
from ._types import MISSING, Expected, PeakList, Track, Tracking

MAX_RUNS = 12
MAX_PEAKS = 120


def track(runs: Sequence[PeakList], expected: Expected | None = None, *, bounded: bool = True) -> Tracking:
    """Follow compounds through runs at different polarities, with or without a list of those expected.

    `bounded` says that the dial is Φ₁, so that no position can be negative anywhere between the dials 0 and 1.
    """
    check_size([len(run.position) for run in runs])
    series = Series(runs, expected, bounded=bounded)
    tracks = assign(series, search(series))
    if len(runs) > 1 and len(tracks):
        _realign(series, tracks)
        candidates = search(series)
        tracks = assign(series, candidates)
        # A compound that is never alone has no peak to give its area, but the sure tracks leave that much over.
        sure = _gaps_filled(series, tracks[tracks.alone.sum(axis=1) > 1])
        if len(runs) > 2 and len(hidden := search(series, unclaimed(series, sure))):
            tracks = assign(series, candidates + hidden)
    tracks = _with_hidden_listed(series, tracks)
    tracks = tracks[np.argsort(tracks.line[:, 0], kind="stable")]
    return Tracking(
        tracks=tuple(
            Track(
                peaks=tuple(None if peak == MISSING else peak for peak in tracks.peaks[i].tolist()),
                share=float(tracks.area[i] / tracks.area.sum()),
                listed=None if tracks.listed[i] == UNLISTED else int(tracks.listed[i]),
                doubt=doubt,
            )
            for i, doubt in enumerate(doubts(series, tracks))
        ),
        strays=tuple((int(run), int(peak)) for run, peak in np.argwhere(series.real & (claimed(series, tracks) == 0))),
        scatter=series.scatter,
        list_scatter=series.list_scatter,
    )


def check_size(peak_counts: Sequence[int]) -> None:
    if not 1 <= len(peak_counts) <= MAX_RUNS:
        raise InputError(f"tracking takes 1 to {MAX_RUNS} runs, got {len(peak_counts)}")
    for number, count in enumerate(peak_counts, 1):
        if not 1 <= count <= MAX_PEAKS:
            raise InputError(f"tracking takes 1 to {MAX_PEAKS} peaks in a run, but run {number} has {count}")


def _realign(series: Series, tracks: Paths) -> None:
    """Fit every run's common errors to the tracks, and level the areas on the peaks that are alone."""
    count = len(series.runs)
    ratio = np.log(series.at(series.area, tracks.peaks) / tracks.area[:, None])
    for run in series.each[tracks.alone.sum(axis=0) >= 3]:
        series.area[run, series.real[run]] /= np.exp(np.median(ratio[tracks.alone[:, run], run]))
    for _ in range(3):
        centre, errors = prior(series, tracks.peaks, tracks.listed)
        misses = series.at(series.position, tracks.peaks) - tracks.line
        weight = 1 / (tracks.sd**2 + misses**2 / 6)
        # The precision of a track's positions once its own line is left free (Woodbury's identity).
        weighted = errors * weight[..., None]
        inner = np.linalg.inv(errors.transpose(0, 2, 1) @ weighted + np.eye(3))
        precision = weight[..., None] * np.eye(count) - weighted @ inner @ weighted.transpose(0, 2, 1)
        dial = series.dial - series.dial.mean()
        slope = np.outer(tracks.line @ dial / (dial @ dial + 1e-4), np.ones(count))
        known = tracks.listed != UNLISTED
        slope[known] = series.expected.slope[tracks.listed[known]]
        effect = np.stack([slope, tracks.line, np.ones_like(slope)], axis=2) * series.error_sd
        miss = series.at(series.position, tracks.peaks) - centre
        miss += (effect * series.errors / series.error_sd).sum(axis=2)
        normal = np.einsum("tri,trs,tsj->risj", effect, precision, effect).reshape(3 * count, -1)
        pull = np.einsum("tri,trs,ts->ri", effect, precision, miss).ravel()
        series.errors = np.linalg.solve(normal + np.eye(3 * count), pull).reshape(count, 3) * series.error_sd
        tracks = evaluate(series, tracks.peaks, tracks.listed)
    freedom = 1 - (tracks.line_sd / tracks.sd) ** 2
    if (telling := tracks.alone & (freedom > 0.1)).sum() >= 4 * count:
        z = (series.at(series.position, tracks.peaks) - tracks.line)[telling] / tracks.sd[telling]
        series.scatter = max(1.0, 1.6 * series.scatter * float(np.median(np.abs(z) / np.sqrt(freedom[telling]))))


def _gaps_filled(series: Series, tracks: Paths) -> Paths:
    """Where a track is missing, put it in the peak that its line passes through, if there is one."""
    distance = np.where(series.real, np.abs(series.position - tracks.line[..., None]) / series.sigma, math.inf)
    fits = (tracks.peaks == MISSING) & (distance.min(axis=2) < 2)
    return dataclasses.replace(tracks, peaks=np.where(fits, distance.argmin(axis=2), tracks.peaks))


def _with_hidden_listed(series: Series, tracks: Paths) -> Paths:
    """Add each listed compound that has no track but would lie under another's peak in every run: it may be there."""
    amount = series.expected.amount
    for listed in np.setdiff1d(np.arange(len(amount)), tracks.listed):
        bare = evaluate(series, np.full((1, len(series.runs)), MISSING), np.array([listed]))
        reach = 3 * bare.line_sd.T + 2 * series.sigma * np.fmax(series.breadth, 1)
        distance = np.where(series.real, np.abs(series.position - bare.line.T) / reach, math.inf)
        if (distance.min(axis=1) > 1).any():
            continue
        path = evaluate(series, distance.argmin(axis=1)[None], np.array([listed]))
        twins = (tracks.peaks == path.peaks).all(axis=1)
        if (nameless := np.flatnonzero(twins & (tracks.listed == UNLISTED))).size:  # the list is just a little off
            tracks.listed[nameless[0]] = listed
            continue
        area, left = tracks.area.copy(), series.at(unclaimed(series, tracks), path.peaks)
        if twins.any():
            theirs = amount[tracks.listed[twins]].sum()
            own = area[twins].sum() * amount[listed] / (amount[listed] + theirs)
            area[twins] *= theirs / (amount[listed] + theirs)
        else:
            own = max(float(np.median(left)), 0.01 * path.area[0])
        tracks = dataclasses.replace(tracks, area=area, alone=tracks.alone & ~twins[:, None])
        tracks += dataclasses.replace(path, area=np.array([own]), alone=np.zeros_like(path.alone))
    return tracks
