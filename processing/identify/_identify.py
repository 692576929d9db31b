"""Chooses the route and the method."""

from dataclasses import replace

from tandemgc.config.errors import InputError
from tandemgc.config.library import IndexTable

from ._columns import rank_on_columns
from ._paths import rank_over_settings
from ._results import Identification
from ._window import window_on_columns, window_over_settings

_ENOUGH_SETTINGS = 3


def identify(
    peaks: IndexTable, library: IndexTable, *, window: float | None = None, index_sd: float | None = None
) -> Identification:
    """Search a library for peaks that have indices on each column, or at several settings of the tandem.

    With `window`, this is the classic method: a compound stands if it lies that close on every column or at every
    setting. Without, candidates are ranked by probability; `index_sd` is then the error of a measured index that
    the table gives none for.
    """
    for name, value in (("window", window), ("index_sd", index_sd)):
        if value is not None and not 0.001 <= value <= 100:
            raise InputError(f"{name} must lie between 0.001 and 100 index units, got {value:g}")
    if peaks.setting != library.setting:
        has, wants = (f"at each {t.setting}" if t.setting else "on each column" for t in (peaks, library))
        raise InputError(f"the peaks have indices {has}, but the library has them {wants}")
    axes = [axis for axis in peaks.axes if axis in library.axes]
    if not axes:
        raise InputError(
            f"the peaks have indices for {', '.join(peaks.axes)}, but the library for {', '.join(library.axes)}"
        )
    warnings = [f"the library has no indices for {axis}, which is not used" for axis in peaks.axes if axis not in axes]
    on_columns = peaks.setting is None
    if not on_columns:
        axes.sort(key=float)  # neighbouring settings are compared, whatever the order of the rows
    if not on_columns and len(axes) < _ENOUGH_SETTINGS:
        warnings.append(f"fewer than {_ENOUGH_SETTINGS} settings give weak evidence")
    if window is None:
        found = (rank_on_columns if on_columns else rank_over_settings)(peaks, library, axes, index_sd)
    else:
        found = (window_on_columns if on_columns else window_over_settings)(peaks, library, axes, window)
    return replace(found, warnings=(*warnings, *found.warnings))
