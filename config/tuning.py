"""What a tune aims for and may spend, and how its optimum is held afterwards."""

from typing import Annotated, Literal

from pydantic import Field

from .rig import Span
from .settings import Count, NonNegative, Positive, Settings

Variable = Literal["junction_gauge_kpa", "oven_c", "oven2_c"]
"""The key of `Conditions` that is turned."""


class TuneSettings(Settings):
    variable: Variable | None = None
    """What to turn. Left out: the junction pressure if it is controlled, otherwise the first oven."""
    range: Span | None = None
    """The settings to search, in the variable's unit. Left out, all that the rig's limits allow."""
    target_resolution: Positive = 1.5
    """The worst pair's resolution that counts as separated. The tune seeks the best setting even past it."""
    max_injections: Annotated[Count, Field(le=12)] | None = None
    """Verification included. Left out: 4 with a compound list and 6 without."""
    max_time_s: Positive | None = None
    """The time that the whole tune may take."""
    max_run_s: Positive | None = None
    """Settings at which the last peak would come later than this are not used."""
    max_k: Positive = 30.0
    """With no compound list, the first run lasts until a compound with this retention factor would have eluted."""
    of_interest: tuple[str, ...] = ()
    """Names from the compound list. Only pairs that include one of them count; left out, all pairs do."""
    min_area_percent: Annotated[NonNegative, Field(lt=100)] = 0.0
    """A peak that is not on the compound list is ignored if its share of the area is below this."""


class HoldSettings(Settings):
    """Steps are in the unit of the tuned variable: kPa for the junction, °C for an oven."""

    enabled: bool = Field(default=False, strict=True)
    """Whether the daemon corrects drift between the runs that follow a tune."""
    max_step: Positive | None = None
    """The largest correction between two runs. Left out: 0.5, or the controller's step if that is larger."""
    max_total: Positive = 5.0
    """How far all corrections together may take the setting from the reference run's."""
