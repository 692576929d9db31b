"""The classic method: hit lists within a fixed window, and the confirmation list."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tandemgc.config.library import Indexed, IndexTable
from tandemgc.processing.chromatogram import Floats

from ._arrays import index_array
from ._results import Candidate, Confirmation, Identification, PeakIdentity, peak_label

_ROUNDING = 1e-9


def window_on_columns(peaks: IndexTable, library: IndexTable, axes: Sequence[str], window: float) -> Identification:
    """A compound stands if it lies within the window on every column."""
    known = index_array(library.entries, axes)
    found = []
    for peak, measured in zip(peaks.entries, index_array(peaks.entries, axes), strict=True):
        given = np.isfinite(measured)
        differences = (measured - known)[:, given]
        standing = np.flatnonzero(np.all(np.abs(differences) <= window + _ROUNDING, axis=1) & given.any())
        found.append(_identity(peak, library, np.array(axes)[given].tolist(), differences, standing.tolist()))
    return Identification(method="window", peaks=tuple(found))


def window_over_settings(peaks: IndexTable, library: IndexTable, axes: Sequence[str], window: float) -> Identification:
    """A compound stands if at every setting it lies within the window of some peak."""
    known = index_array(library.entries, axes)
    nearest = np.full_like(known, np.inf)
    hit_lists = []
    for peak in peaks.entries:
        [(axis, index)] = peak.index.items()
        hits = []
        if axis in axes:
            place = axes.index(axis)
            difference = index - known[:, place]
            closer = np.abs(difference) < np.abs(nearest[:, place])
            nearest[closer, place] = difference[closer]
            hits = [(int(i), difference[i]) for i in np.flatnonzero(np.abs(difference) <= window + _ROUNDING)]
        hit_lists.append(dict(sorted(hits, key=lambda hit: abs(hit[1]))))
    counts = (np.abs(nearest) <= window + _ROUNDING).sum(axis=1)
    found = []
    for peak, hit_list in zip(peaks.entries, hit_lists, strict=True):
        [axis] = peak.index
        standing = [i for i in hit_list if counts[i] == len(axes)]
        differences = nearest.copy() if standing else nearest
        for i in standing:
            differences[i, axes.index(axis)] = hit_list[i]
        names = tuple(library.entries[i].name for i in hit_list)
        found.append(replace(_identity(peak, library, axes, differences, standing), setting=float(axis), hits=names))
    confirmation = [
        Confirmation(library.entries[i].name, int(counts[i]), bool(counts[i] == len(axes)))
        for i in np.argsort(-counts, kind="stable")
        if counts[i]
    ]
    return Identification(method="window", peaks=tuple(found), confirmation=tuple(confirmation))


def _identity(
    peak: Indexed, library: IndexTable, axes: Sequence[str], differences: Floats, standing: list[int]
) -> PeakIdentity:
    candidates = tuple(
        Candidate(compound=library.entries[i].name, differences=dict(zip(axes, differences[i].tolist(), strict=True)))
        for i in sorted(standing, key=lambda i: float(differences[i] @ differences[i]))
    )
    return PeakIdentity(
        peak=peak_label(peak.name),
        status="unknown" if not candidates else "identified" if len(candidates) == 1 else "ambiguous",
        candidates=candidates,
        index=peak.index,
        area_percent=peak.area_percent,
    )
