"""Following peaks through runs at different polarities; docs/tracking.md explains how."""

from ._tables import spill, track_table
from ._track import MAX_PEAKS, MAX_RUNS, track
from ._types import Doubt, Expected, Indices, Mask, PeakList, Track, Tracking

__all__ = [
    "MAX_PEAKS",
    "MAX_RUNS",
    "Doubt",
    "Expected",
    "Indices",
    "Mask",
    "PeakList",
    "Track",
    "Tracking",
    "spill",
    "track",
    "track_table",
]
