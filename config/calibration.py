"""A rig's calibration: its true bores and its junction gauge's error, dated, with their uncertainties."""

from pathlib import Path
from typing import Literal

from pydantic import AwareDatetime, ConfigDict, Field, ValidationError

from .errors import ConfigError
from .files import replacing
from .rig import Conditions, Rig
from .settings import NonNegative, Number, Positive, Settings, explain
from .text import read_text

_MAX_BYTES = 1 << 20
_SLACK = 0.5
"""How far beyond the measured range, in kPa or °C, a setting still counts as inside it."""


class Estimate(Settings):
    """A fitted value. The rest is None when the data leave nothing to judge its error by."""

    value: Number
    sd: NonNegative | None = None
    low: Number | None = None
    """With `high`, the 95 % interval."""
    high: Number | None = None


class ColumnCalibration(Settings):
    name: str
    length_m: Positive
    """As the rig file had it. The bore is the one that gives Ψ at this length."""
    bore_mm: Estimate
    psi_mpa_s: Estimate
    temperature_c: Number
    """Where Ψ holds."""


class Calibration(Settings):
    model_config = ConfigDict(extra="ignore")

    format: Literal["tandemgc-calibration"] = "tandemgc-calibration"
    format_version: Literal[1] = 1
    id: str = Field(pattern=r"^[\w.-]{1,100}$")
    """Names it in the runs that use it; safe as a file name."""
    created_at: AwareDatetime
    rig: str
    columns: tuple[ColumnCalibration, ...] = ()
    junction_offset_kpa: Estimate | None = None
    """How much the junction's gauge reads too high."""
    ranges: dict[str, tuple[Number, Number]] = Field(default_factory=dict)
    """The lowest and highest value that each of the conditions had in the measurements."""
    sources: tuple[str, ...] = ()
    """The runs or tables that it was fitted to."""
    warnings: tuple[str, ...] = ()

    def apply(self, rig: Rig) -> Rig:
        """Return the rig with the calibrated bores and offset; refuse another rig, or one whose columns changed."""
        if rig.name != self.rig:
            raise ConfigError(f"calibration {self.id} is of rig {self.rig}, not of rig {rig.name}")
        columns = {column.name: column for column in rig.columns}
        for found in self.columns:
            if found.name not in columns or columns[found.name].length_m != found.length_m:
                raise ConfigError(
                    f"calibration {self.id} is of a {found.name} column of {found.length_m:g} m, "
                    f"which rig {rig.name} no longer has: calibrate again"
                )
            if not found.bore_mm.value > 0:
                raise ConfigError(f"calibration {self.id}: the bore of the {found.name} column must be above zero")
            columns[found.name] = columns[found.name].model_copy(update={"bore_mm": found.bore_mm.value})
        controls = rig.controls
        if self.junction_offset_kpa is not None:
            controls = controls.model_copy(update={"junction_offset_kpa": self.junction_offset_kpa.value})
        return rig.model_copy(update={"columns": tuple(columns.values()), "controls": controls})

    def extrapolations(self, conditions: Conditions) -> list[str]:
        """Return a warning for each of the conditions that lies outside the calibrated range."""
        return [
            f"{key} = {value:g} is outside the range of calibration {self.id}, {span[0]:g} to {span[1]:g}"
            for key, value in conditions
            if value is not None
            and (span := self.ranges.get(key))
            and not span[0] - _SLACK <= value <= span[1] + _SLACK
        ]


def load_calibration(path: str | Path) -> Calibration:
    try:
        return Calibration.model_validate_json(read_text(path, max_bytes=_MAX_BYTES))
    except ValidationError as error:
        raise ConfigError(f"{path}: not a calibration that this version reads: {explain(error, Calibration)}") from None


def save_calibration(calibration: Calibration, path: str | Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(calibration.model_dump_json(indent=2) + "\n", encoding="utf-8")
