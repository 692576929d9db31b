"""Predictions and optima, as JSON documents and as tables."""

from collections.abc import Sequence
from typing import Any

from tandemgc.config.plain import plain
from tandemgc.config.rig import Rig
from tandemgc.processing.optimize import Coverage, Goal, InseparablePair, Setting
from tandemgc.processing.tandem import Flow, Prediction

from .._output import number, print_table

_MAX_NAMES = 10


def prediction_document(prediction: Prediction) -> dict[str, Any]:
    document: dict[str, Any] = plain(prediction)
    del document["warnings"]
    flow: dict[str, Any] = document.pop("flow")
    return flow | document


def setting_document(setting: Setting) -> dict[str, Any]:
    document: dict[str, Any] = plain(setting)
    conditions: dict[str, Any] = document.pop("conditions")
    return conditions | document


def coverage_document(coverage: Coverage) -> dict[str, Any]:
    runs = [setting_document(run.setting) | {"clean": run.clean} for run in coverage.runs]
    return {"runs": runs, "never_clean": coverage.never_clean, "smallest": coverage.smallest}


def print_flow(rig: Rig, flow: Flow) -> None:
    if flow.vented_fraction or flow.makeup_ml_min:
        effect = (
            f"vents {flow.vented_fraction:.1%}" if flow.vented_fraction else f"adds {flow.makeup_ml_min:.2f} mL/min"
        )
        junction = f"{effect}; natural {flow.natural_junction_gauge_kpa:.2f}"
    else:
        junction = "natural"
    columns = zip(
        rig.columns, flow.psi_mpa_s, flow.column_holdup_s, flow.flow_ml_min, flow.mean_velocity_cm_s, strict=True
    )
    print_table(
        f"Φ₁ {flow.phi1:.4f}, hold-up {flow.holdup_s:.2f} s, "
        f"junction {flow.junction_gauge_kpa:.2f} kPa gauge ({junction})",
        ["column", "length (m)", "Ψ (MPa·s)", "hold-up (s)", "flow (mL/min)", "speed (cm/s)"],
        [[column.name, f"{column.length_m:.2f}", *map(number, values)] for column, *values in columns],
    )


def print_prediction(rig: Rig, prediction: Prediction) -> None:
    print_flow(rig, prediction.flow)
    title = "Peaks"
    if prediction.critical_pair:
        title += f": worst Rs {number(prediction.min_resolution, '.2f')}, {' / '.join(prediction.critical_pair)}"
    if any(peak.index_extrapolated for peak in prediction.peaks):
        title += " (* beyond the alkanes)"
    rows = [
        [
            peak.compound,
            f"{peak.k:.4f}",
            f"{peak.retention_time_s:.2f}",
            "*" * peak.index_extrapolated + number(peak.index, ".1f"),
            f"{peak.width_base_s:.2f}",
            number(peak.plates, ".0f"),
            number(peak.resolution, ".2f"),
        ]
        for peak in prediction.peaks
    ]
    print_table(title, ["compound", "k", "time (s)", "index", "base width (s)", "plates", "Rs"], rows)


def print_settings(title: str, settings: Sequence[Setting], varied: Sequence[str], goal: Goal) -> None:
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


def print_coverage(coverage: Coverage, inseparable: Sequence[InseparablePair], variable: str, enough: float) -> None:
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
