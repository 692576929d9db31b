"""Reads what an Alicat says: its data frame, and the tables in which it describes itself."""

import re
from dataclasses import dataclass

from tandemgc.config.devices import Reference, read_pressure_label

from ..links import number, text
from ..roles import Identity

# Statistic codes of a pressure setpoint, and of the reading that each controls. A differential sensor has no reference.
_CONTROLLED: dict[int, tuple[int, Reference | None]] = {34: (2, "absolute"), 38: (6, "gauge"), 39: (7, None)}
_TABLE_ROW = re.compile(r"[A-Z] +D(?P<row>\d\d?) +(?P<rest>.*)")
_NEW_COLUMN = re.compile(r"(?P<code>\d{3}) +(?P<name>.+?) +(?:s )?(?:decimal|string) .*?(?P<label>\S+)")
_OLD_COLUMN = re.compile(r"(?P<name>.+?) +(?:signed|unsigned|char|string) .*?(?P<label>\S+)")


class Unusable(Exception):
    """The device describes itself clearly, as something that this driver cannot work with."""


@dataclass(frozen=True)
class Layout:
    """Where the pressure and its setpoint stand among the words of a frame, and their unit if the device names it."""

    words: int = 3
    pressure: int = 1
    setpoint: int = 2
    unit: str | None = None
    reference: Reference | None = None


@dataclass(frozen=True)
class Frame:
    pressure: float
    setpoint: float
    step: float
    """The value of the setpoint's last digit."""
    status: tuple[str, ...]


def line_text(line: bytes) -> str:
    return text(line.replace(b"\x08", b" "))  # GP firmware pads with backspaces


def parse_frame(line: bytes, layout: Layout) -> Frame:
    words = line_text(line).split()
    status = tuple(words[layout.words :])
    if len(words) < layout.words or not all(re.fullmatch("[A-Z][A-Z0-9]{2}", word) for word in status):
        raise ValueError("not a data frame")
    setpoint = words[layout.setpoint]
    step = 10.0 ** -min(len(setpoint.partition(".")[2]), 9)
    return Frame(number(words[layout.pressure]), number(setpoint), step, status)


def parse_identity(lines: list[bytes]) -> Identity:
    """Read the reply to ??M*: lines M00 to M09, or M0 to M8 on GP firmware, each with a label before its value."""
    fields = {}
    for line in lines:
        if match := re.match(rb"[A-Z][ \x08]+M(0?[45]|09|8)[ \x08]", line):
            fields[min(int(match[1]), 8)] = line_text(line).split()[-1]
    if len(fields) < 3:
        raise ValueError("its manufacturing data is incomplete")
    return Identity("Alicat", model=fields[4], serial=fields[5], firmware=fields[8])


def parse_version(firmware: str) -> tuple[int, int]:
    """Return (10, 20) for "10v20.0-R24", and (0, 0) for GP firmware."""
    match = re.match(r"(\d{1,3})v(\d{1,3})", firmware)
    return (int(match[1]), int(match[2])) if match else (0, 0)


def parse_layout(lines: list[bytes]) -> Layout:
    """Read the reply to ??D*, in the form with statistic codes (from 6v21) or in the older one without."""
    columns: list[re.Match[str]] = []
    for expected, line in enumerate(lines):
        row = _TABLE_ROW.fullmatch(line_text(line))
        if row is None or int(row["row"]) != expected:
            raise ValueError("its table of columns is incomplete")
        column = _NEW_COLUMN.fullmatch(row["rest"]) or _OLD_COLUMN.fullmatch(row["rest"])
        if expected and column is None:
            raise ValueError(f"unknown column {row['rest']!r:.60}")
        if column and not re.match(r"\*|Error|Status", column["name"]):
            columns.append(column)
    if not columns:
        raise ValueError("its table of columns is empty")
    codes = [int(column.groupdict().get("code", 0)) for column in columns]
    names = [column["name"].lower() for column in columns]
    try:
        if any(codes):
            setpoint = next(index for index, code in enumerate(codes) if code in _CONTROLLED)
            measured, reference = _CONTROLLED[codes[setpoint]]
            pressure = codes.index(measured)
        else:
            setpoint = next(index for index, name in enumerate(names) if name.startswith("set"))
            pressure, reference = next(index for index, name in enumerate(names) if "press" in name), None
    except (StopIteration, ValueError):
        raise Unusable(f"does not control pressure: its columns are {', '.join(names[1:])}") from None
    measured_label, label = columns[pressure]["label"], columns[setpoint]["label"]
    unit, labelled = read_pressure_label(label)
    if (unit, labelled) != read_pressure_label(measured_label):
        raise Unusable(f"does not control pressure: it measures {measured_label} but its setpoint is in {label}")
    if unit is None and label not in ("na", "---"):
        raise Unusable(f"counts in {label}; set it to psi, bar, mbar, kPa or torr")
    return Layout(len(columns), pressure, setpoint, unit, reference or labelled)
