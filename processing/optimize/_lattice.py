"""Every settable pair of inlet and junction pressures, looked up by Φ₁."""

import numpy as np
from numpy.polynomial import chebyshev

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem.limits import junction_room
from tandemgc.processing.tandem.sweeps import junctions_for_phi1

from ._judge import Changes, Integers, Judge

_NODES = 14
_MAX_INLETS = 50_000
_MAX_SETTINGS = 200_000_000


def pressures(inlet: Floats, junction: Floats) -> Changes:
    return {"inlet_gauge_kpa": inlet, "junction_gauge_kpa": junction}


class Lattice:
    """`inlets` and `junctions` rise in even steps, and the lowest junction suits every inlet."""

    def __init__(self, judge: Judge, inlets: Floats, junctions: Floats) -> None:
        self._judge, self.inlets, self.junctions = judge, inlets, junctions
        self._step = (junctions[-1] - junctions[0]) / (len(junctions) - 1) if len(junctions) > 1 else 1.0
        self._allowed = np.searchsorted(junctions, inlets - junction_room(judge.rig)[1] + 1e-6).clip(1)
        self.size = int(self._allowed.sum())
        if len(inlets) > _MAX_INLETS or self.size > _MAX_SETTINGS:
            raise InputError(
                f"the steps are too fine: the limits are {_MAX_INLETS} inlets and {_MAX_SETTINGS} settings"
            )
        lowest, highest = (judge.sweep(pressures(inlets, junctions[end])).phi1 for end in (0, self._allowed - 1))
        self.phi1_span = float(lowest.min()) - 1e-9, float(highest.max()) + 1e-9

        # At one Φ₁ the junction is a very smooth function of the inlet, so a polynomial through a few inlets gives all.
        ambient, nodes = judge.rig.ambient_kpa, chebyshev.chebpts1(_NODES)
        ends = np.log([inlets[0] + ambient, inlets[-1] + ambient + 1])
        self._node_inlets = np.exp(np.interp(nodes, (-1, 1), ends)) - ambient
        basis = chebyshev.chebvander(np.interp(np.log(inlets + ambient), ends, (-1, 1)), _NODES - 1)
        self._from_nodes = (basis @ np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))).T

    def junctions_at(self, phi1: Floats, inlet: Floats) -> Floats:
        """Return the junction readings that give `phi1`, settable or not."""
        return junctions_for_phi1(self._judge.rig, self._judge.conditions, phi1, inlet_gauge_kpa=inlet)

    def between(self, low: Floats, high: Floats) -> tuple[Integers, Changes]:
        """Return the settings with low ≤ Φ₁ < high, and for each the place of its interval."""
        at_nodes = self.junctions_at(np.stack([low, high])[..., None], self._node_inlets)
        steps = ((at_nodes - self.junctions[0]) / self._step) @ self._from_nodes
        first, stop = np.ceil(steps).clip(0, self._allowed).astype(np.intp).reshape(2, -1)
        (cells,) = np.nonzero(stop > first)
        counts = stop[cells] - first[cells]
        junction = np.repeat(stop[cells] - counts.cumsum(), counts) + np.arange(counts.sum())
        interval, inlet = np.divmod(np.repeat(cells, counts), len(self.inlets))
        return interval, pressures(self.inlets[inlet], self.junctions[junction])
