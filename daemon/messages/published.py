"""Every message that the daemon publishes. Later releases may add fields to any of them."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from tandemgc.config.rig import Conditions

from .commands import CommandId


def timestamp() -> str:
    """Return the wall-clock time, which labels things and never times them."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class Message(BaseModel):
    model_config = ConfigDict(extra="allow", use_attribute_docstrings=True)


class Phase(StrEnum):
    IDLE = "idle"
    SETTLING = "settling"
    RUNNING = "running"
    PROCESSING = "processing"
    TUNING = "tuning"
    FAULT = "fault"


class Fault(Message):
    code: str
    source: str
    """The device's role, or `storage`."""
    message: str
    at: str = Field(default_factory=timestamp)


JobKind = Literal["run", "tune", "calibrate"]
JobStatus = Literal["queued", "active", "complete", "aborted", "cancelled", "interrupted", "failed"]


class Job(Message):
    """A job of the queue."""

    job_id: str
    kind: JobKind
    status: JobStatus = "queued"
    command_id: CommandId
    sequence_id: str | None = None
    sample: str = ""
    request: dict[str, Any]
    """What the command asked for."""
    submitted_at: str = Field(default_factory=timestamp)
    run_ids: list[str] = Field(default_factory=list)
    """One for each injection made."""
    message: str = ""
    """Why it ended as it did."""


class CurrentRun(Message):
    run_id: str
    sample: str
    purpose: str
    duration_s: float


class State(Message):
    """What the service is doing, with its setpoints and limits. Retained."""

    instrument: str
    state: Phase
    setpoints: dict[str, float | None]
    """What the devices hold; null for one that has not answered yet."""
    limits: dict[str, tuple[float, float]]
    margin_kpa: float
    phi1: float | None
    """The polarity that the model gives for the setpoints."""
    faults: list[Fault]
    job: Job | None
    run: CurrentRun | None
    queued: int
    paused: bool
    calibration: str | None


class Telemetry(Message):
    """The latest readings, about once a second; null for a device that is not answering."""

    at: str = Field(default_factory=timestamp)
    inlet_gauge_kpa: float | None = None
    junction_gauge_kpa: float | None = None
    oven_c: float | None = None
    oven2_c: float | None = None
    settled: bool


class Signal(Message):
    """A block of samples that is already safe on disk. Sample i was taken i / rate_hz after the injection."""

    run_id: str
    channel: str
    unit: str
    rate_hz: float
    first_index: int
    values: list[float | None]


class Event(Message):
    """A fault, a warning or a step of progress."""

    at: str = Field(default_factory=timestamp)
    level: Literal["info", "warning", "error"]
    event: str
    message: str


class Refusal(Message):
    code: str
    message: str


class Reply(Message):
    """The answer to a command. Its id is null if the command had none that could be read."""

    id: CommandId | None
    ok: bool
    result: dict[str, Any] | None = None
    error: Refusal | None = None


class Durable(Message):
    schema_version: int
    serial: int | None = None
    """Counts up by one over all results and ended jobs as they are published, so that a repeat or a gap shows."""


class PeakRow(Message):
    retention_time_s: float
    area: float
    """In the channel's unit times seconds."""
    height: float | None = None
    width_half_s: float | None = None
    width_base_s: float | None = None


class RunResult(Durable):
    """A finished run and its peaks."""

    run_id: str
    job_id: str | None
    status: Literal["complete", "aborted", "interrupted"]
    sample: str
    file: str
    conditions: Conditions
    peaks: list[PeakRow]
    warnings: list[str]
    error: str | None = None
    """Why there are no peaks, if processing failed. The raw data is kept all the same."""


class StoredRun(Message):
    """An entry of the reply to `runs`."""

    run_id: str
    status: str
    sample: str
    started_at: str
    conditions: Conditions | None
    channels: list[str]
    job_id: str | None
    purpose: str | None
    file: str


class JobResult(Durable):
    job_id: str
    status: Literal["complete", "aborted", "failed"]
    message: str
    sample: str
    run_ids: list[str]
    injections: int


class TuneResult(JobResult):
    """How a tune ended. `run_id`, `file` and `peaks` are those of the run that measured the chosen setting."""

    outcome: Literal["tuned", "below_target", "unconfirmed", "failed"]
    """The best setting is verified and reaches the target; is verified but falls short; or is not shown to be best."""
    target_reached: bool
    predicted_resolution: float | None = None
    measured_resolution: float | None = None
    critical_pair: tuple[str, str] | None = None
    run_id: str | None
    file: str | None
    conditions: Conditions
    peaks: list[PeakRow]


class CalibrationResult(JobResult):
    """How a calibration ended."""

    calibration: dict[str, Any] | None = None


class EndedJob(Job, Durable):
    """A job that has ended, however it ended."""


PUBLISHED: dict[str, type[Message]] = {
    "state": State,
    "telemetry": Telemetry,
    "signal/{channel}": Signal,
    "events": Event,
    "reply": Reply,
    "results/run": RunResult,
    "results/tune": TuneResult,
    "results/calibration": CalibrationResult,
    "jobs": EndedJob,
}
SCHEMA_VERSION = 1
