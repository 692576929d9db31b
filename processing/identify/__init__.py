"""Naming peaks from a library of retention indices."""

from ._identify import identify
from ._results import Candidate, Confirmation, Identification, PeakIdentity

__all__ = [
    "Candidate",
    "Confirmation",
    "Identification",
    "PeakIdentity",
    "identify",
]
