"""Alicat PC, PCD and EPC pressure controllers, by the ASCII protocol of Alicat's operating manuals."""

import re

from tandemgc.config.devices import AlicatSettings, pressure_scale, read_pressure_label

from .._controller import WiredController
from ..links import number
from ..roles import Context, Identity, PressureController, Reading
from ._alicat_frames import (
    Frame,
    Layout,
    Unusable,
    line_text,
    parse_frame,
    parse_identity,
    parse_layout,
    parse_version,
)

FULL_SCALE_COUNTS = 64000
_ABSOLUTE_STATISTIC, _GAUGE_STATISTIC = 2, 6
_ALARMS = {
    "POV": "pressure over range",
    "HLD": "valve held",
    "EXH": "exhaust open",
    "OPL": "overpressure limit reached",
    "ADC": "converter fault",
}
_SOURCES = {"A": "the analog input", "U": "the front-panel knob"}
_MANUFACTURING_LINE = re.compile(rb"[A-Z][ \x08]+M\d")
_MARKER_REPLY = re.compile(rb"[A-Z][ \x08]+(\d+v\d+|M09[ \x08]|M8[ \x08])")


class Alicat(WiredController, PressureController):
    """Commands that begin with L lock the panel on firmware 7v and older, so each is sent only where it exists."""

    reply_end = b"\r"

    def __init__(self, settings: AlicatSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._settings = settings
        self._id = settings.unit_id.encode()
        self._layout = Layout()
        self._version = (0, 0)
        self._full_scale = settings.full_scale
        self._ramping = self._wants_manufacturing_data = False
        self.marker = self._request("??M*")

    def is_marker(self, frame: bytes) -> bool:
        return _MARKER_REPLY.match(frame) is not None

    def is_mine(self, frame: bytes) -> bool:
        if _MANUFACTURING_LINE.match(frame) and not (self._wants_manufacturing_data or self.is_marker(frame)):
            return False  # the early lines of a marker's reply answer nothing
        return frame == b"?" or (frame[:1] == self._id and frame[1:2] in b" \x08")

    async def identify(self) -> Identity:
        self.marker = self._request("??M*")  # GP firmware does not answer the shorter VE
        self._wants_manufacturing_data = True
        try:
            identity = parse_identity(await self.ask_lines(self.marker))
        finally:
            self._wants_manufacturing_data = False
        self._version = parse_version(identity.firmware)
        if self._version > (0, 0):
            self.marker = self._request("VE")
        await self._learn_units()
        await self._poll()  # proves the layout before anything is written
        if self._settings.full_scale is None and self._version >= (6, 21):
            statistic = _ABSOLUTE_STATISTIC if self.scale.zero else _GAUGE_STATISTIC
            self._full_scale = await self.ask(self._request(f"FPF {statistic}"), self._parse_full_scale)
        if self._full_scale:
            self.limits = self.scale.from_device(0.0), self.scale.from_device(self._full_scale)
        return identity

    async def read(self) -> Reading:
        frame = await self._poll()
        setpoint = frame.setpoint
        if self._ramping:
            setpoint = await self._requested_setpoint()
            self._ramping = setpoint != frame.setpoint
        alarms = tuple(_ALARMS[word] for word in frame.status if word in _ALARMS)
        return Reading(self.scale.from_device(frame.pressure), self.scale.from_device(setpoint), alarms)

    async def set(self, value: float) -> float:
        async with self.exclusive():
            await self.connect()
            frame, held = await self._write_setpoint(value)
            if "HLD" in frame.status and "HLD" in (await self._command("C")).status:
                raise self.error("keeps its valve held")
            return self.scale.from_device(held)

    async def shut_off(self) -> None:
        async with self.exclusive():
            await self.connect()
            if self._version < (5, 7):  # no hold that is known to close the valve
                await self._write_setpoint(self.scale.from_device(0.0))
            elif "HLD" not in (await self._command("HC")).status:
                raise self.error("did not close its valve")

    async def _learn_units(self) -> None:
        lines = await self.ask_lines(self._request("??D*"))
        try:
            layout = Layout() if b"?" in lines else parse_layout(lines)
        except Unusable as why:
            raise self.error(str(why)) from None
        except ValueError as why:
            if self._settings.unit is None or self._settings.reference is None:
                raise ValueError(f"{why}; if that persists, set `unit` and `reference`") from None
            layout = Layout()
        unit, reference = layout.unit or self._settings.unit, layout.reference or self._settings.reference
        if unit is None or reference is None:
            key = "unit" if unit is None else "reference"
            raise self.error(f"does not name its pressure {key}; set `{key}` in [devices.{self.context.role}]")
        if unit != (self._settings.unit or unit) or reference != (self._settings.reference or reference):
            raise self.error(f"reads {unit} {reference}; correct `unit` and `reference`, or leave them out")
        self._layout, self.native_unit = layout, f"{unit} {reference}"
        self.scale = pressure_scale(unit, reference, self.context.ambient_kpa)

    async def _write_setpoint(self, value: float) -> tuple[Frame, float]:
        wanted = self.to_device(value)
        if self._settings.full_scale is None:
            frame = await self._command(f"S{wanted:.5f}".rstrip("0").rstrip("."))
        else:
            frame = await self._command(str(round(FULL_SCALE_COUNTS * wanted / self._settings.full_scale)))
        # Old firmware keeps its setpoint in counts, and may not tell its full scale.
        tolerance = frame.step + (self._full_scale or 10 * abs(wanted)) / FULL_SCALE_COUNTS
        self._ramping = False
        if abs(frame.setpoint - wanted) <= tolerance:
            return frame, frame.setpoint
        reason = "make the serial line its setpoint source, and turn off any setpoint ramp"
        if self._version >= (10, 5) and (source := await self.ask(self._request("LSS"), self._words))[0] in _SOURCES:
            reason = f"it takes its setpoint from {_SOURCES[source[0]]}; make the serial line its setpoint source"
        elif self._version >= (9, 0) and abs((requested := await self._requested_setpoint()) - wanted) <= tolerance:
            self._ramping = True  # the frame shows the setpoint on its way
            return frame, requested
        raise self.not_taken(value, self.scale.from_device(frame.setpoint), reason)

    async def _command(self, command: str) -> Frame:
        """Send a write, then poll: old units answer writes with two lines, or with less than a frame."""
        prefix = "$$" if self._version == (0, 0) and not command.isdigit() else ""
        if b"?" in await self.ask_lines(self._request(prefix + command)):
            raise self.error(f"rejected the command {command}")
        return await self._poll()

    async def _poll(self) -> Frame:
        return await self.ask(self._request(""), lambda line: parse_frame(line, self._layout))

    async def _requested_setpoint(self) -> float:
        def parse(line: bytes) -> float:
            _current, requested, _code, *_label = self._words(line)
            return number(requested)

        return await self.ask(self._request("LS"), parse)

    def _parse_full_scale(self, line: bytes) -> float | None:
        if line == b"?":
            return None
        value, _code, label, *_ = self._words(line)
        if read_pressure_label(label)[0] != self._layout.unit:
            return None
        return number(value) or None  # 0 stands for a statistic that it lacks

    @staticmethod
    def _words(line: bytes) -> list[str]:
        _unit_id, first, *rest = line_text(line).split()
        return [first, *rest]

    def _request(self, command: str) -> bytes:
        return self._id + command.encode() + b"\r"
