"""How a simulated rig departs from its description."""

from typing import Annotated, Any, Self

from pydantic import Field

from tandemgc.config.settings import NonNegative, Number, Settings

Percent = Annotated[NonNegative, Field(le=50)]


class Flaws(Settings):
    """The sizes of a rig's flaws. Their values are drawn from the seed, and the daemon is never told."""

    psi_percent: Percent = 3.0
    """Each column's flow resistance Ψ is up to this far off the rig file."""
    bore_percent: Percent = 0.0
    """Each bore is, besides, up to this far off. 8 suits a trial of calibration."""
    junction_offset_kpa: NonNegative = 1.0
    """The junction's gauge reads up to this much too high or too low."""
    k_percent: Percent = 0.2
    """Standard deviation of each retention factor about its table."""
    response_percent: Percent = 0.0
    """Each compound's response factor is up to this far from 1."""
    junction_sd_kpa: NonNegative = 0.07
    """Standard deviation of the junction pressure from run to run."""
    junction_drift_kpa: Number = 0.0
    """How much the true junction pressure rises from one run to the next, unseen by its gauge."""
    run_k_percent: Percent = 0.2
    """Standard deviation, from run to run, of all retention factors together."""
    injection_percent: Percent = 2.0
    """Standard deviation of the amount injected."""
    area_percent: Percent = 0.5
    """Standard deviation of each area."""
    tailing: Annotated[NonNegative, Field(le=10)] = 0.3
    """Time constant of each peak's tail, in units of its σ."""
    noise_pa: NonNegative = 0.05
    """Standard deviation of the detector's noise, in picoamperes."""
    baseline_drift_pa: NonNegative = 1.0
    """How far the baseline wanders in an hour or two, in picoamperes."""
    reading_noise: NonNegative = 0.01
    """Standard deviation of each reading of a gauge, in kPa, or of a thermometer, in °C."""
    pressure_lag_s: NonNegative = 2.0
    """Time constant of the pressure controllers."""
    oven_lag_s: NonNegative = 10.0
    """Time constant of the ovens."""
    venting: bool = True
    """Below its natural pressure the junction vents part of the sample."""
    carry_over: bool = True
    """What is still on the columns at an injection comes out in that run."""

    @classmethod
    def none(cls, **kept: Any) -> Self:
        """Return a rig without flaws, but for those named: `Flaws.none(noise_pa=0.05)`."""
        return cls(**{name: type(field.default)() for name, field in cls.model_fields.items()} | kept)
