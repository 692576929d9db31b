"""What the tracker is given, and what it finds."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from tandemgc.processing.chromatogram import Floats

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

MISSING = -1
"""Stands for the peak of a track in a run that does not show it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PeakList:
    """One run. A compound's `position` is linear in `dial`, as k is in Φ₁. An `_sd` is one standard deviation."""

    dial: float
    position: Floats
    position_sd: Floats
    area: Floats
    """In any unit: only the ratios within a run are used."""
    area_sd: Floats
    """Relative."""
    sigma: Floats
    """The standard deviation, in position, that one compound's peak would have there."""
    breadth: Floats
    """The measured width over that of one compound; NaN where there is no width."""
    dial_sd: float
    scale_sd: float
    """Relative error of all positions together."""
    offset_sd: float
    """Error added to all positions together, as a wrong hold-up time does."""
    bend: float = 0.0
    """How far, relatively, a compound may lie off its line here. Each one departs by the same multiple of `bend` in
    all runs, as an unusual enthalpy makes it do when a temperature is turned."""
    faintest: float = 0.0
    """The area over σ below which a peak may have gone unseen."""
    end: float = np.inf
    """The position at which the run stopped."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Expected:
    """Where the compounds of a list should be: arrays run over compounds, then runs."""

    position: Floats
    slope: Floats
    """Change of position with the dial."""
    errors: Floats
    """The shift in each run for one standard deviation of each of three independent errors (last axis)."""
    amount: Floats


class Doubt(StrEnum):
    """Why a track is uncertain, the gravest reason first."""

    NEVER_ALONE = "it never has a peak to itself"
    ONCE_ALONE = "it has a peak to itself in only one run"
    EXCHANGEABLE = "it could be exchanged with another track"
    TOO_WIDE = "its peak is too wide for one compound"
    UNBALANCED = "the areas of its peaks do not add up"
    MISSING = "it is missing from a run"


@dataclass(frozen=True, kw_only=True)
class Track:
    peaks: tuple[int | None, ...]
    """Its peak in each run, or None."""
    share: float
    """Of the area of all tracks."""
    listed: int | None = None
    """Which of the expected compounds it is."""
    doubt: Doubt | None = None


@dataclass(frozen=True, kw_only=True)
class Tracking:
    tracks: tuple[Track, ...]
    """In the order of their positions in the first run."""
    strays: tuple[tuple[int, int], ...]
    """(run, peak) of the peaks that belong to no track."""
    scatter: float = 1.0
    """How many times further than stated the peaks lie from their lines."""
    list_scatter: float = 1.0
    """The same for the expected compounds' errors."""
