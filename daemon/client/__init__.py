"""Talk to a daemon over MQTT, without minding ids, replies or reconnects. docs/mqtt.md has an example."""

from ..messages.published import CalibrationResult, RunResult, State, StoredRun, TuneResult
from ._async import AsyncClient
from ._blocking import Client
from ._link import CommandError, NoReply, instruments

__all__ = [
    "AsyncClient",
    "CalibrationResult",
    "Client",
    "CommandError",
    "NoReply",
    "RunResult",
    "State",
    "StoredRun",
    "TuneResult",
    "instruments",
]
