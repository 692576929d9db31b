"""Peak integration and deconvolution; docs/integration.md explains the rules."""

from ._deconvolve import deconvolve, fitted_profile
from ._integrate import integrate
from ._results import Integration, Peak, PeakFit, SuitabilityCheck

__all__ = [
    "Integration",
    "Peak",
    "PeakFit",
    "SuitabilityCheck",
    "deconvolve",
    "fitted_profile",
    "integrate",
]
