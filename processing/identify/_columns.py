"""Cross-identification: peaks whose index on each column alone is known."""

from collections.abc import Sequence

import numpy as np

from tandemgc.config.library import IndexTable

from ._arrays import index_array, sd_array, spans
from ._assignment import Comparison, Ranking, mean_bias, rank
from ._results import Identification, ranked_identity

LIBRARY_SD = 0.5
"""The error of a library's index, unless it gives a larger one."""

_MEASURED_SD = 0.9  # indices regressed from a calibrated rig's runs were 0.7 to 1.3 off on average, library included
_BIAS_SD = 3.0
_MAX_WIDENING = 3.0
_ENOUGH_PEAKS = 8


def rank_on_columns(
    peaks: IndexTable, library: IndexTable, axes: Sequence[str], index_sd: float | None
) -> Identification:
    known, measured = index_array(library.entries, axes), index_array(peaks.entries, axes)
    known_variance = np.maximum(sd_array(library.entries, axes, 0.0), LIBRARY_SD) ** 2
    design = np.broadcast_to(_BIAS_SD * np.eye(len(axes)), (*known.shape, len(axes)))

    def ranked(default_sd: float) -> list[Ranking]:
        comparisons = (
            Comparison(index - known, (sd**2 + known_variance)[:, :, None] * np.eye(len(axes)), design)
            for index, sd in zip(measured, sd_array(peaks.entries, axes, default_sd), strict=True)
        )
        return rank(comparisons, [entry.name for entry in library.entries], axes, spans(known))

    rankings, warnings = ranked(index_sd or _MEASURED_SD), []
    if index_sd is None and not any(peak.index_sd for peak in peaks.entries):
        errors = [
            abs(error)
            for ranking in rankings
            if ranking.candidates and (ranking.candidates[0].probability or 0.0) > 0.5
            for error in ranking.candidates[0].differences.values()
        ]
        scatter = 1.4826 * float(np.median(errors)) if len(errors) >= _ENOUGH_PEAKS * len(axes) else 0.0
        if scatter > np.hypot(_MEASURED_SD, LIBRARY_SD):
            scatter = min(scatter, _MAX_WIDENING * _MEASURED_SD)
            rankings = ranked(scatter)
            warnings.append(f"the indices scatter by about {scatter:.1f} around the library's, and that is allowed for")
    identities = tuple(
        ranked_identity(
            peak.name,
            ranking.candidates,
            complete=ranking.complete,
            index=peak.index,
            area_percent=peak.area_percent,
        )
        for peak, ranking in zip(peaks.entries, rankings, strict=True)
    )
    return Identification(method="ranked", peaks=identities, bias=mean_bias(rankings, axes), warnings=tuple(warnings))
