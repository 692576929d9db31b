"""The best settings of one variable, or of both pressures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.tandem.limits import junction_room, limit_warnings

from ._branch import Search
from ._diagram import WindowDiagram
from ._goal import Goal
from ._judge import Judge
from ._lattice import Lattice, pressures
from ._settings import Setting, describe
from .settable import settable_values, usual_variable

_JUNCTION = "junction_gauge_kpa"
_MAP_INLETS, _MAP_JUNCTIONS = 250, 700


@dataclass(frozen=True, eq=False)
class Optimum:
    best: tuple[Setting, ...]
    """The best setting of each window, best first. Never empty."""
    diagram: WindowDiagram
    """After a search of both pressures, against the junction at the best inlet."""
    target_met: bool | None
    """None without a target. If no setting meets it, `best` has those that score highest."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class PressureMap:
    """Arrays of shape (inlets, junctions), NaN where the junction is too near the inlet."""

    inlet_gauge_kpa: Floats
    junction_gauge_kpa: Floats
    score: Floats
    phi1: Floats
    run_time_s: Floats


def optimize(
    rig: Rig,
    compounds: Sequence[Compound],
    conditions: Conditions | None = None,
    *,
    goal: Goal | None = None,
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    step: float | None = None,
    count: int = 10,
) -> Optimum:
    """Score every settable value of one variable, the rest being as in `conditions` (by default the rig's).

    `vary` is a field of `Conditions`, `length1_m` or `length2_m`; see `settable_values` for `span` and `step`.
    """
    conditions, goal = conditions or rig.conditions, goal or Goal()
    vary = vary or usual_variable(conditions)
    values = settable_values(rig, conditions, vary, span=span, step=step)
    for attempt in _attempts(goal, count):
        judge = Judge(rig, compounds, conditions, attempt)
        diagram = WindowDiagram(judge, vary, values)
        if best := diagram.best(count):
            return _optimum(judge, goal, best, diagram)
    raise _too_slow(goal, diagram.run_time_s)


def optimize_pressures(
    rig: Rig,
    compounds: Sequence[Compound],
    conditions: Conditions | None = None,
    *,
    goal: Goal | None = None,
    inlet_span: tuple[float, float] | None = None,
    inlet_step: float | None = None,
    junction_span: tuple[float, float] | None = None,
    junction_step: float | None = None,
    count: int = 10,
) -> Optimum:
    """Search every settable pair of inlet and junction pressures, by branch and bound."""
    conditions, goal = conditions or rig.conditions, goal or Goal()
    passive = conditions.replace(junction_gauge_kpa=None)
    top = settable_values(rig, passive, "inlet_gauge_kpa", span=inlet_span, step=inlet_step)[-1]
    widest = conditions.replace(inlet_gauge_kpa=float(top))
    junctions = settable_values(rig, widest, _JUNCTION, span=junction_span, step=junction_step)
    widest = widest.replace(junction_gauge_kpa=float(junctions[0]))
    inlets = settable_values(rig, widest, "inlet_gauge_kpa", span=inlet_span, step=inlet_step)
    for attempt in _attempts(goal, count):
        judge = Judge(rig, compounds, widest, attempt)
        if best := describe(judge, Search(judge, Lattice(judge, inlets, junctions), count).run()):
            judge = judge.at_inlet(best[0].conditions.inlet_gauge_kpa)
            line = settable_values(rig, best[0].conditions, _JUNCTION, span=junction_span, step=junction_step)
            return _optimum(judge, goal, best, WindowDiagram(judge, _JUNCTION, line))
    raise _too_slow(goal, judge.worst({_JUNCTION: junctions}).run_time_s)


def pressure_map(
    rig: Rig,
    compounds: Sequence[Compound],
    conditions: Conditions,
    *,
    goal: Goal | None = None,
    inlet_span: tuple[float, float] | None = None,
    junction_span: tuple[float, float] | None = None,
) -> PressureMap:
    """Return the nominal score on a grid over both pressures, by default within the limits, for a contour map."""
    judge = Judge(rig, compounds, conditions, replace(goal or Goal(), uncertainty=None))
    junction_span = junction_span or rig.limits.junction_gauge_kpa
    if junction_span is None:
        raise InputError(f"rig {rig.name} has a passive junction, and so one pressure only")
    inlet_gauge_kpa = np.linspace(*(inlet_span or rig.limits.inlet_gauge_kpa), _MAP_INLETS)
    junction_gauge_kpa = np.linspace(*junction_span, _MAP_JUNCTIONS)
    inlet, junction = np.meshgrid(inlet_gauge_kpa, junction_gauge_kpa, indexing="ij")
    lowest, gap = junction_room(rig)
    allowed = (lowest <= junction) & (junction <= inlet - gap)
    maps = np.full((3, *inlet.shape), np.nan)
    if allowed.any():
        settings = pressures(inlet[allowed], junction[allowed])
        scores = judge.worst(settings)
        maps[:, allowed] = scores.nominal, judge.sweep(settings).phi1, scores.run_time_s
    return PressureMap(inlet_gauge_kpa, junction_gauge_kpa, *maps)


def _attempts(goal: Goal, count: int) -> list[Goal]:
    if count < 1:
        raise InputError(f"the number of settings to list must be 1 or more, got {count}")
    return [goal] if goal.target is None else [goal, replace(goal, target=None)]


def _too_slow(goal: Goal, run_time_s: Floats) -> InputError:
    return InputError(f"no setting ends within {goal.max_run_s:g} s: the fastest run takes {run_time_s.min():.1f} s")


def _optimum(judge: Judge, wanted: Goal, best: tuple[Setting, ...], diagram: WindowDiagram) -> Optimum:
    warnings = list(judge.mixture.warnings(judge.sweep({diagram.variable: diagram.values[[0, -1]]})))
    warnings += limit_warnings(judge.rig, best[0].conditions)
    met = None if wanted.target is None else judge.goal.target is not None
    if met is False:
        how = "is assured of" if wanted.uncertainty else "reaches"
        warnings.append(f"no setting {how} the target of {wanted.target:g}; those that score highest are given")
    if best[0].assured_score == 0:
        warnings.append("at every setting some pair might coincide within the uncertainty, so the ranking is nominal")
    twins = np.argwhere(np.triu(judge.counted & ~judge.ranked))
    if len(twins):
        first, second = (judge.mixture.names[place] for place in twins[0])
        more = f" (as do {len(twins) - 1} more pairs)" if len(twins) > 1 else ""
        warnings.append(
            f"{first} and {second} co-elute on both columns{more}, so no setting can separate them; "
            "the settings are ranked by the other pairs"
        )
    return Optimum(best, diagram, met, tuple(warnings))
