"""What the drivers of all wired controllers share."""

import math

from tandemgc.config.devices import Scale

from .links import WiredDevice
from .roles import Controller, DeviceError


class WiredController(WiredDevice, Controller):
    scale = Scale()
    """Between the device's numbers and the role's unit."""

    def to_device(self, value: float) -> float:
        """Return a setpoint in the device's unit. One beyond its range is refused, as the device might clamp it."""
        low, high = self.limits or (-1e6, 1e6)
        if not (math.isfinite(value) and low - 1e-6 <= value <= high + 1e-6):
            span = f" of {low:g} to {high:g}" if self.limits else ""
            raise self.error(f"the setpoint {value:g} {self._unit} is outside the device's range{span}")
        return self.scale.to_device(value)

    def not_taken(self, value: float, held: float, reason: str) -> DeviceError:
        """Return the error for a setpoint that did not read back."""
        return self.error(f"was set to {value:g} {self._unit} but holds {held:g}: {reason}")

    @property
    def _unit(self) -> str:
        return "kPa gauge" if self.context.role in ("inlet", "junction") else "°C"
