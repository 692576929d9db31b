"""A text protocol, declared in the settings: commands, and the patterns of their replies."""

import re
import string
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from ..settings import Number, Positive, Settings
from ._base import LinkSettings
from ._units import PressureUnit, Reference, TemperatureUnit

_NUMBER = r"\s*(?P<value>[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)"


def reply_pattern(reply: str) -> re.Pattern[str]:
    """Compile a declared reply: literal text, with {value} for a number and * for any text."""
    parts = {"{value}": _NUMBER, "*": ".*?", " ": r"\s+"}
    pieces = re.split(r"(\{value\}|\*| )", re.sub(r"\*+", "*", " ".join(reply.split())))
    return re.compile("".join(parts.get(piece, re.escape(piece)) for piece in pieces))


def _ascii(text: str) -> str:
    if not text or not text.isascii():
        raise ValueError("must be ASCII text")
    return text


Text = Annotated[str, Field(max_length=200), AfterValidator(_ascii)]


class Command(Settings):
    send: Text
    reply: Text | None = None
    """The whole reply: literal text, with * for any text. Left out, the device does not answer."""

    @model_validator(mode="after")
    def _simple_reply(self) -> Self:
        if self.reply and (self.reply.count("{value}") > 1 or self.reply.count("*") > 3):
            raise ValueError("reply may hold {value} once and * three times at most")
        return self


class Query(Command):
    reply: Text


class NumberQuery(Query):
    @model_validator(mode="after")
    def _has_value(self) -> Self:
        if "{value}" not in self.reply:
            raise ValueError("reply needs {value} where the number stands")
        return self


class Write(Command):
    @model_validator(mode="after")
    def _has_value(self) -> Self:
        fields = [part[1:] for part in string.Formatter().parse(self.send) if part[1] is not None]
        if len(fields) != 1 or fields[0][0] != "value" or not re.fullmatch(r"\+?\d{0,2}\.\d[fe]", fields[0][1] or ""):
            raise ValueError("send needs the setpoint once, with its decimals, as in {value:.2f}")
        return self


class LineSettings(LinkSettings):
    """Any device that answers a line of text with a line of text."""

    driver: Literal["line"] = "line"
    request_end: Text = "\r\n"
    reply_end: Text = "\n"
    identify: Query
    """A harmless query whose reply never changes and looks like no other reply."""

    @model_validator(mode="after")
    def _distinct_identity(self) -> Self:
        identity = reply_pattern(self.identify.reply)
        for key, command in self:
            reply = command.reply if isinstance(command, Command) and key != "identify" else None
            if reply and identity.fullmatch(reply.replace("{value}", "1.0").replace("*", "x").strip()):
                raise ValueError(f"identify.reply also fits {key}.reply; give it text that only it has")
        return self


class LineControllerSettings(LineSettings):
    read: NumberQuery
    """The measured value."""
    set: Write
    read_setpoint: NumberQuery
    tolerance: Positive = 0.051
    """How far, in the device's unit, the setpoint read back may be from the one written."""


class LinePressureSettings(LineControllerSettings):
    unit: PressureUnit
    reference: Reference
    shut_off: Command | None = None
    """Closes the supply. Left out, the setpoint is set to zero."""
    open: Command | None = None
    """Opens the supply; sent after every setpoint."""

    @model_validator(mode="after")
    def _can_reopen(self) -> Self:
        if (self.shut_off is None) != (self.open is None):
            raise ValueError("give both shut_off and open, or neither")
        return self


class LineThermostatSettings(LineControllerSettings):
    unit: TemperatureUnit = "C"
    can_ramp: StrictBool = False
    """True if frequent setpoints do the device no harm, so that it may follow oven programs."""


class LineInjectorSettings(LineSettings):
    load: Command
    inject: Command
    loaded: Query | None = None
    """Confirms `load`: the reply that the device gives only when it is ready."""
    injected: Query | None = None
    """Confirms `inject` likewise."""
    switch_timeout_s: Positive = 3.0


class LineDetectorSettings(LineSettings):
    read: NumberQuery
    """One sample."""
    rate_hz: Annotated[Positive, Field(le=200)] = 10.0
    """Samples are timed by this computer, so keep it well below what the link can carry."""
    channel: str = Field(default="signal", pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,31}$")
    unit: str = "V"
    scale: Number = 1.0
    """Multiplies the device's number to give `unit`."""
    started: Query | None = None
    """The reply given only while the start contact is closed. Left out, the run starts as the valve is told to turn."""
