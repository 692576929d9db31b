"""An Alicat pressure controller, with the differences between old and new firmware."""

import re
from typing import Literal

from tandemgc.config.devices import AlicatSettings, Reference, pressure_scale

from ..actuators import PressureRegulator
from ._device import WireDevice

_UNIT_CODES = {"Pa": 2, "hPa": 3, "kPa": 4, "MPa": 5, "mbar": 6, "bar": 7, "psi": 10, "torr": 13, "atm": 22}


class AlicatUnit(WireDevice):
    """`full_scale` is in `unit`. `firmware` is a version such as "10v20.0-R24" or "5v12.0-R22", or "GP07R100"."""

    def __init__(
        self,
        regulator: PressureRegulator,
        *,
        unit_id: str = "A",
        unit: str = "psi",
        reference: Reference = "gauge",
        full_scale: float = 150.0,
        decimals: int = 3,
        firmware: str = "10v20.0-R24",
        serial: str = "100001",
        ambient_kpa: float = 101.325,
    ) -> None:
        self.regulator = regulator
        self.unit_id, self.firmware, self.serial = unit_id, firmware, serial
        self.setpoint_source: Literal["S", "A", "U"] = "S"
        """Serial, analog or the knob. Unless it is serial, setpoints are dropped without a word."""
        self.setpoint_reply: Literal["frame", "two lines", "short"] = "frame"
        """Some old units answer a setpoint with more or less than one frame."""
        self.ramping = False
        """While true, frames show a setpoint that is still on its way."""
        self.panel_locked = False
        self._unit, self._reference, self._full_scale, self._decimals = unit, reference, full_scale, decimals
        self._scale = pressure_scale(unit, reference, ambient_kpa)
        self._label = ("PSI" if unit == "psi" else unit) + reference[0].upper()
        version = re.match(r"(\d+)v(\d+)", firmware)
        self._version = (int(version[1]), int(version[2])) if version else (0, 0)
        self._statistic = 2 if reference == "absolute" else 6

    def settings(self, port: str) -> AlicatSettings:
        return AlicatSettings(port=port, unit_id=self.unit_id)

    def power_cycle(self) -> None:
        self.regulator.power_cycle()
        self.regulator.enable(True)

    def answer(self, request: bytes) -> bytes | None:
        command = request.decode("ascii", "replace").upper()
        if not command.startswith(self.unit_id):
            return None
        lines = self._lines(command[1:].removeprefix("$$").strip(), prefixed=command[1:3] == "$$")
        return "".join(f"{line}\r" if line == "?" else f"{self.unit_id} {line}\r" for line in lines).encode()

    def _lines(self, command: str, *, prefixed: bool) -> list[str]:
        if command == "":
            return [self._frame()]
        if command == "??M*":
            return self._manufacturing_data()
        if command == "??D*":
            return self._columns()
        if re.fullmatch(r"[0-9]{1,5}", command):
            return self._set(int(command) / 64000 * self._full_scale)
        if self._version == (0, 0) and not prefixed:
            return []
        if setpoint := re.fullmatch(r"S ?([-+]?[0-9]+\.?[0-9]*)", command):
            return self._set(float(setpoint[1]))
        if command in ("H", "C") or (command in ("HC", "HP") and self._version >= (5, 7)):
            self.regulator.enable(command == "C")
            return [self._frame()]
        if command == "U" or (command.startswith("L") and self._version < (8, 0)):
            self.panel_locked = command != "U"
            return [self._frame()]
        return [self._query(command)]

    def _query(self, command: str) -> str:
        unit = f"{_UNIT_CODES[self._unit]} {self._label}"
        if command == "VE":
            return f"  {self.firmware} Jan  9 2025,15:04:07"
        if command == "R122":
            return f"  122 = {self._statistic + 32}"
        if command.startswith("FPF ") and self._version >= (6, 21):
            return f"{self._number(self._full_scale)} {unit}" if command[4:] == str(self._statistic) else "+0.0 1 ---"
        if command == "LS" and self._version >= (9, 0):
            return f"{self._shown_setpoint()} {self._number(self._scale.to_device(self.regulator.setpoint))} {unit}"
        if command == "LSS" and self._version >= (10, 5):
            return self.setpoint_source
        return "?"

    def _set(self, setpoint: float) -> list[str]:
        if not 0 <= setpoint <= self._full_scale * 65535 / 64000:
            return ["?"]
        if self.setpoint_source == "S":
            self.regulator.set(self._scale.from_device(round(setpoint, self._decimals)))
        if self.setpoint_reply == "short":
            return [self._shown_setpoint()]
        return [self._frame()] * (2 if self.setpoint_reply == "two lines" else 1)

    def _frame(self) -> str:
        regulator = self.regulator
        pressure = 1.28 * self._full_scale if regulator.overloaded else self._scale.to_device(regulator.reading())
        status = " POV" * regulator.overloaded + " HLD" * (not regulator.enabled) + " LCK" * self.panel_locked
        return f"{self._number(pressure)} {self._shown_setpoint()}{status}"

    def _shown_setpoint(self) -> str:
        return self._number(
            self._scale.to_device(self.regulator.reading() if self.ramping else self.regulator.setpoint)
        )

    def _number(self, value: float) -> str:
        return f"{value:+0{self._decimals + 5}.{self._decimals}f}"

    def _manufacturing_data(self) -> list[str]:
        model = f"PC-{self._full_scale:g}{self._label}-D"
        if self._version == (0, 0):
            fields = ["Alicat Scientific Inc.", "", "Ph", "Fax", f"Mdl {model}", f"Serial No. {self.serial}"]
            fields += ["Date Mfg. 01/01/2012", "Calibrated By SIM", f"Software {self.firmware}"]
            return [f"M{row} \x08{field}\x08" for row, field in enumerate(fields)]
        fields = ["Alicat Scientific", "simulated", "Ph", "Fax", f"Model Number {model}"]
        fields += [f"Serial Number {self.serial}", "Date Manufactured 01/01/2025", "Date Calibrated   01/01/2025"]
        fields += ["Calibrated By     SIM", f"Software Revision {self.firmware}"]
        return [f"M{row:02d} {field}" for row, field in enumerate(fields)]

    def _columns(self) -> list[str]:
        if self._version >= (6, 21):
            name = "Abs Press" if self._reference == "absolute" else "Ga Press"
            form = f"s decimal     7/{self._decimals} {_UNIT_CODES[self._unit]:03d} 02 {self._label}"
            rows = [
                "ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________",
                "700 Unit ID                    string          1",
                f"{self._statistic:03d} {name:26} {form}",
                f"{self._statistic + 32:03d} {name + ' Setpt':26} {form}",
                *(f"702 *Status                    string          3 {word}" for word in ("POV", "HLD", "LCK")),
            ]
        else:
            form = f"signed    {self._number(0)}  {self._number(self._full_scale)}     {self._label}"
            rows = [
                "NAME_______ TYPE_____ MinVal_  MaxVal_  UNITS__",
                "Unit ID     char         A         Z         na",
                f"Pressure    {form}",
                f"SetPoint    {form}",
                *(f"Status      string         na      {word}       na" for word in ("LCK", "POV")),
            ]
        return [f"D{row:02d} {columns}" for row, columns in enumerate(rows)]
