"""Retention indices: Kováts' for isothermal runs, and van den Dool and Kratz's for programmed ones."""

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats


def kovats_index(k: ArrayLike, carbons: ArrayLike, alkane_k: ArrayLike, *, extrapolate: bool = False) -> Floats:
    """Return I = 100 [z + n ln(k/k_z)/ln(k_(z+n)/k_z)]. Adjusted retention times serve as well as k.

    `carbons` rises, with or without gaps. `alkane_k` has shape (alkanes,), or (..., alkanes) beside a `k` of shape
    (..., compounds) for many settings at once. The index is NaN where k is not above zero, and outside the ladder
    unless `extrapolate` continues its end segments.
    """
    return linear_index(_log(k), carbons, _log(alkane_k), extrapolate=extrapolate)


def linear_index(
    time_s: ArrayLike, carbons: ArrayLike, alkane_time_s: ArrayLike, *, extrapolate: bool = False
) -> Floats:
    """Return I = 100 [z + n (t − t_z)/(t_(z+n) − t_z)]; shapes and NaN as in `kovats_index`."""
    return _interpolate(time_s, alkane_time_s, 100.0 * np.asarray(carbons), extrapolate)


def k_from_index(index: ArrayLike, carbons: ArrayLike, alkane_k: ArrayLike, *, extrapolate: bool = False) -> Floats:
    """Return the retention factor that has a given Kováts index."""
    return np.exp(_interpolate(index, 100.0 * np.asarray(carbons), _log(alkane_k), extrapolate))


def _log(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    return np.log(np.where(array > 0, array, np.nan))


def _interpolate(at: ArrayLike, knots: ArrayLike, values: ArrayLike, extrapolate: bool) -> Floats:
    xs, ys = np.broadcast_arrays(np.asarray(knots, dtype=float), np.asarray(values, dtype=float))
    if xs.ndim == 0 or xs.shape[-1] < 2:
        raise InputError("a retention index needs at least two alkanes")
    if not (np.all(np.diff(xs) > 0) and np.all(np.diff(ys) > 0)):
        raise InputError("the alkanes must be retained, and elute in the order of their carbon numbers")
    x = np.asarray(at, dtype=float)
    if xs.ndim == 1:
        left = np.searchsorted(xs[1:-1], x)
        x0, x1, y0, y1 = xs[left], xs[left + 1], ys[left], ys[left + 1]
    else:
        left = (x[..., None] > xs[..., None, 1:-1]).sum(axis=-1)
        x0, x1, y0, y1 = (np.take_along_axis(array, left + step, -1) for array in (xs, ys) for step in (0, 1))
    share = (x - x0) / (x1 - x0)
    inside = extrapolate | ((share >= -1e-9) & (share <= 1 + 1e-9))
    return np.where(inside, y0 + share * (y1 - y0), np.nan)
