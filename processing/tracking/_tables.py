"""Tracking peaks of which only an index or a k, and an area, are known: no rig, no times and no widths."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats

from ._series import FLOOR
from ._track import check_size, track
from ._types import PeakList, Tracking

_INDEX_PER_E_FOLD = 125.0  # k grows by a factor of about 2.2 from one alkane to the next
_RELATIVE_SIGMA = 0.004  # of k, for 100 000 plates at k = 3
_LEAST_AREA_SD = 0.015
_PRINTED_AREA_SD = 5e-5  # of the total: area percentages come with two decimals


def spill(position: Floats, sigma: Floats, area: Floats) -> tuple[Floats, Floats]:
    """Return how much its neighbours disturb each peak (0 to 1), and its resolution from the nearest."""
    apart = np.abs(position[:, None] - position) / (2 * (sigma[:, None] + sigma))
    np.fill_diagonal(apart, np.inf)
    disturbance = (np.exp(-2.5 * apart**2) * np.sqrt(area / area[:, None])).sum(axis=1)
    return np.minimum(disturbance, 1.0), apart.min(axis=1, initial=np.inf)


def track_table(
    settings: Sequence[float], positions: Sequence[Floats], areas: Sequence[Floats], *, kind: Literal["index", "k"]
) -> Tracking:
    """Follow peaks through runs at some `settings` of any one variable, given each run's positions and areas.

    How the setting turns the polarity need not be known, so long as it does so smoothly and in one direction.
    """
    check_size([len(position) for position in positions])
    if len(set(settings)) < 2:
        raise InputError("tracking needs runs at two or more settings")
    runs = []
    for setting, position, area in zip(settings, positions, areas, strict=True):
        along = (setting - min(settings)) / (max(settings) - min(settings))
        # A temperature moves all peaks together, which the sample's mean takes out. An index is a logarithm of k.
        log_k = position / _INDEX_PER_E_FOLD if kind == "index" else np.log(position + 1e-6)
        k = np.exp(log_k - np.average(log_k, weights=area))
        sigma = _RELATIVE_SIGMA * (k + FLOOR)
        disturbance = spill(k, sigma, area)[0]
        area_sd = np.sqrt(_LEAST_AREA_SD**2 + (_PRINTED_AREA_SD * area.sum() / area) ** 2 + (0.5 * disturbance) ** 2)
        runs.append(
            PeakList(
                dial=along,
                position=k,
                position_sd=sigma * np.hypot(0.2, 0.5 * disturbance),
                area=area,
                area_sd=np.minimum(area_sd, 0.6),
                sigma=sigma,
                breadth=np.full(len(k), np.nan),
                dial_sd=0.05,
                scale_sd=0.015,
                offset_sd=0.002,
                bend=0.016 * along * (1 - along),
            )
        )
    return track(runs, bounded=False)
