"""What the detector drivers share."""

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.devices.detectors import AnalogSignal

from ..roles import DeviceError, Samples

Floats = NDArray[np.float64]


class RunLost(DeviceError):
    """Nothing more of this run can be had, however often it is polled."""

    code = "run_lost"


def blocks(
    channel: str,
    unit: str,
    rate_hz: float,
    first_index: int,
    values: Floats,
    overloaded: NDArray[np.bool_] | None = None,
) -> list[Samples]:
    """Cut consecutive values into blocks, leaving out each NaN as a lost sample."""
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False)).tolist()
    found = []
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        beyond = overloaded[start:stop] if overloaded is not None and overloaded[start:stop].any() else None
        found.append(Samples(channel, unit, rate_hz, first_index + start, values[start:stop], beyond))
    return found


def scaled_blocks(
    signal: AnalogSignal, rate_hz: float, first_index: int, volts: Floats, overloaded: NDArray[np.bool_]
) -> list[Samples]:
    """Return `blocks` of volts, in the detector's unit."""
    values = (volts - signal.zero_v) * signal.units_per_volt
    return blocks(signal.channel, signal.unit, rate_hz, first_index, values, overloaded)
