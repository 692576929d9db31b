"""Each column's k and index, from runs of the tandem: k_s lies on a line in Φ₁ whose ends are k₁ and k₂."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.calibration import Estimate
from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.indices import kovats_index
from tandemgc.processing.indices.alkanes import alkane_carbons
from tandemgc.processing.regression import estimate
from tandemgc.processing.tandem.alkanes import alkane_ladder
from tandemgc.processing.tandem.sweeps import sweep

K_SD = 0.002
"""The least relative error of a measured k: once its own, and once in common with the rest of its run."""

_MIN_PHI1_SPAN = 0.01
_ENOUGH_TO_SPLIT = 5
_MAX_SETTINGS, _MAX_COMPOUNDS = 200, 2000
_PROBE = 1e-4  # the share of an error by which it is followed through to the index


@dataclass(frozen=True)
class Retention:
    """One compound's retention factor at one setting of the tandem."""

    compound: str
    conditions: Conditions
    k: float


@dataclass(frozen=True)
class ColumnRetention:
    """Pairs hold the injector's column, then the detector's."""

    compound: str
    k: tuple[Estimate, Estimate]
    index: tuple[Estimate | None, Estimate | None]
    """None without a usable ladder, or where k comes out negative."""
    index_extrapolated: tuple[bool, bool]
    settings: int


