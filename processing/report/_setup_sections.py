"""What a report says of how a run was made: conditions, rig, calibration and devices."""

import numpy as np

from tandemgc.config.program import OvenProgram
from tandemgc.config.settings import unit_of
from tandemgc.processing.runs import Run

from ._html import Column, Document, Part, element, facts, fixed, moment, section, significant, table

SETTINGS = {"inlet_gauge_kpa": "Inlet", "junction_gauge_kpa": "Junction", "oven_c": "Oven", "oven2_c": "Second oven"}


def conditions_section(run: Run) -> Part:
    """Each setpoint, beside what was read while the run lasted."""

    def read(key: str, statistic: str) -> str:
        values = run.logs[key][1] if key in run.logs else np.empty(0)
        values = values[np.isfinite(values)]
        return fixed(float(getattr(values, statistic)()), 2) if len(values) else ""

    columns = [
        Column("Setting", lambda key: f"{SETTINGS[key]} ({unit_of(key)})", figure=False),
        Column("Setpoint", lambda key: fixed(run.conditions[key], 2)),
        Column("Mean reading", lambda key: read(key, "mean")),
        Column("Lowest", lambda key: read(key, "min")),
        Column("Highest", lambda key: read(key, "max")),
    ]
    keys = [key for key in SETTINGS if (run.conditions or {}).get(key) is not None]
    return section("Conditions", table(columns, keys), _oven_program(run))


def _oven_program(run: Run) -> Part:
    if not (program := (run.method or {}).get("oven_program")):
        return None
    corners = OvenProgram.model_validate(program).corners()
    return element("p", "Oven program: " + ", ".join(f"{celsius:g} °C at {time_s:g} s" for time_s, celsius in corners))


def rig_section(run: Run) -> Part:
    if not run.rig:
        return None
    rig, calibration = run.rig, run.calibration or {}
    found = {column["name"]: column for column in calibration.get("columns", ())}
    columns = [
        Column("Column", lambda column: column["name"], figure=False),
        Column("Length (m)", lambda column: f"{column['length_m']:g}"),
        Column("Film (µm)", lambda column: f"{column['film_um']:g}"),
        Column("Nominal bore (mm)", lambda column: f"{column['bore_mm']:g}"),
        Column("Calibrated bore (mm)", lambda column: _estimate(found.get(column["name"], {}).get("bore_mm"))),
        Column("Ψ (MPa·s)", lambda column: _estimate(found.get(column["name"], {}).get("psi_mpa_s"))),
    ]
    about = [
        ("Rig", rig["name"]),
        ("Carrier", rig["carrier"]),
        ("Outlet", f"{rig['outlet']}; ambient {rig['ambient_kpa']:g} kPa"),
        ("Calibration", calibration.get("id", "none: the rig file's values")),
        ("Calibrated on", moment(calibration.get("created_at"))),
        ("Junction gauge's offset (kPa)", _estimate(calibration.get("junction_offset_kpa"))),
    ]
    return section("Rig and calibration", facts(about), table(columns, rig["columns"]), _devices(run.devices or {}))


def _estimate(estimate: Document | None) -> str:
    if not estimate:
        return ""
    return significant(estimate["value"]) + (f" ± {significant(estimate['sd'], 2)}" if estimate.get("sd") else "")


def _devices(devices: Document) -> Part:
    rows = [{"role": role, **identity} for role, identity in devices.items()]

    def column(key: str) -> Column:
        return Column(key.replace("_", " ").capitalize(), lambda row: str(row.get(key) or ""), figure=False)

    return table([column(key) for key in dict.fromkeys(key for row in rows for key in row)], rows)
