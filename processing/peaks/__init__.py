"""Peak integration and deconvolution; docs/integration.md explains the rules."""

from ._integrate import integrate
from ._results import Integration, Peak, PeakFit, SuitabilityCheck

__all__ = ["Integration", "Peak", "PeakFit", "SuitabilityCheck", "integrate"]
