"""Retention indices, and the alkane ladders that they are read from."""

from ._finding import find_ladder
from ._formulas import k_from_index, kovats_index, linear_index
from ._homologues import HomologueFit, holdup_from_homologues
from ._ladder import Ladder, make_ladder

__all__ = [
    "HomologueFit",
    "Ladder",
    "find_ladder",
    "holdup_from_homologues",
    "k_from_index",
    "kovats_index",
    "linear_index",
    "make_ladder",
]
