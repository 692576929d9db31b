"""Index tables as arrays, and the distribution of errors that both ranked routes assume."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, gammaln

from tandemgc.config.library import Indexed
from tandemgc.processing.chromatogram import Floats

from ._results import POOR_FIT

PRIOR_UNKNOWN = 0.3
"""How likely a peak is, before it is looked at, to be of a compound that the library lacks."""
MIN_SPAN = 300.0
"""Unknown compounds are taken to spread over the library's range of indices, and at least this."""

_FREEDOM = 6.0


def index_array(entries: Sequence[Indexed], axes: Sequence[str]) -> Floats:
    """Return (entries, axes), with NaN where an entry has no index."""
    return np.array([[entry.index.get(axis, np.nan) for axis in axes] for entry in entries], dtype=float)


def sd_array(entries: Sequence[Indexed], axes: Sequence[str], default: float) -> Floats:
    return np.array([[entry.index_sd.get(axis, default) for axis in axes] for entry in entries], dtype=float)


def spans(index: Floats) -> Floats:
    return np.asarray(np.fmax(np.fmax.reduce(index) - np.fmin.reduce(index), MIN_SPAN))


def log_density(chi_squared: Floats, log_determinant: ArrayLike, dimensions: ArrayLike) -> Floats:
    """Return the log density of Student's t: real index errors have heavier tails than a Gaussian's."""
    half = np.asarray(dimensions) / 2
    constant = gammaln(_FREEDOM / 2 + half) - gammaln(_FREEDOM / 2) - half * np.log(_FREEDOM * np.pi)
    tail = (_FREEDOM / 2 + half) * np.log1p(chi_squared / _FREEDOM)
    return np.asarray(constant - np.asarray(log_determinant) / 2 - tail, dtype=float)


def is_poor(chi_squared: float, dimensions: float) -> bool:
    return bool(chdtrc(dimensions, chi_squared) < POOR_FIT)