def fit_column_retention(
    rig: Rig,
    measured: Sequence[Retention],
    *,
    phi1: Mapping[Conditions, float] | None = None,
    alkanes: Sequence[Compound] = (),
) -> tuple[ColumnRetention, ...]:
    """Regress every compound that was measured at two or more polarities, all at the same temperatures.

    Φ₁ comes from the rig's model, except where `phi1` gives it. Indices rest on the n-alkanes among `alkanes`, which
    were measured on each column alone, or else on those among `measured`. The second is poor on a polar column, and
    the errors show it. They allow for each k's own error, and for each run's errors of Φ₁ and of all k together.
    """
    settings = list(dict.fromkeys(item.conditions for item in measured))
    if len({setting.temperatures_c for setting in settings}) > 1:
        raise InputError("k is linear in Φ₁ only at fixed temperatures, and these runs differ in temperature")
    replicates: defaultdict[str, defaultdict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    places = {setting: place for place, setting in enumerate(settings)}
    for item in measured:
        replicates[item.compound][places[item.conditions]].append(item.k)
    if len(settings) > _MAX_SETTINGS or len(replicates) > _MAX_COMPOUNDS:
        raise InputError(f"the limits of a regression are {_MAX_SETTINGS} settings and {_MAX_COMPOUNDS} compounds")
    shares = np.array([(phi1 or {}).get(setting) or float(sweep(rig, setting).phi1) for setting in settings])
    names = [name for name, seen in replicates.items() if np.ptp(shares[list(seen)]) >= _MIN_PHI1_SPAN]
    if not names:
        raise InputError(f"no compound was measured at two settings whose Φ₁ differ by {_MIN_PHI1_SPAN} or more")
    system = np.array([[np.mean(replicates[name].get(i, [0.0])) for i in range(len(settings))] for name in names])
    weights = np.divide(1, system, out=np.zeros_like(system), where=system > 0)
    design = np.column_stack([shares, 1 - shares])
    solver = np.linalg.pinv(weights[:, :, None] * design) * weights[:, None, :]  # (compounds, 2, settings)
    k = np.einsum("cjs,cs->cj", solver, system)

    rise = (k[:, 0] - k[:, 1])[:, None]
    own_sd, run_sd, phi1_sd = _scatter((system - k @ design.T) * weights, np.sign(weights), rise * weights)
    by_scale = solver * system[:, None, :]
    by_phi1 = solver * rise[:, None] * [max(phi1_sd, _phi1_sd(rig, setting)) for setting in settings]
    own = own_sd * np.linalg.norm(by_scale, axis=2)
    common = np.concatenate([run_sd * by_scale, by_phi1], axis=2)
    k_sd = np.hypot(own, np.linalg.norm(common, axis=2))

    ladder = alkane_ladder(rig, alkanes)
    known = None if ladder is None else (ladder.carbons, ladder.mixture.k_at(*settings[0].temperatures_c))
    first, second = (
        _indices(names, k[:, j], own[:, j], common[:, j].T, known and (known[0], known[1][:, j])) for j in (0, 1)
    )
    return tuple(
        ColumnRetention(
            compound=name,
            k=(estimate(k[i, 0], k_sd[i, 0]), estimate(k[i, 1], k_sd[i, 1])),
            index=(first[i][0], second[i][0]),
            index_extrapolated=(first[i][1], second[i][1]),
            settings=len(replicates[name]),
        )
        for i, name in enumerate(names)
    )


def _scatter(residuals: Floats, present: Floats, by_phi1: Floats) -> tuple[float, float, float]:
    """Split relative residuals into each k's own error, its run's error of all k, and its run's error of Φ₁.

    Neither error of k counts as less than `K_SD`. `by_phi1` is the relative change of each k with Φ₁.
    """
    checked = present * (present.sum(axis=1) > 2)[:, None]
    if checked.any(axis=1).sum() < _ENOUGH_TO_SPLIT:
        own = np.linalg.norm(residuals) / np.sqrt(max(present.sum() - 2 * len(present), 1))
        return max(K_SD, float(own)), max(K_SD, float(own)), 0.0
    effects = np.stack([checked, checked * by_phi1], axis=2).swapaxes(0, 1)  # (settings, compounds, 2)
    errors = np.einsum("sjc,cs->sj", np.linalg.pinv(effects, rcond=0.02), residuals)
    left = residuals - np.einsum("scj,sj->cs", effects, errors)
    runs = checked.any(axis=0).sum() - 2
    own = np.linalg.norm(left) / np.sqrt(max(checked.sum() - 2 * checked.any(axis=1).sum() - 2 * runs, 1))
    run, phi1 = np.linalg.norm(errors, axis=0) / np.sqrt(runs)
    return max(K_SD, float(own)), max(K_SD, float(run)), float(phi1)


def _phi1_sd(rig: Rig, setting: Conditions) -> float:
    if (junction := setting.junction_gauge_kpa) is None:
        return 0.0
    below, above = sweep(rig, setting, junction_gauge_kpa=[junction - 5e-4, junction + 5e-4]).phi1
    return float(1e3 * (above - below) * rig.controls.junction_sd_kpa)


def _indices(
    names: Sequence[str], k: Floats, own: Floats, common: Floats, known: tuple[Sequence[int], Floats] | None
) -> list[tuple[Estimate | None, bool]]:
    """Return one column's indices, and whether each is extrapolated. Each row of `common` is one source of error."""
    rungs = dict(sorted((n, i) for i, name in enumerate(names) if (n := alkane_carbons(name)) and n > 1 and k[i] > 0))
    each = np.diag(own)[list(rungs.values())]
    changes = _PROBE * np.vstack([np.zeros_like(k), common, each, own - each.sum(axis=0)])
    if known is None:
        carbons, alkane_k = list(rungs), (k + changes)[:, list(rungs.values())]
    else:
        carbons, alkane_k = list(known[0]), known[1]
    if len(carbons) < 2 or not (np.all(np.diff(alkane_k) > 0) and np.all(alkane_k > 0)):
        return [(None, False)] * len(names)
    index = kovats_index(k + changes, carbons, alkane_k, extrapolate=True)
    sd = np.linalg.norm(index[1:] - index[0], axis=0) / _PROBE
    return [
        (estimate(value, error), not carbons[0] - 1e-6 <= value / 100 <= carbons[-1] + 1e-6)
        if np.isfinite(value)
        else (None, False)
        for value, error in zip(index[0], sd, strict=True)
    ]
