"""What each device must do while a fault is latched."""

from collections.abc import Collection, Mapping
from typing import Literal

from tandemgc.config.rig import Rig
from tandemgc.config.service import Safety

from .control import SETPOINT_MOVED, Control
from .interlocks import INLET, JUNCTION, OVENS, may_write
from .watchdog import BACKFLOW, PRESSURE_LOST, SETPOINT_LOST

SHUT_OFF: Literal["shut_off"] = "shut_off"


def safe_step(
    control: Control, controls: Mapping[str, Control], faults: Collection[tuple[str, str]], rig: Rig, safety: Safety
) -> float | Literal["shut_off"] | None:
    """Return the setpoint to write to `control`, `SHUT_OFF`, or None if it is as it should be.

    `faults` are (code, source) pairs. The answer follows from the readings alone, so a step that failed, or that a
    device forgot in a power cycle, comes up again.
    """
    reading, key = control.reading, control.key
    if reading is None or not control.device.adjustable:
        return None
    if key in OVENS:
        cool: float = getattr(rig.limits, key)[0] if safety.safe_oven_c is None else safety.safe_oven_c
        return cool if control.programmed or reading.setpoint > cool + SETPOINT_MOVED else None
    codes = {code for code, _ in faults}
    shut_off_on_loss = rig.carrier == "H2" if safety.shut_off_on_loss is None else safety.shut_off_on_loss
    if PRESSURE_LOST in codes and shut_off_on_loss:
        return None if control.shut and not control.looks_open else SHUT_OFF
    if control.shut:
        return None
    target = None
    if key == INLET and control.commanded is not None:
        target = control.commanded  # keep the carrier flowing, also after a power cycle
    inlet_lost = (SETPOINT_LOST, controls[INLET].role) in faults
    if key == JUNCTION and (codes & {PRESSURE_LOST, BACKFLOW} or inlet_lost or (SETPOINT_LOST, control.role) in faults):
        assert rig.limits.junction_gauge_kpa is not None
        target = max(rig.limits.junction_gauge_kpa[0], rig.outlet_kpa - rig.ambient_kpa + rig.limits.margin_kpa)
    if target is None or abs(reading.setpoint - target) <= SETPOINT_MOVED:
        return None
    pressures = {name: other.reading for name, other in controls.items() if name not in OVENS}
    known = {name: other for name, other in pressures.items() if other is not None}
    if len(known) < len(pressures):  # with the other one silent, only widen the gap
        return target if (target > reading.setpoint) == (key == INLET) else None
    return target if may_write(key, target, known, rig.limits.margin_kpa) else None
