"""The planner that tunes a rig, one run at a time, and holds its optimum; see docs/tuning.md."""

from ._hold import hold
from ._plan import plan
from ._reading import tuning_peaks
from ._task import default_budget
from ._types import Correction, NextRun, Observation, Preview, TunedCompound, TunedRun, TuneResult, WindowDiagram

__all__ = [
    "Correction",
    "NextRun",
    "Observation",
    "Preview",
    "TuneResult",
    "TunedCompound",
    "TunedRun",
    "WindowDiagram",
    "default_budget",
    "hold",
    "plan",
    "tuning_peaks",
]
