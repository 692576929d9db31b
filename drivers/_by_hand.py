"""Stand-ins for what a person does: a regulator or oven set by hand, and a syringe."""

from tandemgc.config.devices import FixedPressureSettings, FixedTemperatureSettings, ManualSettings

from .roles import Context, Controller, Device, DeviceError, Identity, Injector, PressureController, Reading, Thermostat


class _ByHand(Device):
    async def connect(self) -> Identity:
        self.identity = Identity(maker="", model="by hand")
        return self.identity

    async def close(self) -> None:
        """There is no link to release."""


class _Fixed(_ByHand, Controller):
    """Reports the declared value. Nothing is measured."""

    adjustable = False

    def __init__(self, role: str, value: float, unit: str) -> None:
        self._role, self._value, self.native_unit = role, value, unit

    async def read(self) -> Reading:
        return Reading(self._value, self._value)

    async def set(self, value: float) -> float:
        if not abs(value - self._value) < 1e-6:
            raise DeviceError(
                f"{self._role} is set by hand to {self._value:g} {self.native_unit} and cannot be moved to {value:g}"
            )
        return self._value


class FixedPressure(_Fixed, PressureController):
    def __init__(self, settings: FixedPressureSettings, context: Context) -> None:
        super().__init__(context.role, settings.gauge_kpa, "kPa gauge")

    async def shut_off(self) -> None:
        raise DeviceError(f"{self._role} is set by hand: close the gas supply yourself")


class FixedTemperature(_Fixed, Thermostat):
    can_ramp = False

    def __init__(self, settings: FixedTemperatureSettings, context: Context) -> None:
        super().__init__(context.role, settings.temperature_c, "°C")


class ManualInjector(_ByHand, Injector):
    manual = True

    def __init__(self, settings: ManualSettings, context: Context) -> None:
        """There is nothing to configure."""

    async def load(self) -> None:
        """The operator fills the syringe."""

    async def inject(self) -> None:
        """The daemon tells the operator, and the detector waits for the start contact."""
