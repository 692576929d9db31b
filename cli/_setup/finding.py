"""The outcome of one of the doctor's checks."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    check: str
    status: Literal["ok", "warning", "problem"]
    """A problem stops the service, or some job that the config provides for."""
    message: str
    fix: str | None = None
