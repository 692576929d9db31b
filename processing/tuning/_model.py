"""The rig and the compounds as one vector of numbers, with what is believed of them before any run.

The vector holds the rig's errors (ln Ψ of each column, the gauge's offset, a late start of the clock), each run's
(the setting, the scale of all k, the scale of all times), and each compound's k and ln enthalpy on both columns.
Every method takes a stack of such vectors, so that one call serves for a Jacobian or for a Monte Carlo sample.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.tuning import Variable
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem import with_lengths
from tandemgc.processing.tandem.mixture import Mixture
from tandemgc.processing.tandem.sweeps import sweep

TABLE_SD = 0.003
"""The relative error of a listed k, unless the runs show it to be larger."""
RUN_SCALE_SD = 0.003
"""Of all k together, from run to run."""

_PSI_SD = 0.08
_OFFSET_SD_KPA = 0.8
_START_SD_S = 0.2
_RUN_TIME_SD = 0.0005
_GIVEN_ENTHALPY_SD = 0.01
_TYPICAL_ENTHALPY_SD = 0.08
_GAS_CONSTANT_KJ = 8.314462618e-3
_ZERO_C_K = 273.15
_RIG_TERMS = 4

Settings = Mapping[str, Floats]
"""For each key of `Conditions` that the rig has, its value in each of several runs."""


def stacked(conditions: Sequence[Conditions]) -> Settings:
    keys = [key for key, value in conditions[0] if value is not None]
    return {key: np.array([getattr(each, key) for each in conditions], dtype=float) for key in keys}


@dataclass(frozen=True, eq=False)
class Solutes:
    """What is believed of some compounds. Arrays run over them, then over the two columns."""

    k: Floats
    """At the temperatures of `Model.reference_c`."""
    k_sd: Floats
    enthalpy_kj_mol: Floats
    enthalpy_sd: Floats
    """Relative."""

    def __getitem__(self, rows: Sequence[int]) -> "Solutes":
        return Solutes(*(array[list(rows)] for array in vars(self).values()))

    def __add__(self, other: "Solutes") -> "Solutes":
        return Solutes(*(np.vstack(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))


NO_SOLUTES = Solutes(*np.zeros((4, 0, 2)))


class Model:
    def __init__(self, rig: Rig, variable: Variable, runs: Sequence[Conditions], solutes: Solutes = NO_SOLUTES) -> None:
        self.rig, self.variable, self.conditions, self.solutes = rig, variable, runs, solutes
        self.runs = stacked(runs)
        at_usual = runs[0].temperatures_c == rig.conditions.temperatures_c
        self.reference_c = None if at_usual else runs[0].oven_c
        """The temperature at which the k hold, as in `Compound`."""
        self._reference = rig.conditions.temperatures_c if at_usual else (runs[0].oven_c, runs[0].oven_c)
        self._first_solute = _RIG_TERMS + 3 * len(runs)
        controls = rig.controls
        setting_sd = controls.junction_sd_kpa if variable == "junction_gauge_kpa" else controls.oven_sd_c
        self.prior = np.concatenate([np.zeros(self._first_solute), np.hstack([solutes.k, 0 * solutes.k]).ravel()])
        self.prior_sd = np.concatenate(
            [
                [_PSI_SD, _PSI_SD, _OFFSET_SD_KPA, _START_SD_S],
                np.tile([max(setting_sd, 0.01), RUN_SCALE_SD, _RUN_TIME_SD], len(runs)),
                np.hstack([solutes.k_sd, solutes.enthalpy_sd]).ravel(),
            ]
        )

    def of(self, solutes: Solutes) -> "Model":
        return Model(self.rig, self.variable, self.conditions, solutes)

    def listed(self, compounds: Sequence[Compound], scatter: float = 1.0) -> Solutes:
        """Return what a compound table says, its errors being `scatter` times the usual."""
        mixture = Mixture(self.rig, compounds)
        k = mixture.k_at(*self._reference)
        given = np.array([[compound.enthalpy_kj_mol is not None] * 2 for compound in compounds])
        enthalpy_sd = np.where(given, _GIVEN_ENTHALPY_SD, _TYPICAL_ENTHALPY_SD)
        carried = enthalpy_sd * np.log((k + 1e-9) / (mixture.reference_k + 1e-9))
        k_sd = np.hypot(scatter * TABLE_SD, carried) * (k + 0.15)
        return Solutes(k, k_sd, mixture.enthalpy_kj_mol, enthalpy_sd)

    def unlisted(self, k: Floats) -> Solutes:
        """Return next to no belief about compounds whose k on both columns is roughly `k`."""
        k = np.maximum(k, 0.0)
        guesses = [Compound(name="", k=(first, second), reference_c=self.reference_c) for first, second in k.tolist()]
        if not guesses:
            return NO_SOLUTES
        k_sd = np.repeat(k.mean(axis=1, keepdims=True) + 0.05, 2, axis=1)
        return Solutes(k, k_sd, Mixture(self.rig, guesses).enthalpy_kj_mol, np.full(k.shape, _TYPICAL_ENTHALPY_SD))

    def k_places(self, solute: int) -> slice:
        """Return where a compound's two k lie in the vector."""
        return slice(self._first_solute + 4 * solute, self._first_solute + 4 * solute + 2)

    def fitted_rig(self, vector: Floats) -> Rig:
        """Return a rig that flows as the vector says."""
        first, second = (column.length_m * np.exp(vector[i] / 2) for i, column in enumerate(self.rig.columns))
        offset_kpa = self.rig.controls.junction_offset_kpa + float(vector[2])
        controls = self.rig.controls.model_copy(update={"junction_offset_kpa": offset_kpa})
        return with_lengths(self.rig, (first, second)).model_copy(update={"controls": controls})

    def k_and_enthalpy(self, vectors: Floats) -> tuple[Floats, Floats]:
        terms = vectors[..., self._first_solute :].reshape(*vectors.shape[:-1], -1, 4)
        return terms[..., :2], self.solutes.enthalpy_kj_mol * np.exp(terms[..., 2:])

    def warming(self, settings: Settings) -> Floats:
        """Return the change of ln k for each kJ/mol of enthalpy, as (..., settings, 2)."""
        ovens_c = np.stack(np.broadcast_arrays(settings["oven_c"], settings.get("oven2_c", settings["oven_c"])), -1)
        change: Floats = (1 / (ovens_c + _ZERO_C_K) - 1 / np.add(self._reference, _ZERO_C_K)) / _GAS_CONSTANT_KJ
        return change

    def holdups_s(self, vectors: Floats, settings: Settings) -> Floats:
        """Return the two columns' hold-up times, as (vectors, settings, 2)."""
        changes = dict(settings)
        if "junction_gauge_kpa" in changes:
            # However wrong a trial vector is, the gas must still flow forwards.
            offset_kpa = self.rig.controls.junction_offset_kpa
            low, high = self.rig.outlet_kpa - self.rig.ambient_kpa + offset_kpa, changes["inlet_gauge_kpa"] + offset_kpa
            changes["junction_gauge_kpa"] = np.clip(
                changes["junction_gauge_kpa"] - vectors[:, 2:3], low + 0.1, high - 0.1
            )
        for i, column in enumerate(self.rig.columns):  # Ψ goes with the square of the length
            changes[f"length{i + 1}_m"] = column.length_m * np.exp(vectors[:, i : i + 1] / 2)
        return np.stack([part.holdup_s for part in sweep(self.rig, self.conditions[0], **changes).columns], axis=-1)

    def times_s(self, vectors: Floats, settings: Settings) -> tuple[Floats, Floats]:
        """Return the columns' hold-up times, and the compounds' adjusted times as (vectors, settings, compounds)."""
        holdups_s, warming = self.holdups_s(vectors, settings), self.warming(settings)
        k, enthalpy = self.k_and_enthalpy(vectors)
        if not warming.any():
            return holdups_s, holdups_s @ k.transpose(0, 2, 1)
        k = k[:, None] * np.exp(enthalpy[:, None] * warming[..., None, :])
        return holdups_s, (k * holdups_s[:, :, None]).sum(axis=-1)

    def settings_as_run(self, vectors: Floats) -> Settings:
        """Return the runs' settings, each with its own error in the tuned variable."""
        return {**self.runs, self.variable: self.runs[self.variable] + vectors[:, _RIG_TERMS : self._first_solute : 3]}

    def as_run(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Return the hold-up times and the retention times, the marker's first, with each run's own errors."""
        _, k_scale, time_scale = vectors[:, _RIG_TERMS : self._first_solute].reshape(len(vectors), -1, 3).T
        holdups_s, adjusted_s = self.times_s(vectors, self.settings_as_run(vectors))
        adjusted_s = np.pad(adjusted_s * np.exp(k_scale.T)[..., None], [(0, 0), (0, 0), (1, 0)])
        times_s = (holdups_s.sum(axis=-1, keepdims=True) + adjusted_s) * np.exp(time_scale.T)[..., None]
        return holdups_s, times_s + vectors[:, 3, None, None]
