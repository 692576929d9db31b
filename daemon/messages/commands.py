"""Every command, declared once: validation, `describe` and the published schemas all read these."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import AwareDatetime, Field, Strict, StrictBool, StrictInt, StrictStr, model_validator

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.settings import Count, Number, Positive, Settings

MAX_ID_LENGTH = 128
MAX_TRACE_POINTS = 20_000
"""Keeps a reply under 1 MB. A broker drops a client that sends more than its limit for a packet."""

CommandId = Annotated[StrictStr, Field(min_length=1, max_length=MAX_ID_LENGTH)] | StrictInt
Name = Annotated[str, Strict(), Field(max_length=200)]
PageSize = Annotated[Count, Field(le=500)]


class Command(Settings):
    id: CommandId
    """Chosen by the sender, and new for each command. A repeated id gets the first reply again."""
    expires_at: AwareDatetime | None = None
    """The command is not carried out if it arrives later than this: ISO 8601 with a zone, or Unix seconds."""


class Setpoints(Settings):
    junction_gauge_kpa: Number | None = None
    """Pressure between the columns."""
    inlet_gauge_kpa: Number | None = None
    """Pressure at the injector."""
    oven_c: Number | None = None
    """The oven; with two thermostats, the first column's."""
    oven2_c: Number | None = None
    """The second column's thermostat."""
    phi1: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """A polarity, as the first column's share of the hold-up time. It sets the junction pressure."""
    probe: Name | None = None
    """A compound of the rig's table. With `probe_index` it sets the junction pressure."""
    probe_index: Positive | None = None
    """The retention index that `probe` is to have."""

    @model_validator(mode="after")
    def _one_way_to_the_junction(self) -> Self:
        if (self.probe is None) != (self.probe_index is None):
            raise ValueError("probe and probe_index go together")
        if sum(way is not None for way in (self.junction_gauge_kpa, self.phi1, self.probe)) > 1:
            raise ValueError("give only one of junction_gauge_kpa, phi1 and probe")
        return self

    def direct(self) -> dict[str, float]:
        """Return the pressures and temperatures that are given as such."""
        return {key: value for key in Conditions.model_fields if (value := getattr(self, key)) is not None}


class Set(Setpoints, Command):
    """Change pressures, temperatures or the polarity. Replies once the devices have confirmed."""

    @model_validator(mode="after")
    def _sets_something(self) -> Self:
        nulls = [key for key in Setpoints.model_fields if key in self.model_fields_set and getattr(self, key) is None]
        if nulls:  # JavaScript writes NaN as null
            raise ValueError(f"{nulls[0]} is null")
        if not self.model_fields_set & Setpoints.model_fields.keys():
            raise ValueError(f"nothing to set: give any of {', '.join(Setpoints.model_fields)}")
        return self


class Sampling(Settings):
    sample: Name = ""
    """The sample's name."""
    method: Name | None = None
    """One of the service's `[methods]`. Left out, its `[method]`."""


class RunRequest(Setpoints, Sampling):
    duration_s: Positive | None = None
    """Left out, the method's."""
    hold: StrictBool | None = None
    """Whether to correct drift from the last tune's optimum after this run. Left out, as the method says."""


class Run(RunRequest, Command):
    """Queue one injection, after any setpoints given. Replies once the job is stored."""


class SequenceRow(RunRequest):
    repeats: Annotated[Count, Field(le=1000)] = 1


class Sequence(Command):
    """Queue several injections, all or none. Replies once the jobs are stored."""

    runs: list[SequenceRow] = Field(min_length=1, max_length=1000)


class MixtureRequest(Sampling):
    compounds: list[Name | dict[Name, Name | Number]] | None = Field(default=None, min_length=1, max_length=500)
    """Names from the service's or the rig's table, or rows with the columns of a compound table.
    Left out, the service's `compounds`, if it has any."""


