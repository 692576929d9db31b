"""What `tandemgc optimize` prints."""

from collections.abc import Sequence
from typing import Any

from tandemgc.config.errors import InputError
from tandemgc.config.plain import plain
from tandemgc.processing.optimize import Coverage, Goal, InseparablePair, Optimum, Setting

from .._output import print_table
from .searches import Outcome

_MAX_NAMES = 10
_MAX_LISTED = 20_000
_TITLES = {"listing": "Every setting", "top": "The best of them"}

Listing = dict[str, tuple[Setting, ...]]
"""The classic report, by its keys in the JSON; empty unless it was asked for."""


def classic_listing(optimum: Optimum, count: int) -> Listing:
    if len(optimum.diagram.values) > _MAX_LISTED:
        raise InputError(f"a listing is limited to {_MAX_LISTED} settings: take a larger --step")
    return {"listing": optimum.diagram.listing(), "top": optimum.diagram.top(count)}


def document(outcome: Outcome, listing: Listing) -> dict[str, Any]:
    settings = {"best": outcome.optimum.best, **listing}
    return {
        "criterion": outcome.optimum.diagram.goal.criterion,
        **{key: [_setting_document(one) for one in many] for key, many in settings.items()},
        "target_met": outcome.optimum.target_met,
        "separated": outcome.separated,
        "coverage": _coverage_document(outcome.coverage),
        "inseparable_pairs": outcome.inseparable,
    }


def show(outcome: Outcome, listing: Listing, varied: Sequence[str]) -> None:
    optimum, goal = outcome.optimum, outcome.optimum.diagram.goal
    for key, settings in listing.items():
        _print_settings(_TITLES[key], settings, varied, goal)
    title = "The best setting of each window"
    if optimum.target_met:
        title = f"The fastest setting of each window that reaches {goal.target:g}"
    _print_settings(title, optimum.best, varied, goal)
    _print_coverage(outcome.coverage, outcome.inseparable, optimum.diagram.variable, outcome.separated)


def _setting_document(setting: Setting) -> dict[str, Any]:
    document: dict[str, Any] = plain(setting)
    conditions: dict[str, Any] = document.pop("conditions")
    return conditions | document


def _coverage_document(coverage: Coverage) -> dict[str, Any]:
    runs = [_setting_document(run.setting) | {"clean": run.clean} for run in coverage.runs]
    return {"runs": runs, "never_clean": coverage.never_clean, "smallest": coverage.smallest}


def _print_settings(title: str, settings: Sequence[Setting], varied: Sequence[str], goal: Goal) -> None:
    scores = {"Rs": "min_resolution"}
    if goal.criterion == "index":
        scores = {"ΔI": "score"} | scores
    elif any(setting.score != setting.min_resolution for setting in settings):
        scores["Rs of the rest"] = "score"
    if goal.uncertainty is not None:
        scores["assured"] = "assured_score"
    rows = [
        [
            *(f"{setting.value(key):.10g}" for key in varied),
            *(f"{getattr(setting, field):.3f}" for field in scores.values()),
            f"{setting.phi1:.4f}",
            f"{setting.max_k:.2f}",
            f"{setting.run_time_s:.0f}",
            " / ".join(setting.critical_pair),
        ]
        for setting in settings
    ]
    print_table(title, [*varied, *scores, "Φ₁", "largest k", "run (s)", "critical pair"], rows)


def _some(names: Sequence[str]) -> str:
    more = f"; and {len(names) - _MAX_NAMES} more" if len(names) > _MAX_NAMES else ""
    return "; ".join(names[:_MAX_NAMES]) + more or "none"


def _print_coverage(coverage: Coverage, inseparable: Sequence[InseparablePair], variable: str, enough: float) -> None:
    if coverage.runs:
        coverable = dict.fromkeys(name for run in coverage.runs for name in run.clean)
        rows = [
            [
                f"{run.setting.value(variable):.10g}",
                str(len(run.clean)),
                _some([name for name in coverable if name not in run.clean]),
            ]
            for run in coverage.runs
        ]
        fewest = "The fewest" if coverage.smallest else "A few"
        how = "" if coverage.runs[0].setting.assured_score is None else "an assured "
        print_table(
            f"{fewest} runs in which each compound is clean once, by {how}{enough:g}",
            [variable, "clean", "left to the others"],
            rows,
        )
    if coverage.never_clean:
        print_table("Never clean", ["compound"], [[name] for name in coverage.never_clean])
    if inseparable:
        rows = [[" / ".join(found.pair), f"{found.best_score:.3f}", f"{found.at:.10g}"] for found in inseparable]
        print_table(f"Pairs that no setting separates by {enough:g}", ["pair", "at best", variable], rows)
