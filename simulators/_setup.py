"""How an operator would set the detector up, knowing the rig's description and nothing of its flaws."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram
from tandemgc.config.rig import Rig

from ._replay import Replay
from .gc import Flaws, VirtualGC

_RANGE_V = 10.0
_RATES_HZ = (10.0, 20.0, 50.0)
_SAMPLES_PER_WIDTH = 6
_HEADROOM = 4.0  # at another setting, peaks are narrower or merge
_LARGEST = 1e100


class Setup(NamedTuple):
    rate_hz: float
    duration_s: float
    unit: str
    units_per_volt: float

    @classmethod
    def for_mixture(
        cls, rig: Rig, compounds: Sequence[Compound], program: OvenProgram | None, rate_hz: float | None
    ) -> Self:
        if any(max(compound.amount, *compound.k) > _LARGEST for compound in compounds):
            raise InputError(f"amounts and retention factors above {_LARGEST:g} cannot be simulated")
        usual = VirtualGC(rig, compounds, flaws=Flaws.none()).run(rate_hz=1.0, program=program)
        needed_hz = _SAMPLES_PER_WIDTH / min(peak.width_half_s for peak in usual.peaks)
        rate_hz = rate_hz or next((rate for rate in _RATES_HZ if rate >= needed_hz), _RATES_HZ[-1])
        tallest = max(float(usual.signal.max()), *(peak.area / peak.width_half_s for peak in usual.peaks))
        units_per_volt = 2.0 ** math.ceil(math.log2(_HEADROOM * tallest / _RANGE_V))
        return cls(rate_hz, float(math.ceil(1.1 * len(usual.time_s))), usual.unit, units_per_volt)

    @classmethod
    def for_replay(cls, replay: Replay) -> Self:
        """The scale is a power of ten, so that the meter's nine digits are the trace's own."""
        largest = float(np.nanmax(np.abs(replay.signal))) or 1.0
        units_per_volt = 10.0 ** math.ceil(math.log10(max(largest, 1 / _LARGEST) / _RANGE_V))
        return cls(replay.rate_hz, replay.duration_s, replay.unit, units_per_volt)
