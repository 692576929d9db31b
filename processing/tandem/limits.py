"""Where a rig may be set, as opposed to where its gas would flow."""

from tandemgc.config.rig import Conditions, Rig


def junction_room(rig: Rig) -> tuple[float, float]:
    """Return the lowest junction reading, and its least distance below the inlet, that truly keep the margin."""
    margin, offset = rig.limits.margin_kpa, rig.controls.junction_offset_kpa
    return rig.outlet_kpa - rig.ambient_kpa + margin + max(offset, 0), margin + max(-offset, 0)


def limit_warnings(rig: Rig, conditions: Conditions) -> list[str]:
    """Say which of the conditions the daemon would refuse."""
    found = []
    for key, value in conditions:
        span = getattr(rig.limits, key)
        if value is not None and span is None:
            found.append(f"{key} cannot be set on rig {rig.name}")
        elif value is not None and not span[0] <= value <= span[1]:
            found.append(f"{key} = {value:g} is outside the rig's limits, {span[0]:g} to {span[1]:g}")
    junction, margin = conditions.junction_gauge_kpa, rig.limits.margin_kpa
    outlet = rig.outlet_kpa - rig.ambient_kpa
    if junction is not None and not outlet + margin <= junction <= conditions.inlet_gauge_kpa - margin:
        found.append(f"the junction is closer than the rig's margin of {margin:g} kPa to the inlet or the outlet")
    return found
