"""Settings of the digitisers, integrators and data systems that deliver a run's signal or its peaks."""

import re
from pathlib import PureWindowsPath
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, Strict, StrictBool, model_validator

from ..settings import ConfigPath, Count, NonNegative, Number, Positive, Settings
from ._base import DeviceSettings, LinkSettings

ReportColumn = Literal["retention_time", "area", "height", "width", "type", "area_percent", "name", "skip"]


def _compiles(pattern: str) -> str:
    try:
        re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"is not a regular expression: {error}") from None
    return pattern


def _stays_inside(pattern: str) -> str:
    path = PureWindowsPath(pattern)  # which knows both separators
    if not path.parts or path.anchor or any(part == ".." or ("**" in part and part != "**") for part in path.parts):
        raise ValueError('must be a name or a path inside the folder, such as "*.cdf" or "**/*.D"')
    return pattern


def _plain_http(url: str) -> str:
    found = re.fullmatch(r"http://(?:[A-Za-z0-9][A-Za-z0-9.-]*|\[[0-9A-Fa-f:]+\])(?::([0-9]{1,5}))?/?", url)
    if not found or not 0 < int(found[1] or 80) < 65536:
        raise ValueError("must be http://HOST or http://HOST:PORT")
    return url


def _not_zero(factor: float) -> float:
    if factor == 0:
        raise ValueError("must not be zero")
    return factor


ChannelName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.:-]{0,63}$")]
Pattern = Annotated[str, Field(min_length=1, max_length=500), AfterValidator(_compiles)]
Glob = Annotated[str, AfterValidator(_stays_inside)]
Timeout = Annotated[Positive, Field(le=600)]


class AnalogSignal(Settings):
    """How the volts at a GC's analog output become the detector's signal."""

    channel: ChannelName = "signal"
    """The signal's name in run files and topics."""
    unit: str = "V"
    """The detector's unit, such as "pA"."""
    units_per_volt: Annotated[Number, AfterValidator(_not_zero)] = 1.0
    """How much signal one volt stands for. It follows from the GC's range setting."""
    zero_v: Number = 0.0
    """The voltage at zero signal."""


class KeysightSettings(LinkSettings, AnalogSignal):
    """Keysight 34465A or 34470A multimeter, started by the GC's contact at its trigger input."""

    driver: Literal["keysight"] = "keysight"
    timeout_s: Timeout = 5.0
    rate_hz: Annotated[Positive, Field(ge=0.001, le=1000)] = 20.0
    range_v: Annotated[Number, Field(ge=0.1, le=1000)] = 10.0
    """0.1, 1, 10, 100 or 1000."""
    trigger_edge: Literal["falling", "rising"] = "falling"
    """A contact that closes to ground gives a falling edge."""
    memory_readings: Count = 50_000
    """How many readings the meter holds: 2 000 000 with the MEM option. Overflow is recognised by this number."""

    @model_validator(mode="after")
    def _real_range(self) -> Self:
        if self.range_v not in (0.1, 1, 10, 100, 1000):
            raise ValueError(f"range_v must be 0.1, 1, 10, 100 or 1000, got {self.range_v:g}")
        return self


class DataqChannel(AnalogSignal):
    input: Annotated[int, Strict(), Field(ge=0, le=7)] = 0
    """The analog input, counted from 0."""


