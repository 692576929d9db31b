"""Naming peaks from a library of retention indices."""

from ._identify import identify
from ._results import Candidate, Confirmation, Identification, PeakIdentity
from ._tracked import Tracked, identify_tracked

__all__ = ["Candidate", "Confirmation", "Identification", "PeakIdentity", "Tracked", "identify", "identify_tracked"]
