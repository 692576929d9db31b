"""A virtual tandem GC: give it conditions, and get a trace and the truth behind it.

It shares no code with `tandemgc.processing`, so that the two can check each other.
"""

from ._flaws import Flaws
from ._gas import Readings
from ._instrument import Trace, VirtualGC
from ._shape import TruePeak
from ._truth import Separation, Truth

__all__ = ["Flaws", "Readings", "Separation", "Trace", "TruePeak", "Truth", "VirtualGC"]
