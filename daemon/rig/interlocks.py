"""What may be set, and in which order. Nothing here touches a device, and nothing is ever clamped."""

from collections.abc import Mapping

from tandemgc.config.errors import TandemError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.settings import unit_of
from tandemgc.drivers.roles import Reading

INLET, JUNCTION = "inlet_gauge_kpa", "junction_gauge_kpa"
OVENS = ("oven_c", "oven2_c")

_READING_SLACK_KPA = 0.05
"""A pressure only tends to its setpoint, so a target exactly at the margin would be waited for in vain."""
_ROUNDING_KPA = 1e-9


class InterlockError(TandemError):
    code = "interlock"


def changed(rig: Rig, conditions: Conditions, changes: Mapping[str, float]) -> Conditions:
    """Return `conditions` with `changes` made, or raise `InterlockError` if the rig must not go there."""
    result = conditions.model_copy(update=changes)
    for key, value in result.model_dump(exclude_none=True).items():
        span = getattr(rig.limits, key)
        if span is None:
            raise InterlockError(f"the rig {rig.name!r} has no {key} to set", code="not_adjustable")
        if not span[0] <= value <= span[1]:
            raise InterlockError(
                f"{key} = {value:g} lies outside the limits of {span[0]:g} to {span[1]:g} {unit_of(key)}",
                code="out_of_range",
            )
    junction, margin = result.junction_gauge_kpa, rig.limits.margin_kpa
    outlet, inlet = rig.outlet_kpa - rig.ambient_kpa, result.inlet_gauge_kpa
    if junction is not None and not outlet + margin - _ROUNDING_KPA <= junction <= inlet - margin + _ROUNDING_KPA:
        raise InterlockError(
            f"the junction at {junction:g} kPa gauge must stay {margin:g} kPa above the outlet ({outlet:g}) "
            f"and {margin:g} kPa below the inlet ({inlet:g})"
        )
    return result


def may_write(key: str, target: float, readings: Mapping[str, Reading], margin_kpa: float) -> bool:
    """Say whether a pressure can be sent to `target` now, keeping the margin however slowly either one moves.

    Each pressure lies somewhere between its reading and its setpoint, so the target must clear both of the other's.
    Moving a setpoint away from the other is always allowed, which is the way out of a cold or faulted rig.
    """
    if INLET not in readings or JUNCTION not in readings:
        return True
    inlet, junction = readings[INLET], readings[JUNCTION]
    needed = margin_kpa - _READING_SLACK_KPA
    if key == INLET:
        clears = target - max(junction.value, junction.setpoint) >= needed
        return clears or target >= inlet.setpoint
    clears = min(inlet.value, inlet.setpoint) - target >= needed
    return clears or target <= junction.setpoint