class DataqSettings(LinkSettings):
    """DATAQ DI-1100 or DI-2108 in serial mode, with the GC's start contact on a digital input."""

    driver: Literal["dataq"] = "dataq"
    baud: Count = 115_200
    timeout_s: Timeout = 2.0
    rate_hz: Annotated[Positive, Field(ge=0.1, le=160_000)] = 20.0
    """Samples a second on each channel. Slow rates are means of faster scans."""
    channels: Annotated[tuple[DataqChannel, ...], Field(min_length=1, max_length=8)] = (DataqChannel(),)
    start_input: Annotated[int, Strict(), Field(ge=0, le=6)] = 0
    """The digital input that the start contact is wired to."""
    trigger_edge: Literal["falling", "rising"] = "falling"
    """A contact that closes to ground gives a falling edge."""
    shared_rate: StrictBool = False
    """Whether the unit divides its rate among the inputs that it scans. The driver says when this is wrong."""
    resume_tolerance_s: Positive = 0.1
    """After a break in the stream, a run goes on only if the samples' times are still known this well."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        for key in ("channel", "input"):
            if len({getattr(channel, key) for channel in self.channels}) < len(self.channels):
                raise ValueError(f"each of the channels needs its own value of {key}")
        return self


class FusionSettings(DeviceSettings):
    """INFICON Micro GC Fusion, which injects by itself and runs for as long as its own method says."""

    driver: Literal["fusion"] = "fusion"
    url: Annotated[str, AfterValidator(_plain_http)]
    """http://HOST or http://HOST:PORT."""
    method: Annotated[str, Field(min_length=1)] | None = None
    """One of the analyser's user methods. Left out, the one that is loaded is used."""
    timeout_s: Timeout = 10.0
    """How long to wait for a reply, in real seconds."""


class ReportSettings(LinkSettings):
    """An integrator that prints its peak report as text on a serial line. Patterns ignore letter case."""

    driver: Literal["report"] = "report"
    timeout_s: Timeout = 30.0
    """How long a report that has begun may pause."""
    channel: ChannelName = "signal"
    columns: tuple[ReportColumn, ...] = ("retention_time", "area", "type", "width", "area_percent")
    """What a peak's row holds, from left to right. A type or a name may be blank, and may contain spaces."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between columns. Left out, it is white space."""
    decimal: Literal[".", ","] = "."
    time_unit: Literal["min", "s"] = "min"
    """Of retention times and widths."""
    width: Literal["area_over_height", "half_height", "base"] = "area_over_height"
    """What the integrator means by width."""
    area_factor: Positive = 1.0
    """Printed areas and heights are multiplied by this."""
    header_pattern: Pattern = r"\bRT\b.*\bAREA\b"
    """A regular expression for the line above the rows."""
    end_pattern: Pattern = r"TOTAL\s+AREA"
    """A regular expression for the line below the rows."""
    no_peaks_pattern: Pattern = r"\bNO (RUN )?PEAKS\b"
    """A regular expression for what is printed instead of a table when there is no peak."""
    ignore_pattern: Pattern = r"^[\s|+=_-]*$"
    """A regular expression for lines among the rows that are not peaks."""
    start_pattern: Pattern | None = None
    """A regular expression for a line that is printed as a run starts, if there is one."""
    complete: StrictBool = True
    """Whether a report lists every peak, so that area percentages that fall short of 100 mean a lost row."""

    @model_validator(mode="after")
    def _readable(self) -> Self:
        named = [column for column in self.columns if column != "skip"]
        if not {"retention_time", "area"} <= set(named) or len(set(named)) < len(named):
            raise ValueError("columns must hold retention_time and area, and nothing but skip more than once")
        if self.separator == self.decimal:
            raise ValueError("separator and decimal must differ")
        return self


class FolderSettings(DeviceSettings):
    """A folder into which a vendor's data system exports each run. Its times are real seconds."""

    driver: Literal["folder"] = "folder"
    folder: ConfigPath
    pattern: Glob = "*"
    """Which files or folders are exports, in any letter case: "*.cdf", or "**/*.D" to look in subfolders too."""
    quiet_s: Positive = 5.0
    """An export is finished once it has not changed for this long."""
    done_file: Glob | None = None
    """A file that the data system writes last, such as "{name}/Report.TXT" or "{stem}.ok". It is waited for too."""
    overwrites: StrictBool = False
    """Whether the data system writes every run over the same file."""
    shortest_run_s: NonNegative = 0.0
    """An export that is finished sooner than this after arming is an earlier run's, and is passed over."""
    clock_skew_s: NonNegative = 120.0
    """How far the folder's clock may be behind. What is dated earlier than this before the run is an old file."""
    timeout_s: Timeout = 10.0
    """How long a look at the folder may take."""


DetectorSettings = KeysightSettings | DataqSettings | FusionSettings | ReportSettings | FolderSettings
