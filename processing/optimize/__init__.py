"""Finding the settings at which a mixture separates best."""

from ._coverage import CleanRun, Coverage, InseparablePair
from ._diagram import WindowDiagram
from ._goal import Goal, Uncertainty
from ._optimize import Optimum, PressureMap, optimize, optimize_pressures, pressure_map
from ._settings import Setting

__all__ = [
    "CleanRun",
    "Coverage",
    "Goal",
    "InseparablePair",
    "Optimum",
    "PressureMap",
    "Setting",
    "Uncertainty",
    "WindowDiagram",
    "optimize",
    "optimize_pressures",
    "pressure_map",
]
