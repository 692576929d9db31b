"""A method: how a sample is run, and how its chromatogram is processed."""

from pathlib import Path

from pydantic import Field

from .integration import IntegrationSettings
from .program import OvenProgram
from .quantitation import QuantitationSettings
from .settings import Positive, Settings, load_toml
from .tuning import HoldSettings, TuneSettings


class Method(Settings):
    name: str = "default"
    duration_s: Positive | None = None
    """How long a run lasts, unless its command says."""
    channel: str | None = None
    """The channel whose peaks are the run's result. Left out, it is the first."""
    holdup_marker: bool = Field(default=False, strict=True)
    """Whether every sample holds an unretained marker such as methane, so that the first peak is the hold-up time."""
    oven_program: OvenProgram | None = None
    integration: IntegrationSettings = IntegrationSettings()
    quantitation: QuantitationSettings | None = None
    tune: TuneSettings = TuneSettings()
    hold: HoldSettings = HoldSettings()


def load_method(path: str | Path) -> Method:
    return load_toml(path, Method)
