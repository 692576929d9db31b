"""The work behind `tandemgc predict`: a series of settings, and predictions as JSON and as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.plain import plain
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.optimize.settable import settable_values, usual_variable
from tandemgc.processing.tandem import Flow, Prediction, polarity

from .._output import number, print_table
from .._shared.rigs import own_compounds


def series_around(rig: Rig, conditions: Conditions, others: int) -> tuple[list[Conditions], int]:
    """Return `conditions` among others spread over the rig's tuning range, in order, and its place."""
    variable = usual_variable(rig.conditions)
    own = getattr(conditions, variable)
    try:
        values = settable_values(rig, conditions, variable)
    except InputError:  # beyond the rig's limits there may be no range to show
        return [conditions], 0
    spread = sorted({own, *(float(values[(len(values) - 1) * i // max(others - 1, 1)]) for i in range(others))})
    return [conditions.replace(**{variable: value}) for value in spread], spread.index(own)


def probe_indices(rig: Rig, compounds: Sequence[Compound], conditions: Conditions) -> dict[str, float]:
    """Return the indices of McReynolds' probes, going by `compounds` or else by the rig's own table."""
    return (
        polarity(rig, conditions, compounds).probe_indices
        or polarity(rig, conditions, own_compounds(rig)).probe_indices
    )


def prediction_document(prediction: Prediction, probes: Mapping[str, float]) -> dict[str, Any]:
    document: dict[str, Any] = plain(prediction)
    del document["warnings"]
    flow: dict[str, Any] = document.pop("flow")
    return flow | {"probe_indices": probes} | document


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


def print_prediction(rig: Rig, prediction: Prediction, probes: Mapping[str, float]) -> None:
    print_flow(rig, prediction.flow)
    if probes:
        print_table("Polarity, as indices of probes", list(probes), [[f"{index:.1f}" for index in probes.values()]])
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
            ("*" if peak.index_extrapolated else "") + number(peak.index, ".1f"),
            f"{peak.width_base_s:.2f}",
            number(peak.plates, ".0f"),
            number(peak.resolution, ".2f"),
        ]
        for peak in prediction.peaks
    ]
    print_table(title, ["compound", "k", "time (s)", "index", "base width (s)", "plates", "Rs"], rows)
