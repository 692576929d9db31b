"""Retention times as a function of a rig's three unknowns, and how they scatter.

The unknowns are the logarithms of both bores, over the rig file's, and the change to the junction gauge's offset in
kPa. Everything else that varies is folded into the covariance of ln t, so the fit is generalised least squares.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem.sweeps import Sweep, sweep

PRIOR_SD = np.array([0.2, 0.2, 5.0])
"""Loose enough to matter only for what the runs cannot tell."""

# Relative standard deviations.
_TIME_SD = 5e-4  # of reading one peak's time
_RUN_TIME_SD = 5e-4  # of all times in a run: the inlet and the ambient pressure
_APEX_SD = 1e-3  # of all times, and of their trend with the flow: a tailing peak's apex is not where the model puts it
_RUN_K_SD = 3e-3  # of all k in a run: the oven
_COMPOUND_K_SD = 3e-3  # of one entry in the compound table
_COLUMN_K_SD = 2e-2  # of all k on one column: its film has aged since the table was made

_STEPS = np.array([1e-5, 1e-5, 1e-4])


def adjusted(rig: Rig, unknowns: Floats) -> Rig:
    first, second, offset_kpa = unknowns.tolist()
    columns = tuple(
        column.model_copy(update={"bore_mm": column.bore_mm * float(np.exp(change))})
        for column, change in zip(rig.columns, (first, second), strict=True)
    )
    controls = rig.controls.model_copy(update={"junction_offset_kpa": rig.controls.junction_offset_kpa + offset_kpa})
    return rig.model_copy(update={"columns": columns, "controls": controls})


def sweep_over(rig: Rig, settings: Sequence[Conditions]) -> Sweep:
    """Return the flow at settings that all have the same keys."""
    keys = [key for key, value in settings[0] if value is not None]
    return sweep(rig, settings[0], **{key: [getattr(setting, key) for setting in settings] for key in keys})


@dataclass(frozen=True, eq=False)
class Times:
    """Peaks to be modelled, one for each entry of the arrays. The marker's k are zero, and its compound is −1."""

    rig: Rig
    settings: Sequence[Conditions]
    run: NDArray[np.intp]
    compound: NDArray[np.intp]
    k: Floats
    """On each column, as (peaks, 2)."""

    @classmethod
    def of_markers(cls, rig: Rig, settings: Sequence[Conditions]) -> "Times":
        count = len(settings)
        return cls(rig, settings, np.arange(count), np.full(count, -1), np.zeros((count, 2)))

    def linearised(self, unknowns: Floats) -> tuple[Floats, Floats, Floats]:
        """Return ln t, its derivatives by the unknowns, and its covariance."""
        holdups = self._holdups_s(unknowns)
        time_s = (holdups * (1 + self.k)).sum(axis=1)
        moved = [(self._holdups_s(unknowns + step) * (1 + self.k)).sum(axis=1) for step in np.diag(_STEPS)]
        slopes = np.log(np.transpose(moved) / time_s[:, None]) / _STEPS
        by_k = holdups * self.k / time_s[:, None]
        by_junction, by_oven = self.rig.controls.junction_sd_kpa * slopes[:, 2], _RUN_K_SD * by_k.sum(axis=1)
        in_run = _RUN_TIME_SD**2 + np.outer(by_junction, by_junction) + np.outer(by_oven, by_oven)
        in_table = _COLUMN_K_SD**2 + _COMPOUND_K_SD**2 * np.equal.outer(self.compound, self.compound)
        slowness = np.log(holdups.sum(axis=1) / holdups.sum(axis=1).mean())
        in_all = _APEX_SD**2 * (1 + np.outer(slowness, slowness))
        covariance = np.equal.outer(self.run, self.run) * in_run + in_table * (by_k @ by_k.T) + in_all
        return np.log(time_s), slopes, covariance + _TIME_SD**2 * np.eye(len(time_s))

    def _holdups_s(self, unknowns: Floats) -> Floats:
        columns = sweep_over(adjusted(self.rig, unknowns), self.settings).columns
        return np.stack([column.holdup_s[self.run] for column in columns], axis=-1)
