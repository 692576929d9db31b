"""Other arrangements of a rig's columns, and moving a polarity to a rig that has no controller."""

import math
from dataclasses import dataclass

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig

from ._flow import Flow, flow
from .mixture import phase_ratio
from .sweeps import sweep

_SHORTEST_SHARE = 1e-4


def with_passive_junction(rig: Rig) -> Rig:
    """Return the rig without its junction controller."""
    passive = {"junction_gauge_kpa": None}
    return rig.model_copy(
        update={
            "conditions": rig.conditions.model_copy(update=passive),
            "limits": rig.limits.model_copy(update=passive),
        }
    )


def with_columns_reversed(rig: Rig) -> Rig:
    """Return the rig with its columns in the other order, each at its old temperature.

    A `Compound` holds its k in column order, so load the compounds for the new rig.
    """
    changes: dict[str, object] = {"columns": rig.columns[::-1]}
    if rig.conditions.oven2_c is not None:
        for name, part in (("conditions", rig.conditions), ("limits", rig.limits)):
            changes[name] = part.model_copy(update={"oven_c": part.oven2_c, "oven2_c": part.oven_c})
    return rig.model_copy(update=changes)


def with_lengths(rig: Rig, lengths_m: tuple[float, float]) -> Rig:
    """Return the rig with columns of other lengths."""
    if not all(0 < length < math.inf for length in lengths_m):
        raise InputError(f"column lengths must be above zero, got {lengths_m[0]:g} and {lengths_m[1]:g} m")
    columns = (c.model_copy(update={"length_m": float(m)}) for c, m in zip(rig.columns, lengths_m, strict=True))
    return rig.model_copy(update={"columns": tuple(columns)})


@dataclass(frozen=True)
class Transfer:
    rig: Rig
    """The fixed rig, with its columns cut."""
    flow: Flow
    k_scale: tuple[float, float]
    """Each of its columns' k over that of the source's column of the same name, from their phase ratios."""
    phi1_per_m: tuple[float, float]
    """How much Φ₁ changes if a column is a metre longer."""


def transfer(
    source: Rig, conditions: Conditions, target: Rig | None = None, *, total_length_m: float | None = None
) -> Transfer:
    """Return the lengths at which `target`, with a passive junction, has the polarity of `source` at `conditions`.

    Columns of one name are taken to have one phase; their order, bore and film may differ. The target keeps its own
    inlet pressure and takes the source's temperatures. Left out, it is the source itself. Unless `total_length_m`
    is given, one column stays whole and the other is cut.
    """
    from scipy.optimize import brentq

    target = with_passive_junction(target or source.model_copy(update={"conditions": conditions}))
    if set(target.column_names) != set(source.column_names):
        names = [" and ".join(rig.column_names) for rig in (source, target)]
        raise InputError(f"the two rigs need columns of the same names, but have {names[0]}, and {names[1]}")
    places = [source.column_names.index(name) for name in target.column_names]
    first_c, second_c = (conditions.temperatures_c[place] for place in places)
    if target.conditions.oven2_c is None and first_c != second_c:
        raise InputError(f"rig {target.name} has one oven, but the columns are at {first_c:g} and {second_c:g} °C")
    setting = target.conditions.replace(oven_c=first_c, oven2_c=None if target.conditions.oven2_c is None else second_c)
    scale = [phase_ratio(source.columns[place]) / phase_ratio(target.columns[i]) for i, place in enumerate(places)]
    holdups_s = flow(source, conditions).column_holdup_s
    first, second = (holdups_s[place] / scale[i] for i, place in enumerate(places))
    wanted = first / (first + second)
    if total_length_m is not None and not 0 < total_length_m < math.inf:
        raise InputError(f"the total length must be above zero, got {total_length_m:g} m")

    def phi1(first_m: float, second_m: float) -> float:
        return float(sweep(target, setting, length1_m=first_m, length2_m=second_m).phi1)

    # Φ₁ depends on the ratio of the lengths alone.
    reach = _SHORTEST_SHARE, 1 - _SHORTEST_SHARE
    if not phi1(*reach) < wanted < phi1(*reach[::-1]):
        raise InputError(f"phi1 = {wanted:.6g} leaves one column too short to handle: use the other alone")
    share = float(brentq(lambda share: phi1(share, 1 - share) - wanted, *reach, xtol=1e-13))
    total_m = total_length_m or min(target.columns[0].length_m / share, target.columns[1].length_m / (1 - share))
    first_m, second_m = round(share * total_m, 9), round((1 - share) * total_m, 9)
    cut = with_lengths(target, (first_m, second_m)).model_copy(update={"conditions": setting})
    slope = (phi1(first_m * 1.0001, second_m) - phi1(first_m, second_m)) / 0.0001
    return Transfer(cut, flow(cut, setting), (scale[0], scale[1]), (slope / first_m, -slope / second_m))
