"""One detector channel of one run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Chromatogram:
    time_s: Floats
    """Strictly increasing, counted from the injection."""
    signal: Floats
    """In `unit`. NaN marks a lost sample."""
    channel: str = "signal"
    unit: str = ""
    overloaded: NDArray[np.bool_] | None = None
    """True where the digitiser said that the signal was beyond its range."""
    metadata: Mapping[str, str] = field(default_factory=dict)
    """What the source says of the run: `sample`, `injected_at`, `instrument` and the like."""
    notes: tuple[str, ...] = ()
    """What the reader had to assume, to be shown with the results."""
