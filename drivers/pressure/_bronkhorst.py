"""Bronkhorst EL-PRESS and IQ+FLOW pressure controllers, by ProPar."""

from collections.abc import Callable
from typing import TypeVar

from tandemgc.config.devices import BronkhorstSettings, Scale, pressure_scale, read_pressure_label

from .._controller import WiredController
from ..roles import Context, Identity, PressureController, Reading
from . import _propar as propar
from ._propar import Parameter

T = TypeVar("T")

MEASURE = Parameter(1, 0, "H")
SETPOINT = Parameter(1, 1, "H")
CONTROL_MODE = Parameter(1, 4, "B")
CAPACITY_TOP = Parameter(1, 13, "f")
SENSOR_TYPE = Parameter(1, 14, "B")
ALARM_INFO = Parameter(1, 20, "B")
CAPACITY_UNIT = Parameter(1, 31, "s")
FLOAT_SETPOINT = Parameter(33, 3, "f")
CAPACITY_BOTTOM = Parameter(33, 22, "f")
MODEL = Parameter(113, 2, "s")
SERIAL = Parameter(113, 3, "s")
FIRMWARE = Parameter(113, 5, "s")

FULL_SCALE_COUNTS = 32000
HIGHEST_MEASURE = 41942
BUS_SETPOINT, VALVE_CLOSED, RS232_SETPOINT = 0, 3, 18
_MODES = {1: "following its analog input", 3: "valve closed", 4: "idle", 8: "valve fully open", 12: "setpoint zero"}
_ALARM_BITS = {0x01: "internal error", 0x80: "hardware fault"}


class Bronkhorst(WiredController, PressureController):
    """Works in counts, 32000 to the range, and holds that range against the device's own floating-point setpoint.

    How counts become pressures is in Bronkhorst's manual 9.17.023, page 16.
    """

    def __init__(self, settings: BronkhorstSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._settings = settings
        self._units = Scale()
        self.marker = propar.read_request(settings.node, [SERIAL])

    def is_marker(self, frame: bytes) -> bool:
        return frame[5:11] == b"027163"  # a reply (02) from process 113 (71) with the string parameter 3 (63)

    def is_mine(self, frame: bytes) -> bool:
        return self._settings.node == 128 or frame[3:5].upper() == b"%02X" % self._settings.node

    async def identify(self) -> Identity:
        serial, model, firmware = [await self._string(parameter) for parameter in (SERIAL, MODEL, FIRMWARE)]
        top, sensor = await self._numbers(CAPACITY_TOP, SENSOR_TYPE)
        if sensor != 0:
            raise self.error(f"{model} is not a pressure controller (its sensor type is {sensor})")
        reference = self._settings.reference
        if self._settings.range_kpa is not None:
            unit, (bottom, top) = "kPa", self._settings.range_kpa
        else:
            unit, [bottom] = await self._capacity_unit(), await self._numbers(CAPACITY_BOTTOM)
        if not bottom < top:
            raise self.error(f"gives its range as {bottom:g} to {top:g}; set `range_kpa` from its label")
        self._units = pressure_scale(unit, reference, self.context.ambient_kpa)
        low, high = self.limits = self._units.from_device(bottom), self._units.from_device(top)
        self.scale, self.native_unit = Scale((high - low) / FULL_SCALE_COUNTS, low), f"{unit} {reference}"
        return Identity("Bronkhorst", model, serial, firmware)

    async def read(self) -> Reading:
        measure, setpoint, mode, info = await self._numbers(MEASURE, SETPOINT, CONTROL_MODE, ALARM_INFO)
        alarms = [alarm for bit, alarm in _ALARM_BITS.items() if int(info) & bit]
        if mode not in (BUS_SETPOINT, RS232_SETPOINT):
            alarms.append(_MODES.get(int(mode), f"control mode {mode}"))
        if measure == HIGHEST_MEASURE:
            alarms.append("pressure over range")
        counts = measure if measure <= HIGHEST_MEASURE else measure - 65535
        return Reading(self.scale.from_device(counts), self.scale.from_device(setpoint), tuple(alarms))

    async def set(self, value: float) -> float:
        async with self.exclusive():
            await self.connect()
            counts = round(self.to_device(value))
            await self._write_parameter(SETPOINT, counts)  # first, so that a closed valve does not open on the old one
            setpoint, mode = await self._numbers(SETPOINT, CONTROL_MODE)
            if mode not in (BUS_SETPOINT, RS232_SETPOINT):
                await self._write_parameter(CONTROL_MODE, RS232_SETPOINT)
                await self._write_parameter(SETPOINT, counts)  # the analog input will have overwritten it
                setpoint, mode = await self._numbers(SETPOINT, CONTROL_MODE)
            held = self.scale.from_device(setpoint)
            if setpoint != counts or mode not in (BUS_SETPOINT, RS232_SETPOINT):
                raise self.not_taken(value, held, f"it is in control mode {mode}")
            if self._settings.range_kpa is None:
                own = self._units.from_device((await self._numbers(FLOAT_SETPOINT))[0])
                if abs(own - held) > 16 * self.scale.factor:
                    raise self.not_taken(value, own, "its counts do not span its capacity; set `range_kpa`")
            return held

    async def shut_off(self) -> None:
        async with self.exclusive():
            await self._write_parameter(CONTROL_MODE, VALVE_CLOSED)
            if await self._numbers(CONTROL_MODE) != [VALVE_CLOSED]:
                raise self.error("did not close its valve")

    async def _capacity_unit(self) -> str:
        label = await self._string(CAPACITY_UNIT)
        unit, reference = read_pressure_label(label)
        if unit is None:
            raise self.error(f"counts in {label!r}, which is no known pressure unit; set `range_kpa` from its label")
        if reference not in (None, self._settings.reference):
            raise self.error(f'counts in {label}; set `reference = "{reference}"`')
        return unit

    async def _numbers(self, *parameters: Parameter) -> list[float]:
        request = propar.read_request(self._settings.node, parameters)
        return await self._ask(request, lambda frame: propar.parse_numbers(frame, parameters))

    async def _string(self, parameter: Parameter) -> str:
        request = propar.read_request(self._settings.node, [parameter])
        return await self._ask(request, lambda frame: propar.parse_string(frame, parameter))

    async def _write_parameter(self, parameter: Parameter, value: int) -> None:
        await self._ask(propar.write_request(self._settings.node, parameter, value), propar.parse_acknowledgement)

    async def _ask(self, request: bytes, parse: Callable[[bytes], T]) -> T:
        def parse_or_refuse(frame: bytes) -> T:
            try:
                return parse(frame)
            except propar.Refused as refusal:
                raise self.error(f"refused {request.decode().strip()}: {refusal}") from None

        return await self.ask(request, parse_or_refuse)
