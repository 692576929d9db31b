"""What the daemon may ask of an instrument. It knows devices by these roles alone.

Every call has a deadline, may be cancelled, and fails with a `DeviceError`. A driver that has lost its link
reconnects on a later call, with back-off, and checks that the same device answers.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.clock import Clock
from tandemgc.config.errors import TandemError


class DeviceError(TandemError):
    """A device is silent, refuses, or did not do what it was told."""

    code = "device_error"


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str = ""
    firmware: str = ""


@dataclass(frozen=True)
class Context:
    """What every driver is given beside its settings."""

    role: str
    """One of inlet, junction, oven, oven2, detector and injector."""
    clock: Clock
    ambient_kpa: float


class Device(ABC):
    identity: Identity | None = None
    """Set by `connect`."""

    @abstractmethod
    async def connect(self) -> Identity:
        """Open the link and learn what the device is, without moving anything."""

    @abstractmethod
    async def close(self) -> None:
        """Release the link and leave the device as it is. Safe to call at any time."""

    async def __aenter__(self) -> Self:
        try:
            await self.connect()
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


@dataclass(frozen=True)
class Reading:
    """In kPa gauge from a pressure controller, in °C from a thermostat."""

    value: float
    setpoint: float
    alarms: tuple[str, ...] = ()
    """Conditions under which the device is not controlling, or its value cannot be trusted."""


class Controller(Device):
    """A device that holds one quantity at a setpoint."""

    adjustable: bool = True
    """False for a stand-in for something that is set by hand."""
    limits: tuple[float, float] | None = None
    """The range of setpoints that the device takes, if it has told `connect`."""
    native_unit: str = ""
    """What the device itself counts in, such as "psi absolute"; known after `connect`."""

    @abstractmethod
    async def read(self) -> Reading: ...

    @abstractmethod
    async def set(self, value: float) -> float:
        """Write the setpoint, read it back, and return what the device now holds."""


class PressureController(Controller):
    @abstractmethod
    async def shut_off(self) -> None:
        """Stop feeding gas. The next `set` opens the supply again."""


class Thermostat(Controller):
    can_ramp: bool = True
    """False where frequent setpoints would wear out the device's memory."""

    async def ramp_to(self, celsius: float) -> float:
        """Take one of the frequent steps of an oven program. The next `set` ends the program."""
        return await self.set(celsius)


class Injector(Device):
    manual: bool = False
    """True when a person injects, and the daemon only asks for it and waits for the start contact."""

    @abstractmethod
    async def load(self) -> None:
        """Get ready for an injection. Safe to repeat."""

    @abstractmethod
    async def inject(self) -> None:
        """Inject once. The command is never sent again; after an error the sample may or may not be on the column."""


@dataclass(frozen=True)
class Started:
    """The start contact closed: this is the run's time zero."""


@dataclass(frozen=True, eq=False)
class Samples:
    channel: str
    unit: str
    rate_hz: float
    first_index: int
    """Sample i was taken i / rate_hz after the start. Lost samples show as a jump in this index."""
    values: NDArray[np.float64]
    overloaded: NDArray[np.bool_] | None = None
    """True where the input was beyond the range; `values` holds the range's limit there."""


@dataclass(frozen=True)
class ReportedPeak:
    retention_time_s: float
    area: float
    height: float | None = None
    width_half_s: float | None = None
    type: str = ""
    name: str = ""


@dataclass(frozen=True)
class Report:
    """A peak table made by the instrument."""

    channel: str
    peaks: tuple[ReportedPeak, ...]


@dataclass(frozen=True)
class Export:
    """A finished file or folder from a vendor's data system, for the daemon to import."""

    path: Path


@dataclass(frozen=True)
class Finished:
    """Nothing more will come from this run."""


DetectorEvent = Started | Samples | Report | Export | Finished


class Detector(Device):
    """A run is `arm`, `start`, the injection, `poll` until `Finished`, and `disarm`."""

    streams: bool = True
    """True when samples arrive during the run, which can therefore be ended early."""

    @abstractmethod
    async def arm(self, duration_s: float) -> None:
        """Wait for the start contact, then record for `duration_s`. Safe to repeat."""

    async def start(self) -> None:
        """Start a run on an analyser that injects by itself. Never sent again. Other detectors do nothing."""

    @abstractmethod
    async def poll(self) -> list[DetectorEvent]:
        """Return promptly with what happened since the last call; `Started` comes before all else.

        After a `DeviceError` the caller may poll again, and the run goes on if the device still has it.
        An error with the code "run_lost" says that it has not, and ends the run.
        """

    @abstractmethod
    async def disarm(self) -> None:
        """Stop recording. Safe to call at any time."""
