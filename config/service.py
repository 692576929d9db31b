"""The service's settings file: one rig, its devices, its methods, and where data and messages go."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from .devices import Devices
from .method import Method, load_method
from .network import Addressed, Broker, Flag, Web
from .rig import Celsius, Conditions, Rig, is_bundled, load_rig
from .settings import ConfigPath, Count, NonNegative, Positive, Settings, load_toml

SETPOINT_ROLES = {"inlet_gauge_kpa": "inlet", "junction_gauge_kpa": "junction", "oven_c": "oven", "oven2_c": "oven2"}
"""For each field of `Conditions`, the field of `Devices` that holds it."""


def _beside(name: str, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", ""), Path(name).expanduser())


def _rig_by_name(given: Any, info: ValidationInfo) -> Any:
    if not isinstance(given, str):
        return given
    return load_rig(given if is_bundled(given) else _beside(given, info))


def _method_by_path(given: Any, info: ValidationInfo) -> Any:
    return load_method(_beside(given, info)) if isinstance(given, str) else given


MethodSource = Annotated[Method, BeforeValidator(_method_by_path)]


class Settling(Settings):
    """When the rig counts as ready for an injection."""

    tolerance_kpa: Positive = 0.3
    tolerance_c: Positive = 0.3
    hold_s: NonNegative = 30.0
    """How long every reading must have stayed within its tolerance."""
    timeout_s: Positive = 1800.0
    """A rig that has not settled by then is at fault."""
    fill_s: NonNegative = 10.0
    """How long the valve stands at load before an injection, so that the sample fills its loop."""
    flush_s: NonNegative = 1800.0
    """After a run is cut short, jobs already queued wait out the rest of it, but no longer than this."""


class Acquisition(Settings):
    max_duration_s: Positive = 86400.0
    """The longest run that a command may ask for."""
    start_timeout_s: Positive = 30.0
    """How long after the valve's move the start contact may come."""
    operator_timeout_s: Positive = 3600.0
    """How long a manual injection, or a data system that injects by itself, is waited for."""
    late_s: Positive = 600.0
    """How long after the run's end a report or an exported file may come."""


class Safety(Settings):
    """What the watchdog takes for a fault, and the safe state that follows."""

    pressure_error_kpa: Positive = 3.0
    """How far a pressure may be from its setpoint."""
    follow_s: Positive = 120.0
    """How long a pressure may take to get that near."""
    loss_s: Positive = 5.0
    """How long a pressure that has fallen away may stay down."""
    over_temperature_c: NonNegative = 5.0
    """How far an oven may be above the rig's upper limit."""
    silent_s: Positive = 15.0
    """How long a device may go without answering, in real time."""
    safe_oven_c: Celsius | None = None
    """Ovens are cooled to this after a fault. Left out, it is each oven's lower limit."""
    shut_off_on_loss: Flag | None = None
    """Whether lost pressure, which may be a leak, shuts the gas off. Left out, it does so for hydrogen."""


class CommandLimits(Settings):
    max_bytes: Count = 262144
    max_depth: Annotated[Count, Field(le=64)] = 8
    """How deeply a command's JSON may nest."""
    rate_hz: Positive = 50.0
    """Commands a second, once a burst is used up."""
    burst: Count = 200
    max_queued: Count = 1000
    """Jobs that may wait in the queue."""


class Export(Settings):
    """Finished runs are also written here, for a LIMS to pick up."""

    folder: ConfigPath
    formats: tuple[Literal["andi", "csv"], ...] = ("andi", "csv")


class ServiceConfig(Addressed):
    rig: Annotated[Rig, BeforeValidator(_rig_by_name)]
    """A bundled rig's name, or a rig file."""
    compounds: ConfigPath | None = None
    """The mixture that `tune` and `calibrate` expect, unless their command says otherwise."""
    calibration: ConfigPath | None = None
    """A calibration to use until a `calibrate` job makes a later one."""
    data_dir: ConfigPath = Field(default=Path("tandemgc-data"), validate_default=True)
    min_free_mb: NonNegative = 200.0
    """A run does not start unless it would leave this much of the disk free."""
    clock_speed: Positive = 1.0
    """For simulated instruments only: how much faster than real time they run."""
    devices: Devices
    method: MethodSource = Method()
    """The usual method, as a table or a file."""
    methods: dict[str, MethodSource] = Field(default_factory=dict)
    """Further methods, which commands choose by these names."""
    web: Web = Web()
    settling: Settling = Settling()
    acquisition: Acquisition = Acquisition()
    safety: Safety = Safety()
    commands: CommandLimits = CommandLimits()
    export: Export | None = None

    @model_validator(mode="after")
    def _fits_the_rig(self) -> Self:
        for key in Conditions.model_fields:
            role = SETPOINT_ROLES[key]
            if getattr(self.devices, role) is not None and getattr(self.rig.conditions, key) is None:
                raise ValueError(f"devices.{role} is given, but the rig {self.rig.name!r} has no conditions.{key}")
        low, high = self.rig.limits.oven_c
        for method in (self.method, *self.methods.values()):
            for _, celsius in method.oven_program.corners() if method.oven_program else ():
                if not low <= celsius <= high:
                    raise ValueError(
                        f"the oven_program of the method {method.name!r} goes to {celsius:g} °C, "
                        f"outside the rig's limits.oven_c of {low:g} to {high:g} °C"
                    )
        safe_c = self.safety.safe_oven_c
        for key in ("oven_c", "oven2_c"):
            span = getattr(self.rig.limits, key)
            if span and safe_c is not None and not span[0] <= safe_c <= span[1]:
                raise ValueError(
                    f"safety.safe_oven_c lies outside the rig's limits.{key} of {span[0]:g} to {span[1]:g} °C"
                )
        return self


def load_service(path: str | Path, *, broker: str | None = None, data_dir: Path | None = None) -> ServiceConfig:
    """Load a service's settings. `broker`, as HOST:PORT, and `data_dir` take the place of the file's."""
    config = load_toml(path, ServiceConfig)
    if broker:
        config = config.model_copy(update={"broker": (config.broker or Broker()).at(broker)})
    return config.model_copy(update={"data_dir": data_dir}) if data_dir else config
