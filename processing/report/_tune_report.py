"""The report of a tune."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from tandemgc.config.settings import unit_of
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.runs import Run, read_run
from tandemgc.processing.tuning import TuneResult

from ._html import Column, Document, Part, element, facts, fixed, moment, picture, section, table, warnings, write_page
from ._peak_sections import (
    PAGE_WIDTH_IN,
    amounts_section,
    chromatogram_section,
    named,
    peaks_section,
    suitability_section,
)
from ._setup_sections import SETTINGS, conditions_section, rig_section
from ._tune import plot_tune


def write_tune_report(path: str | Path, tune: Document, run_files: Iterable[str | Path]) -> None:
    """Write one printable HTML file. `tune` is a message of `results/tune`, however the tune ended."""
    runs = {run.run_id: run for run in map(read_run, run_files) if run.results}
    first, chosen = next(iter(runs.values()), None), runs.get(tune["run_id"])
    tune = _completed(tune)
    notes = [
        *tune.get("warnings", ()),
        *(f"No setting separates {' and '.join(pair)}." for pair in tune.get("inseparable_pairs", ())),
        tune.get("absent") and f"Not in the sample: {', '.join(tune['absent'])}.",
        *(f"Run {run_id} is missing, or has no results." for run_id in tune["run_ids"] if run_id not in runs),
    ]
    parts = [element("p", tune["message"]), _summary(tune, first), *warnings(notes)]
    parts += [_search(tune, runs), _injections(tune), _compounds(tune)]
    if chosen:
        # The tracks refer to the peaks as the tune saw them, which are the run's first results.
        channel = named(chosen.results[0], {_time_s(tune, row): row["name"] for row in tune["compounds"]})
        parts += [
            chromatogram_section(f"The chosen run, {chosen.run_id}", channel, _trace(chosen)),
            peaks_section("Its peaks", channel),
            amounts_section(channel),
            suitability_section("System suitability", channel),
            conditions_section(chosen),
        ]
    write_page(path, "Tune report", tune["job_id"], tune["sample"], [*parts, rig_section(first) if first else None])


def _completed(tune: Document) -> Document:
    """Give each compound its identity, and a tune that ended early the keys that it lacks."""
    pairs = zip_longest(tune.get("compounds", ()), tune.get("identities", ()))
    compounds = [{**row, "identity": identity} for row, identity in pairs]
    return {"critical_pair": None, "inseparable_pairs": [], "runs": [], **tune, "compounds": compounds}


def _summary(tune: Document, first: Run | None) -> Part:
    variable = tune.get("variable")
    chosen = (
        tune["run_id"] and variable and f"{SETTINGS[variable]} {tune['conditions'][variable]:g} {unit_of(variable)}"
    )
    return facts(
        [
            ("Outcome", tune["outcome"].replace("_", " ") if tune["status"] == "complete" else tune["status"]),
            ("Started", moment(first.started_at) if first else None),
            ("Instrument", (first.extra or {}).get("instrument") if first else None),
            ("Injections", str(tune["injections"])),
            ("Chosen setting", chosen),
            ("Polarity Φ₁", fixed(tune.get("phi1"), 4)),
            ("Critical pair", " / ".join(tune["critical_pair"] or ())),
            ("Target resolution", fixed(tune.get("target_resolution"), 2)),
            ("Resolution before", fixed(tune.get("initial_resolution"), 2)),
            ("Resolution after", fixed(tune.get("measured_resolution"), 2)),
            ("Predicted", fixed(tune.get("predicted_resolution"), 2)),
        ]
    )


def _trace(run: Run | None) -> Chromatogram | None:
    if run is None:
        return None
    return next((trace for trace in run.chromatograms if trace.channel == run.results[0].get("channel")), None)


def _search(tune: Document, runs: Mapping[str, Run]) -> Part:
    if not (tune["run_id"] and tune.get("window")):
        return None
    result = TypeAdapter(TuneResult).validate_python({**tune, "status": tune["outcome"], "message": ""})
    before, after = (_trace(runs.get(run_id)) for run_id in (result.runs[0].run_id, tune["run_id"]))
    caption = "The first and the chosen run with their worst pairs, the peaks' tracks, and the window diagram."
    draw = partial(plot_tune, result, before, after, width_in=PAGE_WIDTH_IN)
    return section("Search", picture(draw, caption))


def _injections(tune: Document) -> Part:
    if not tune["runs"]:
        return None
    variable = tune["variable"]
    columns = [
        Column("No.", lambda run: str(tune["run_ids"].index(run["run_id"]) + 1)),
        Column("Run", lambda run: run["run_id"] + " (chosen)" * (run["run_id"] == tune["run_id"]), figure=False),
        Column(f"{SETTINGS[variable]} ({unit_of(variable)})", lambda run: fixed(run["setting"], 1)),
        Column("Φ₁", lambda run: fixed(run["phi1"], 4)),
        Column("Worst Rs", lambda run: fixed(run["measured_resolution"], 2)),
        Column("Between", lambda run: " / ".join(run["critical_pair"] or ()), figure=False),
    ]
    return section("Injections", table(columns, tune["runs"]))


def _time_s(tune: Document, compound: Document) -> Any:
    """Return a compound's retention time in the chosen run, or None."""
    places = {run["run_id"]: place for run, place in zip(tune["runs"], compound["peaks"], strict=True)}
    place = places.get(tune["run_id"])
    return None if place is None else tune["peaks"][place]["retention_time_s"]


def _compounds(tune: Document) -> Part:
    def candidates(row: Document) -> str:
        rivals = row["identity"]["candidates"][:3] if (row["identity"] or {}).get("status") == "ambiguous" else ()
        return ", ".join(f"{rival['compound']} ({rival['probability']:.0%})" for rival in rivals)

    columns = [
        Column("Compound", lambda row: row["name"], figure=False),
        Column("Identity", lambda row: (row["identity"] or {}).get("status"), figure=False),
        Column("Candidates", candidates, figure=False),
        Column("Time (s)", lambda row: fixed(_time_s(tune, row), 2)),
        Column("Area %", lambda row: fixed(row["area_percent"], 2)),
        Column("k₁", lambda row: fixed(row["k"][0], 3)),
        Column("k₂", lambda row: fixed(row["k"][1], 3)),
        Column("Doubt", lambda row: row["doubt"], figure=False),
    ]
    in_order = sorted(tune["compounds"], key=lambda row: _time_s(tune, row) or math.inf)
    return section("Compounds", table(columns, in_order))
