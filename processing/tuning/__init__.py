"""The planner that tunes a rig, one run at a time, and holds its optimum; see docs/tuning.md."""

from ._hold import hold
from ._offline import TrackedRuns, track_runs
from ._peaks import tuning_peaks
from ._plan import plan
from ._task import default_budget
from ._types import Correction, NextRun, Observation, Preview, TunedCompound, TunedRun, TuneResult, WindowDiagram

__all__ = [
    "Correction",
    "NextRun",
    "Observation",
    "Preview",
    "TrackedRuns",
    "TuneResult",
    "TunedCompound",
    "TunedRun",
    "WindowDiagram",
    "default_budget",
    "hold",
    "plan",
    "track_runs",
    "tuning_peaks",
]
