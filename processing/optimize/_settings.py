"""A setting, described for people."""

from dataclasses import dataclass, replace

import numpy as np

from tandemgc.config.rig import Conditions

from ._judge import Changes, Judge


@dataclass(frozen=True)
class Setting:
    conditions: Conditions
    lengths_m: tuple[float, float]
    score: float
    """The worst pair by the goal's criterion. Compounds with identical retention are passed over."""
    assured_score: float | None
    """What is left of `score` under the goal's uncertainty; None if it has none."""
    min_resolution: float
    """The worst nominal Rs of any pair that counts."""
    critical_pair: tuple[str, str]
    """The worst pair by the goal's criterion, the earlier compound first."""
    phi1: float
    max_k: float
    run_time_s: float
    """When the last peak elutes."""

    def value(self, variable: str) -> float:
        """Return the value of something that was varied."""
        lengths = {"length1_m": self.lengths_m[0], "length2_m": self.lengths_m[1]}
        return float(lengths[variable] if variable in lengths else getattr(self.conditions, variable))


def describe(judge: Judge, changes: Changes) -> tuple[Setting, ...]:
    """Return the settings in full."""
    if not len(next(iter(changes.values()))):
        return ()
    goal, problem = judge.goal, (judge.rig, judge.compounds, judge.conditions)
    ranked = with_twins = judge.worst(changes)
    if (judge.ranked != judge.counted).any():
        with_twins = Judge(*problem, goal, keep_twins=True).worst(changes)
    resolution = with_twins.nominal
    if goal.criterion == "index":
        resolution = Judge(*problem, replace(goal, criterion="resolution"), keep_twins=True).worst(changes).nominal
    state, names = judge.sweep(changes), judge.mixture.names
    first_m, second_m = (np.broadcast_to(column.length_m, resolution.shape) for column in state.columns)
    return tuple(
        Setting(
            conditions=judge.conditions.replace(
                **{key: float(values[i]) for key, values in changes.items() if key in Conditions.model_fields}
            ),
            lengths_m=(float(first_m[i]), float(second_m[i])),
            score=float(ranked.nominal[i]),
            assured_score=None if goal.uncertainty is None else max(0.0, float(ranked.assured[i])),
            min_resolution=float(resolution[i]),
            critical_pair=(names[first], names[second]),
            phi1=float(state.phi1[i]),
            max_k=float(ranked.max_k[i]),
            run_time_s=float(ranked.run_time_s[i]),
        )
        for i, (first, second) in enumerate(with_twins.pair)
    )
