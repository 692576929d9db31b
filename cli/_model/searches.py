"""The work behind `tandemgc optimize`: what is varied and over what range, and what comes of the search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing import optimize
from tandemgc.processing.optimize import Coverage, Goal, InseparablePair, Optimum, PressureMap
from tandemgc.processing.tandem.sweeps import sweep

Span = tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class Search:
    rig: Rig
    compounds: Sequence[Compound]
    conditions: Conditions
    variable: str
    span: Span
    step: float | None
    with_inlet: bool
    """Whether the inlet is varied together with the junction."""
    inlet_span: Span
    inlet_step: float | None
    count: int

    def run(self, goal: Goal) -> Optimum:
        problem = self.rig, self.compounds, self.conditions
        if not self.with_inlet:
            return optimize.optimize(
                *problem, goal=goal, vary=self.variable, span=self.span, step=self.step, count=self.count
            )
        return optimize.optimize_pressures(
            *problem,
            goal=goal,
            inlet_span=self.inlet_span,
            inlet_step=self.inlet_step,
            junction_span=self.span,
            junction_step=self.step,
            count=self.count,
        )

    def contours(self, goal: Goal) -> PressureMap | None:
        if not self.with_inlet:
            return None
        return optimize.pressure_map(
            self.rig, self.compounds, self.conditions, goal=goal, inlet_span=self.inlet_span, junction_span=self.span
        )


@dataclass(frozen=True)
class Outcome:
    optimum: Optimum
    separated: float
    """The score from which a pair counts as separated."""
    inseparable: tuple[InseparablePair, ...]
    coverage: Coverage
    warnings: tuple[str, ...]


def explore(search: Search, goal: Goal, *, separated: float, skip_inseparable: bool) -> Outcome:
    """Find the best settings, and what no one setting can do."""
    optimum = search.run(goal)
    inseparable, coverage = optimum.diagram.inseparable_pairs(separated), optimum.diagram.coverage(separated)
    worst, warnings = optimum.best[0].critical_pair, []
    if skip_inseparable and inseparable:
        optimum = search.run(replace(goal, ignored_pairs=[found.pair for found in inseparable]))
    elif any(set(found.pair) == set(worst) for found in inseparable):
        hint = "; --skip-inseparable ranks without such pairs" if len(search.compounds) > 2 else ""
        warnings.append(f"no setting separates {' and '.join(worst)} by {separated:g}{hint}")
    return Outcome(optimum, separated, inseparable, coverage, (*warnings, *optimum.warnings))


def widen_limits(rig: Rig, conditions: Conditions, spans: Mapping[str, Span], warnings: list[str]) -> Rig:
    """Return the rig with limits that take in the ranges asked for, so far as gas can flow there."""
    for key, span in spans.items():
        limits = getattr(rig.limits, key, None)
        if span is not None and limits is not None and (span[0] < limits[0] or span[1] > limits[1]):
            alone = conditions.replace(junction_gauge_kpa=None) if key == "inlet_gauge_kpa" else conditions
            sweep(rig, alone, **{key: span})
            warnings.append(f"the range of {key} goes beyond the rig's limits, {limits[0]:g} to {limits[1]:g}")
            rig = rig.model_copy(update={"limits": rig.limits.model_copy(update={key: span})})
    return rig


def separation_numbers(texts: Sequence[str]) -> float | dict[int, float] | None:
    """Read one number, or terms such as "8=24.5" for the pair of octane and nonane."""
    try:
        if len(texts) == 1 and "=" not in texts[0]:
            return float(texts[0])
        return {int(carbons): float(value) for carbons, value in (text.split("=") for text in texts)} or None
    except ValueError:
        raise InputError("give --separation-number as one number, or repeat it as CARBONS=NUMBER") from None
