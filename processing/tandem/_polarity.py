"""A tandem's polarity, told by the retention indices of probe compounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats

from .alkanes import alkane_ladder
from .limits import junction_room
from .mixture import Mixture
from .sweeps import Sweep, sweep

_MCREYNOLDS_PROBES = ("benzene", "1-butanol", "2-pentanone", "1-nitropropane", "pyridine")

_GRID = 801


@dataclass(frozen=True)
class Polarity:
    phi1: float
    probe_indices: dict[str, float]
    """Kováts indices of the probes that the compound table holds; empty if it has no alkanes."""


def polarity(
    rig: Rig, conditions: Conditions, compounds: Sequence[Compound], *, probes: Sequence[str] = _MCREYNOLDS_PROBES
) -> Polarity:
    """Return Φ₁ and the indices of `probes`, by default McReynolds', which are looked up among `compounds`."""
    state = sweep(rig, conditions)
    wanted = {probe.casefold() for probe in probes}
    present = [compound for compound in compounds if compound.name.casefold() in wanted]
    indices = _indices(rig, state, compounds, present) if present else None
    found = {} if indices is None else {c.name: float(index) for c, index in zip(present, indices, strict=True)}
    return Polarity(float(state.phi1), found)


def junction_for_index(
    rig: Rig, conditions: Conditions, compounds: Sequence[Compound], probe: str, index: float
) -> float:
    """Return the junction reading, in kPa gauge and unrounded, at which `probe` has the Kováts index `index`.

    `compounds` must hold the probe and two or more n-alkanes. An index that the rig's limits and margin put out of
    reach raises `InputError`, which names the range there is.
    """
    if rig.limits.junction_gauge_kpa is None:
        raise InputError(f"rig {rig.name} has a passive junction, whose pressure cannot be set")
    present = [compound for compound in compounds if compound.name.casefold() == probe.strip().casefold()]
    if not present:
        raise InputError(f"the probe {probe!r:.60} is not in the compound table")
    lowest, gap = junction_room(rig)
    low = max(rig.limits.junction_gauge_kpa[0], lowest)
    high = min(rig.limits.junction_gauge_kpa[1], conditions.inlet_gauge_kpa - gap)
    if not low < high:
        raise InputError(f"an inlet at {conditions.inlet_gauge_kpa:g} kPa gauge leaves the junction no room")
    readings = np.linspace(low, high, _GRID)
    found = _indices(rig, sweep(rig, conditions, junction_gauge_kpa=readings), compounds, present[:1])
    if found is None:
        raise InputError("an index needs two or more n-alkanes in the compound table")
    indices = found[:, 0]
    if not np.ptp(indices) > 0.1:
        raise InputError(f"the index of {present[0].name} does not change with the junction: choose a polar probe")
    if not indices.min() <= index <= indices.max():
        raise InputError(
            f"between {low:g} and {high:g} kPa gauge the index of {present[0].name} runs from {indices[0]:.1f} "
            f"to {indices[-1]:.1f}, so {index:g} is out of reach",
            code="out_of_range",
        )
    i = int(np.flatnonzero((indices[:-1] - index) * (indices[1:] - index) <= 0)[0])
    return float(readings[i] + (readings[1] - readings[0]) * (index - indices[i]) / (indices[i + 1] - indices[i]))


def _indices(rig: Rig, state: Sweep, compounds: Sequence[Compound], probes: Sequence[Compound]) -> Floats | None:
    ladder = alkane_ladder(rig, compounds)
    return None if ladder is None else ladder.index(state, state.mix(Mixture(rig, probes).k(state)))
