"""An oven's temperature program."""

from typing import Literal

from .rig import Celsius
from .settings import NonNegative, Positive, Settings


class Ramp(Settings):
    rate_c_per_min: Positive
    to_c: Celsius
    hold_s: NonNegative = 0.0


class OvenProgram(Settings):
    start_c: Celsius
    hold_s: NonNegative = 0.0
    ramps: tuple[Ramp, ...] = ()
    run_by: Literal["thermostat", "gc"] = "thermostat"
    """Whether the daemon steps the thermostat through the program, or the GC runs it by itself."""

    def corners(self) -> list[tuple[float, float]]:
        """Return (time in s, temperature in °C) pairs, between which the temperature is linear."""
        points = [(0.0, self.start_c), (self.hold_s, self.start_c)]
        for ramp in self.ramps:
            time_s, from_c = points[-1]
            time_s += 60 * abs(ramp.to_c - from_c) / ramp.rate_c_per_min
            points += [(time_s, ramp.to_c), (time_s + ramp.hold_s, ramp.to_c)]
        return points
