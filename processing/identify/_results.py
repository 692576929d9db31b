"""What identification yields, and the rule for a peak's status. Field names are those of the JSON."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Status = Literal["identified", "ambiguous", "unknown"]

POOR_FIT = 0.01
"""A fit is poor if the true compound would lie this far off less often than this."""
CREDIBLE = 0.01
_SURE = 0.95


@dataclass(frozen=True, kw_only=True)
class Candidate:
    compound: str
    differences: Mapping[str, float]
    """Measured less library index, on each column or at each setting; the ranked method takes the bias out."""
    probability: float | None = None
    """That the compound is in this peak. None from the window method."""
    poor_fit: bool = False


@dataclass(frozen=True, kw_only=True)
class PeakIdentity:
    peak: int | str
    status: Status
    candidates: tuple[Candidate, ...]
    """The best first. An `identified` peak has one; an `unknown` one may still list its nearest neighbours."""
    index: Mapping[str, float]
    setting: float | None = None
    area_percent: float | None = None
    hits: tuple[str, ...] = ()
    """The window method's hit list at this setting, confirmed or not."""

    @property
    def compound(self) -> str | None:
        return self.candidates[0].compound if self.status == "identified" else None


@dataclass(frozen=True)
class Confirmation:
    compound: str
    hits: int
    """At how many settings it lies within the window of some peak."""
    confirmed: bool


@dataclass(frozen=True, kw_only=True)
class Identification:
    method: Literal["ranked", "window"]
    peaks: tuple[PeakIdentity, ...]
    """In the order given."""
    bias: Mapping[str, float] = field(default_factory=dict)
    """How much too high the measured indices are, on average, on each column or at each setting."""
    confirmation: tuple[Confirmation, ...] = ()
    warnings: tuple[str, ...] = ()


def ranked_identity(
    name: str,
    candidates: tuple[Candidate, ...],
    *,
    complete: bool,
    index: Mapping[str, float],
    area_percent: float | None,
    setting: float | None = None,
) -> PeakIdentity:
    """A peak is identified if its best candidate is nearly sure, fits well on `complete` data, and has no rival."""
    chances = [candidate.probability or 0.0 for candidate in candidates]
    status: Status = "unknown" if sum(chances) < 0.5 else "ambiguous"
    alone = all(chance < CREDIBLE for chance in chances[1:])
    if complete and alone and sum(chances[:1]) >= _SURE and not candidates[0].poor_fit:
        status, candidates = "identified", candidates[:1]
    return PeakIdentity(
        peak=peak_label(name),
        status=status,
        candidates=candidates,
        index=index,
        setting=setting,
        area_percent=area_percent,
    )


def peak_label(name: str) -> int | str:
    """Return a peak's number as a number, and any other name as it is."""
    match = re.fullmatch(r"(\d{1,9})(?:[.,]0+)?", name)
    return int(match[1]) if match else name
