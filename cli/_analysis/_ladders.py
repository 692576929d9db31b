"""Gives each trace the alkane ladder that its retention indices are read from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from tandemgc.config.errors import InputError
from tandemgc.config.tables import Table, read_table
from tandemgc.processing.indices import Ladder, find_ladder, make_ladder
from tandemgc.processing.indices.notation import parse_anchor, parse_carbons

from ._recipe import Analysis, Recipe

_IN_EACH_SAMPLE = "self"
_HOW_TO_NUMBER = ". Add --anchor CARBONS@SECONDS for one of them, or --carbons FIRST-LAST if every rung is an alkane"


@dataclass(frozen=True)
class LadderRequest:
    source: str
    anchors: tuple[str, ...]
    carbons: str | None
    channel: str | None
    isothermal: bool | None

    def load(self, recipe: Recipe) -> "Ladders":
        """Read the ladder once, before any sample, so that a fault in it is reported once."""
        search = _Search(
            dict(map(parse_anchor, self.anchors)),
            parse_carbons(self.carbons) if self.carbons else None,
            self.isothermal,
        )
        if self.source == _IN_EACH_SAMPLE:
            return Ladders(search, None)
        path = Path(self.source)
        if (table := _as_table(path)) is not None:
            ladder = make_ladder(_times(table), isothermal=self.isothermal, holdup_s=recipe.holdup_s)
            return Ladders(search, {"": replace(ladder, notes=(*table.warnings, *ladder.notes))})
        analyses = replace(recipe, channel=self.channel, deconvolve=False).analyze(path)
        if len({analysis.chromatogram.channel for analysis in analyses}) < len(analyses):
            raise InputError(f"{path}: holds several runs; give the ladder's run alone")
        found = search.in_channels(analyses)
        return Ladders(search, {"": found[0]} if self.channel else _by_channel(analyses, found))


@dataclass(frozen=True)
class _Search:
    anchors: Mapping[int, float]
    carbons: tuple[int, ...] | None
    isothermal: bool | None

    def in_channels(self, analyses: list[Analysis]) -> list[Ladder | str]:
        """Return each channel's ladder, or why it has none. It is an error if no channel has one."""
        found = [self._in_trace(analysis) for analysis in analyses]
        if all(isinstance(ladder, str) for ladder in found):
            busiest = max(range(len(found)), key=lambda n: len(analyses[n].integration.peaks))
            reason = str(found[busiest])
            hint = _HOW_TO_NUMBER if "anchor" in reason and not self.anchors else ""
            raise InputError(f"{analyses[0].file}: {reason}{hint}")
        return found

    def _in_trace(self, analysis: Analysis) -> Ladder | str:
        try:
            return find_ladder(
                (peak for peak in analysis.integration.peaks if "negative" not in peak.flags),
                anchors=self.anchors,
                carbons=self.carbons,
                isothermal=self.isothermal,
                holdup_s=analysis.holdup_s,
            )
        except InputError as error:
            return str(error)


@dataclass(frozen=True)
class Ladders:
    _search: _Search
    _known: Mapping[str, Ladder | str] | None
    """By channel; under "" for a channel of any other name. None if the alkanes are in each sample."""

    def apply(self, analyses: list[Analysis]) -> list[Analysis]:
        if self._known is None:
            ladders = self._search.in_channels(analyses)
        else:
            ladders = [self._known.get(analysis.chromatogram.channel, self._known[""]) for analysis in analyses]
        return [
            analysis.noting(f"no indices, for want of a ladder on this channel: {ladder}")
            if isinstance(ladder, str)
            else replace(analysis, ladder=ladder)
            for analysis, ladder in zip(analyses, ladders, strict=True)
        ]


def _by_channel(analyses: list[Analysis], found: list[Ladder | str]) -> dict[str, Ladder | str]:
    ladders = [ladder for ladder in found if isinstance(ladder, Ladder)]
    other = ladders[0] if len(ladders) == 1 else "the ladder's run has several; choose one with --ladder-channel"
    return {"": other} | {
        analysis.chromatogram.channel: ladder for analysis, ladder in zip(analyses, found, strict=True)
    }


def _as_table(path: Path) -> Table | None:
    try:
        table = read_table(path, expect=["carbon_number", "retention_time_s"])
    except InputError:
        return None  # a trace, then, or a fault that its reader will name
    return table if "carbon_number" in table else None


def _times(table: Table) -> dict[int, float]:
    column, seconds = ("retention_time_min", 60) if "retention_time_min" in table else ("retention_time_s", 1)
    table.require(column)
    times: dict[int, float] = {}
    for row in table.rows:
        carbons, time = row.required_number("carbon_number"), row.number(column)
        if carbons % 1 or not 1 <= carbons < 1000 or carbons in times:
            raise InputError(f"{row.where}: carbon_number must be a whole number that stands once, got {carbons:g}")
        if time is not None:
            times[int(carbons)] = time * seconds
    return times
