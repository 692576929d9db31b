"""The report of one run."""

from pathlib import Path

from pydantic import ValidationError

from tandemgc.config.errors import InputError
from tandemgc.config.method import Method
from tandemgc.config.quantitation import QuantitationSettings
from tandemgc.processing.quantify import calibration_curves
from tandemgc.processing.results import process_run
from tandemgc.processing.runs import Run

from ._fits import plot_curves
from ._html import Document, Part, facts, fixed, moment, picture, warnings, write_page
from ._peak_sections import amounts_section, chromatogram_section, named, peaks_section, suitability_section
from ._setup_sections import conditions_section, rig_section


def write_run_report(path: str | Path, run: Run) -> None:
    """Write one printable HTML file with a run's latest results. A run that has none is processed for it."""
    results = run.results[-1] if run.results else _process(run)
    traces = {trace.channel: trace for trace in run.chromatograms}
    names = {amount["retention_time_s"]: amount["compound"] for amount in results.get("amounts", ())}
    channels = [named(results, names), *results.get("other_channels", ())]
    parts = [_summary(run, results), *warnings(results["warnings"])]
    for place, channel in enumerate(channels):
        which = f": {channel['channel']}" if len(channels) > 1 else ""
        parts += [
            chromatogram_section(f"Chromatogram{which}", channel, traces.get(channel.get("channel", ""))),
            *warnings(channel["warnings"] if place else ()),
            peaks_section(f"Peaks{which}", channel),
            None if place else amounts_section(results, _curves(run, results)),
            suitability_section(f"System suitability{which}", channel),
        ]
    write_page(path, "Run report", run.run_id, run.sample, [*parts, conditions_section(run), rig_section(run)])


def _process(run: Run) -> Document:
    try:
        return process_run(run, Method.model_validate(run.method or {}))
    except ValidationError as error:
        raise InputError(f"{run.path}: has no results, and its stored {error.title.lower()} cannot be used") from None


def _summary(run: Run, results: Document) -> Part:
    processing = {0: "made for this report, not stored", 1: "as first processed"}
    return facts(
        [
            ("Status", run.status),
            ("Injected", moment(run.notes.get("injected_at") or run.started_at)),
            ("Instrument", (run.extra or {}).get("instrument")),
            ("Method", results.get("method")),
            ("Polarity Φ₁", fixed(results.get("phi1"), 4)),
            ("Hold-up time (s)", fixed(results.get("holdup_s"), 2)),
            ("System suitability", {True: "passed", False: "FAILED", None: "no limits set"}[results.get("suitable")]),
            ("Results", processing.get(len(run.results), f"reprocessed, number {len(run.results)}")),
        ]
    )


def _curves(run: Run, results: Document) -> Part:
    """Draw the calibration curves of the method by which these results were made."""
    method = results.get("reprocessed_with") or run.method or {}
    if not (results.get("amounts") and method.get("quantitation")):
        return None
    settings = QuantitationSettings.model_validate(method["quantitation"])
    if not (curves := list(calibration_curves(settings).values())):
        return None
    return picture(lambda path: plot_curves(path, curves, settings), "Calibration curves, with their residuals.")
