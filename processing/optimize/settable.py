"""The values that a rig can be set to."""

import math

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem.limits import junction_room

MAX_SETTINGS = 2_000_000
_LENGTHS = ("length1_m", "length2_m")
_LENGTH_STEP_M = 0.1
_SHORTEST_SHARE = 0.1


def usual_variable(conditions: Conditions) -> str:
    """Return what tunes a rig: its junction if that is controlled, else its first oven."""
    return "oven_c" if conditions.junction_gauge_kpa is None else "junction_gauge_kpa"


def settable_values(
    rig: Rig, conditions: Conditions, vary: str, *, span: tuple[float, float] | None = None, step: float | None = None
) -> Floats:
    """Return the multiples of `step` within `span`, less those that would break the junction's margin.

    Both default to the rig's, and a `span` beyond its limits is refused. A column's length has no limits; it defaults
    to the last nine tenths of what is there, in steps of 0.1 m.
    """
    controls = rig.controls
    steps = {
        "junction_gauge_kpa": controls.junction_step_kpa,
        "inlet_gauge_kpa": controls.inlet_step_kpa,
        "oven_c": controls.oven_step_c,
        "oven2_c": controls.oven_step_c,
    } | dict.fromkeys(_LENGTHS, _LENGTH_STEP_M)
    if vary not in steps:
        raise InputError(f"cannot vary {vary}: choose from {', '.join(steps)}")
    if vary in _LENGTHS:
        whole_m = rig.columns[_LENGTHS.index(vary)].length_m
        limits = span or (_SHORTEST_SHARE * whole_m, whole_m)
    elif (limits := getattr(rig.limits, vary)) is None or getattr(conditions, vary) is None:
        lacks = "one oven" if vary == "oven2_c" else "a passive junction"
        raise InputError(f"{vary} cannot be varied: rig {rig.name} has {lacks}")
    (low, high), step = span or limits, steps[vary] if step is None else step
    if not -math.inf < low <= high < math.inf:
        raise InputError(f"the range of {vary} must go from low to high, got {low:g} to {high:g}")
    if low < limits[0] or high > limits[1]:
        raise InputError(f"{vary} from {low:g} to {high:g} is beyond the rig's limits, {limits[0]:g} to {limits[1]:g}")
    if not 0 < step < math.inf:
        raise InputError(f"the step of {vary} must be above zero, got {step:g}")
    if (high - low) / step > MAX_SETTINGS or step < 1e-8:
        raise InputError(f"a step of {step:g} is too fine: the limit is {MAX_SETTINGS} values of {vary}")

    least, most, margin = low, high, rig.limits.margin_kpa
    lowest, gap = junction_room(rig)
    if vary == "junction_gauge_kpa":
        least, most = max(low, lowest), min(high, conditions.inlet_gauge_kpa - gap)
    elif vary == "inlet_gauge_kpa" and conditions.junction_gauge_kpa is not None:
        least = max(low, conditions.junction_gauge_kpa + gap)
    multiples = np.arange(math.ceil(least / step - 1e-7), math.floor(most / step + 1e-7) + 1)
    if not len(multiples):
        narrowed = (least, most) != (low, high)
        why = f" and keeps the junction {margin:g} kPa from the inlet and the outlet" if narrowed else ""
        raise InputError(f"no multiple of {step:g} lies between {low:g} and {high:g}{why}: {vary} cannot be set there")
    return np.round(multiples * float(step), 9)
