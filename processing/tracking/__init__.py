"""Following peaks through runs at different polarities; docs/tracking.md explains how."""

from ._track import MAX_PEAKS, MAX_RUNS, track
from ._types import Expected, Indices, Mask, PeakList, Track, Tracking

__all__ = ["MAX_PEAKS", "MAX_RUNS", "Expected", "Indices", "Mask", "PeakList", "Track", "Tracking", "track"]
