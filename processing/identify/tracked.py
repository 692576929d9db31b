"""Cross-identification of compounds that were followed through runs, from their k on each column."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.library import Indexed, IndexTable
from tandemgc.config.rig import Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.indices import k_from_index, kovats_index
from tandemgc.processing.indices.alkanes import alkane_carbons, alkane_name
from tandemgc.processing.tandem.alkanes import alkane_ladder

from ._arrays import index_array, sd_array, spans
from ._assignment import Comparison, mean_bias, rank
from ._columns import LIBRARY_SD
from ._results import Identification, ranked_identity

_K_SD = 0.003  # of one compound's k about what its index and the ladder give
_SCALE_SD = 0.015  # of all k on one column, against the ladder's
_PHI1_SD = 0.02  # of Φ₁ at either end of the line that gave k₁ and k₂
_BEYOND_SD = (1.0, 0.5)  # index units for each carbon beyond the ladder, and for its square
_ALKANES_BEYOND = 4


class Tracked(Protocol):
    """A compound with its k on the injector's and the detector's column, as a tune or the tracker reports it."""

    @property
    def name(self) -> str: ...
    @property
    def k(self) -> tuple[float, float]: ...
    @property
    def k_covariance(self) -> tuple[tuple[float, float], tuple[float, float]]: ...
    @property
    def area_percent(self) -> float: ...
    @property
    def uncertain(self) -> bool: ...


def identify_tracked(
    rig: Rig,
    tracks: Sequence[Tracked],
    alkanes: Sequence[Compound],
    library: IndexTable,
) -> Identification:
    """Rank the library's compounds, and the n-alkanes, for each track. An uncertain track is never `identified`.

    `alkanes` is any compound table with two or more n-alkanes, such as the rig's. The library and the tracks' k must
    hold at the rig's usual temperatures. The comparison is made in k, where an error of Φ₁ is linear:
    such errors, and those of the ladder, are common to all tracks and are fitted along with the names.
    """
    axes = rig.column_names
    if library.setting is not None or not set(axes) <= set(library.axes):
        raise InputError(f"the library needs the columns index_{axes[0]} and index_{axes[1]}")
    ladder = alkane_ladder(rig, alkanes)
    if ladder is None:
        raise InputError("indices need a compound table with two or more n-alkanes on both columns")
    if not tracks:
        return Identification(method="ranked", peaks=())
    carbons, alkane_k = ladder.carbons, ladder.mixture.k_at(*rig.conditions.temperatures_c).T
    entries = [entry for entry in library.entries if set(axes) <= set(entry.index)]
    listed = {alkane_carbons(entry.name) for entry in entries}
    entries += [
        Indexed(alkane_name(n), dict.fromkeys(axes, 100.0 * n))
        for n in range(max(carbons[0] - 1, 2), carbons[-1] + _ALKANES_BEYOND)
        if n not in listed
    ]

    def to_k(index: Floats) -> Floats:
        return np.column_stack([k_from_index(index[:, j], carbons, alkane_k[j], extrapolate=True) for j in (0, 1)])

    known = index_array(entries, axes)
    known_k = to_k(known)
    per_log_k = 1 / np.log(to_k(known + 0.5) / to_k(known - 0.5))
    per_k = per_log_k / known_k
    own = np.maximum(sd_array(entries, axes, 0.0), LIBRARY_SD) ** 2 + (_K_SD * per_log_k) ** 2
    beyond = np.maximum(known / 100 - carbons[-1], 0)
    terms = [
        _SCALE_SD * per_log_k,
        _PHI1_SD * per_k * (known_k[:, ::-1] - known_k),
        _BEYOND_SD[0] * beyond,
        _BEYOND_SD[1] * beyond**2,
    ]
    design = np.concatenate([term[:, :, None] * np.eye(2) for term in terms], axis=2)
    comparisons = (
        Comparison(
            (track.k - known_k) * per_k,
            per_k[:, :, None] * np.array(track.k_covariance) * per_k[:, None, :] + own[:, :, None] * np.eye(2),
            design,
        )
        for track in tracks
    )
    rankings = rank(comparisons, [entry.name for entry in entries], axes, spans(known))
    identities = tuple(
        ranked_identity(
            track.name,
            ranking.candidates,
            complete=not track.uncertain,
            index={
                axis: float(kovats_index(k, carbons, rungs, extrapolate=True))
                for axis, k, rungs in zip(axes, track.k, alkane_k, strict=True)
            },
            area_percent=track.area_percent,
        )
        for track, ranking in zip(tracks, rankings, strict=True)
    )
    return Identification(method="ranked", peaks=identities, bias=mean_bias(rankings, axes))
