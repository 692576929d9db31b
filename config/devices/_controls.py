"""Settings of the pressure controllers, thermostats and injectors. Link defaults are the makers' factory settings."""

from typing import Annotated, Any, Literal

from pydantic import Field, Strict, StrictBool, StringConstraints

from ..rig import Celsius, Span
from ..settings import Count, NonNegative, Number, Positive
from ._base import DeviceSettings, LinkSettings
from ._units import PressureUnit, Reference

Whole = Annotated[int, Strict(), Field(ge=0)]


class AlicatSettings(LinkSettings):
    """Alicat PC, PCD or EPC pressure controller."""

    driver: Literal["alicat"] = "alicat"
    baud: Count = 19200
    unit_id: Annotated[str, StringConstraints(pattern=r"^[A-Za-z]$", to_upper=True)] = "A"
    """The unit's letter on its port."""
    unit: PressureUnit | None = None
    """Needed only if the device does not name its pressure unit."""
    reference: Reference | None = None
    """Needed only if the device does not say whether it reads gauge or absolute."""
    full_scale: Positive | None = None
    """In the device's unit. If given, setpoints go out as counts, which firmware of any age takes."""

    @property
    def bus_address(self) -> str:
        return self.unit_id


class BronkhorstSettings(LinkSettings):
    """Bronkhorst EL-PRESS or IQ+FLOW pressure controller."""

    driver: Literal["bronkhorst"] = "bronkhorst"
    baud: Count = 38400
    reference: Reference
    """Whether the sensor reads gauge or absolute: see its label."""
    node: Annotated[Count, Field(le=128)] = 128
    """The FLOW-BUS node; 128 is whichever instrument the cable is plugged into."""
    range_kpa: Span | None = None
    """The pressures at 0 % and 100 %, from the label. Left out, they are read from the device."""

    @property
    def bus_address(self) -> str | None:
        return None if self.node == 128 else str(self.node)


class FixedPressureSettings(DeviceSettings):
    """Stands in for a regulator that is set by hand."""

    driver: Literal["fixed"] = "fixed"
    gauge_kpa: Number
    """The pressure to which it is set."""


class EurothermSettings(LinkSettings):
    """Eurotherm 2000 or 3200 series temperature controller, on Modbus RTU."""

    driver: Literal["eurotherm"] = "eurotherm"
    series: Literal[2000, 3200] = 2000
    """Only the 3200 can follow an oven program without wearing out its memory."""
    address: Annotated[Count, Field(le=254)] = 1
    """The Modbus address."""
    decimals: Annotated[Whole, Field(le=2)] | None = None
    """Use the integer registers, with this many decimals. Left out, the floating-point registers are used."""
    unit: Literal["C", "F", "K"] = "C"
    """The unit on the controller's display."""
    stored_writes_per_day: Count = 200
    """The setpoint memory lasts about 100 000 writes. Past this rate, only lower setpoints are taken."""

    @property
    def bus_address(self) -> str:
        return str(self.address)


class _Rs485Settings(LinkSettings):
    address: Annotated[Whole, Field(le=127)] | None = None
    """The address on an RS-485 line. Leave it out for RS-232, USB and Ethernet."""

    @property
    def bus_address(self) -> str | None:
        return None if self.address is None else f"A{self.address:03d}_"


class JulaboSettings(_Rs485Settings):
    """Julabo circulator."""

    driver: Literal["julabo"] = "julabo"
    baud: Count = 4800
    data_bits: Literal[7, 8] = 7
    parity: Literal["none", "even", "odd"] = "even"
    rtscts: StrictBool = True
    unit: Literal["C", "F"] = "C"
    """The unit on the circulator's display."""
    upper_case: StrictBool = False
    """Send commands in capitals."""
    pause_after_write_s: NonNegative = 0.25
    pause_after_reply_s: NonNegative = 0.01


class LaudaSettings(_Rs485Settings):
    """Lauda thermostat."""

    driver: Literal["lauda"] = "lauda"


class HuberSettings(LinkSettings):
    """Huber thermostat, with PB commands."""

    driver: Literal["huber"] = "huber"
    timeout_s: Annotated[Positive, Field(le=600)] = 1.5
    sensor: Literal["internal", "process"] = "internal"
    """Which temperature is reported."""


class FixedTemperatureSettings(DeviceSettings):
    """Stands in for an oven that is set by hand, or run by the GC itself."""

    driver: Literal["fixed"] = "fixed"
    temperature_c: Celsius
    """The temperature to which it is set."""


class ViciSettings(LinkSettings):
    """VICI Valco Universal Electric Actuator on a two-position valve."""

    driver: Literal["vici"] = "vici"
    inject_position: Literal["A", "B"] = "B"
    """Which position puts the sample on the column. It depends on the plumbing."""
    unit_id: Annotated[str, StringConstraints(pattern=r"^[0-9A-Za-z]$", to_upper=True)] | None = None
    """The actuator's id, if it has been given one."""
    rs485: StrictBool = False
    switch_timeout_s: Positive = 3.0
    """How long the valve may take to turn."""


class ManualSettings(DeviceSettings):
    """A person injects when asked, and the start contact begins the run."""

    driver: Literal["manual"] = "manual"


class PluginSettings(DeviceSettings):
    """A driver from another package."""

    driver: Literal["plugin"] = "plugin"
    name: str
    """Its name in the entry-point group `tandemgc.drivers`."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Its own settings."""