def compound_rows(compounds: Iterable[Compound], rig: Rig) -> list[dict[str, str | float]]:
    """Return compounds as the rows of a `MixtureRequest`."""
    rows = []
    for compound in compounds:
        row: dict[str, str | float] = {"compound": compound.name, "amount": compound.amount}
        for position, column in enumerate(rig.column_names):
            row[f"k_{column}"] = compound.k[position]
            if compound.enthalpy_kj_mol:
                row[f"enthalpy_{column}_kj_mol"] = compound.enthalpy_kj_mol[position]
        rows.append(row if compound.reference_c is None else {**row, "reference_c": compound.reference_c})
    return rows


class TuneRequest(MixtureRequest):
    unknown: StrictBool = False
    """Use no compound list, even if the service has one."""
    max_injections: Count | None = None
    """Verification included. Left out, the method's."""
    target_resolution: Positive | None = None
    max_time_s: Positive | None = None
    """No run is begun that would end later than this after the tune's start."""
    max_k: Positive | None = None
    """The first run of an unknown sample lasts until a compound with this retention factor would have eluted."""
    range: tuple[Number, Number] | None = None
    """The settings to search, within the rig's limits."""
    of_interest: list[Name] | None = Field(default=None, max_length=500)
    """Only pairs that include one of these compounds count."""

    @model_validator(mode="after")
    def _known_or_unknown(self) -> Self:
        if self.unknown and self.compounds:
            raise ValueError("give either compounds or unknown")
        return self


class Tune(TuneRequest, Command):
    """Queue a search for the setting that separates the sample best. Replies once the job is stored."""


class CalibrateRequest(MixtureRequest):
    runs: Annotated[StrictInt, Field(ge=4, le=60)] = 10
    """How many injections to spend."""


class Calibrate(CalibrateRequest, Command):
    """Queue a calibration of the bores and the junction's gauge. The sample must hold an unretained marker."""


class Abort(Command):
    """End the job in hand and the rest of its sequence, keeping what was recorded. Other jobs go on."""


class Cancel(Command):
    """Take a waiting job, or the waiting jobs of a sequence, off the queue."""

    job_id: Name
    """A job's id or a sequence's."""


class Pause(Command):
    """Start no further job. The one in hand goes on."""


class Resume(Command):
    """Start jobs again."""


class Reset(Command):
    """Clear a latched fault. The rig leaves its safe state with the next `set` or job."""


class Status(Command):
    """Get the state and the latest readings."""


class Describe(Command):
    """Get the settings with their units and limits, the commands, the rig and its devices."""


class Queue(Command):
    """List the job in hand and those waiting."""


class Jobs(Command):
    """List jobs, past ones too, newest first."""

    kind: Name | None = None
    limit: PageSize = 50
    before: Name | None = None
    """A job's id: list only older ones."""


class Runs(Command):
    """List stored runs, newest first."""

    limit: PageSize = 50
    before: Name | None = None
    """A run's id: list only older ones."""


class Result(Command):
    """Get a run's results again, or a job with its result."""

    run_id: Name | None = None
    job_id: Name | None = None

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.run_id is None) == (self.job_id is None):
            raise ValueError("give either run_id or job_id")
        return self


class Trace(Command):
    """Get a stretch of a stored signal, exactly as recorded."""

    run_id: Name
    channel: Name | None = None
    """Left out, the first."""
    first_index: Annotated[StrictInt, Field(ge=0, lt=2**53)] = 0
    count: Annotated[Count, Field(le=MAX_TRACE_POINTS)] = MAX_TRACE_POINTS


ACTIONS: tuple[type[Command], ...] = (Set, Run, Sequence, Tune, Calibrate, Abort, Cancel, Pause, Resume, Reset)
QUERIES: tuple[type[Command], ...] = (Status, Describe, Queue, Jobs, Runs, Result, Trace)
COMMANDS = {model.__name__.lower(): model for model in ACTIONS + QUERIES}
