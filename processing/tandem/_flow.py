"""The flow through a rig at one setting."""

from dataclasses import dataclass

from tandemgc.config.rig import Conditions, Rig

from .sweeps import junctions_for_phi1, sweep


@dataclass(frozen=True)
class Flow:
    """Pairs hold the injector's column, then the detector's. Flows are volumes at 25 °C and 101.325 kPa."""

    phi1: float
    """The first column's share of the hold-up time: the weight of its k in the system's."""
    holdup_s: float
    column_holdup_s: tuple[float, float]
    psi_mpa_s: tuple[float, float]
    junction_gauge_kpa: float
    """What the junction's gauge reads: its setpoint, or the natural pressure of a passive junction."""
    natural_junction_gauge_kpa: float
    """The reading at which the junction neither vents nor adds gas."""
    flow_ml_min: tuple[float, float]
    mean_velocity_cm_s: tuple[float, float]
    vented_fraction: float
    """The share of the sample that leaves at the junction."""
    makeup_ml_min: float
    """The gas that the junction adds."""


def flow(rig: Rig, conditions: Conditions) -> Flow:
    """Return the flow at one setting; raise `InputError` unless outlet < junction < inlet."""
    state = sweep(rig, conditions)
    first, second = state.columns
    natural = float(state.natural_junction_kpa) - rig.ambient_kpa + rig.controls.junction_offset_kpa
    reading = conditions.junction_gauge_kpa
    into, out = float(first.flow_ml_min), float(second.flow_ml_min)
    added = 0.0 if reading is None else out - into
    return Flow(
        phi1=float(state.phi1),
        holdup_s=float(state.holdup_s),
        column_holdup_s=(float(first.holdup_s), float(second.holdup_s)),
        psi_mpa_s=(float(first.psi_mpa_s), float(second.psi_mpa_s)),
        junction_gauge_kpa=natural if reading is None else reading,
        natural_junction_gauge_kpa=natural,
        flow_ml_min=(into, out),
        mean_velocity_cm_s=(
            float(100 * first.length_m / first.holdup_s),
            float(100 * second.length_m / second.holdup_s),
        ),
        vented_fraction=max(0.0, -added / into),
        makeup_ml_min=max(0.0, added),
    )


def junction_for_phi1(rig: Rig, conditions: Conditions, phi1: float) -> float:
    """Return the junction reading, in kPa gauge, that gives `phi1`. It is not rounded, and may be beyond the limits."""
    return float(junctions_for_phi1(rig, conditions, phi1))
