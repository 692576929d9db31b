"""Which runs tell most about a rig."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.tandem import flow
from tandemgc.processing.tandem.mixture import Mixture

from ._model import PRIOR_SD, Times, adjusted, sweep_over
from ._rig import MAX_RUNS, MIN_RUNS

_GRID = 9
_MAX_SLOWDOWN = 2.0
_MAX_VENTED = 0.95
_GAUGE_ERROR_KPA = 2.0
_WORST_FLAWS = np.array([0.11, 0.11, _GAUGE_ERROR_KPA])
_WANTED = np.array([0.01, 0.01, 0.2])  # the errors that count alike: 1 % of a bore, and 0.2 kPa


@dataclass(frozen=True)
class PlannedRun:
    conditions: Conditions
    duration_s: float
    """Long enough for everything to elute, even if the bores are 10 % off and the gauge 2 kPa."""


def plan_calibration(
    rig: Rig,
    compounds: Sequence[Compound] | None = None,
    *,
    start: Conditions | None = None,
    runs: int = 10,
    max_k: float = 20.0,
) -> tuple[PlannedRun, ...]:
    """Return the runs that best determine the bores and the gauge's offset, at the temperatures of `start`.

    Every setting is on the controllers' steps, within the rig's limits and clear of its margin. The sample must hold
    methane. Its other `compounds` set the runs' length; if they are unknown, runs last until k = `max_k` (0 for
    methane alone).
    """
    if not MIN_RUNS <= runs <= MAX_RUNS:
        raise InputError(f"a calibration takes {MIN_RUNS} to {MAX_RUNS} runs, not {runs}")
    start = start or rig.conditions
    settings = _allowed(rig, start)
    if len(settings) < 3:
        raise InputError(f"the limits of rig {rig.name} leave too few settings to calibrate it")
    chosen = sorted(_most_telling(rig, settings, runs), key=lambda setting: tuple(v or 0 for _, v in setting))
    last_s = np.zeros(runs)
    for signs in itertools.product((-1, 1), repeat=3):
        state = sweep_over(adjusted(rig, _WORST_FLAWS * signs), chosen)
        last_k = state.mix(Mixture(rig, compounds).k(state)).max(axis=-1) if compounds else max_k
        last_s = np.maximum(last_s, state.holdup_s * (1 + last_k))
    durations = 1.03 * last_s + 20
    return tuple(PlannedRun(setting, float(math.ceil(time))) for setting, time in zip(chosen, durations, strict=True))


def _allowed(rig: Rig, start: Conditions) -> list[Conditions]:
    limits, controls, settings = rig.limits, rig.controls, []
    clear_kpa = limits.margin_kpa + _GAUGE_ERROR_KPA
    low, high = limits.inlet_gauge_kpa
    usual = start.inlet_gauge_kpa
    for inlet in sorted({usual, *_steps(max(low, usual / 2), min(high, 1.5 * usual), controls.inlet_step_kpa)}):
        junctions: Sequence[float | None] = [None]
        if limits.junction_gauge_kpa is not None:
            lowest = max(limits.junction_gauge_kpa[0], rig.outlet_kpa - rig.ambient_kpa + clear_kpa)
            junctions = _steps(lowest, min(limits.junction_gauge_kpa[1], inlet - clear_kpa), controls.junction_step_kpa)
        settings += [start.replace(inlet_gauge_kpa=inlet, junction_gauge_kpa=junction) for junction in junctions]
    longest_s = _MAX_SLOWDOWN * flow(rig, start).holdup_s
    flows = [flow(rig, setting) for setting in settings]
    return [
        s for s, f in zip(settings, flows, strict=True) if f.holdup_s <= longest_s and f.vented_fraction <= _MAX_VENTED
    ]


def _steps(low: float, high: float, step: float) -> list[float]:
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    if first > last:
        return []
    return sorted({round(round(n) * step, 9) for n in np.linspace(first, last, _GRID).tolist()})


def _most_telling(rig: Rig, settings: list[Conditions], count: int) -> list[Conditions]:
    """Choose settings, by exchange, for the least summed variance of the unknowns (an A-optimal design).

    None is used more than a third of the time, so that a faulty run shows against the others.
    """
    _, slopes, covariance = Times.of_markers(rig, settings).linearised(np.zeros(3))
    information = slopes[:, :, None] * slopes[:, None, :] / np.diag(covariance)[:, None, None]
    most = max(count // 3, math.ceil(count / len(settings)))
    chosen: list[int] = []
    for _ in range(4 * count):
        chosen = chosen[1:] if len(chosen) == count else chosen
        total = np.diag(PRIOR_SD**-2) + information[chosen].sum(axis=0) + information
        loss = np.diagonal(np.linalg.inv(total), axis1=1, axis2=2) @ _WANTED**-2
        chosen.append(int(np.argmin(np.where(np.bincount(chosen, minlength=len(settings)) < most, loss, np.inf))))
    return [settings[position] for position in chosen]
