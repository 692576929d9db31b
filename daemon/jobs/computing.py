"""What the worker process is asked to do. The imports are late, so that the daemon itself never loads SciPy."""

import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from tandemgc.config.calibration import Calibration
from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import TandemError
from tandemgc.config.method import Method
from tandemgc.config.plain import plain
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.service import Export
from tandemgc.config.tuning import TuneSettings
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.runs import Run, read_run

from ._share import require_answer

if TYPE_CHECKING:
    from tandemgc.processing.tuning import Observation, TuneResult

PRELOAD = "tandemgc.processing.results"
_TRACK = re.compile(r"\bpeak \d+\b")

Document = dict[str, Any]


def read_export(path: Path) -> list[Chromatogram]:
    from tandemgc.processing.formats import read_chromatograms

    return read_chromatograms(path)


def process(path: Path) -> Document:
    from tandemgc.processing.results import process_run

    run = read_run(path)
    return process_run(run, Method.model_validate(run.method or {}))


def export(path: Path, settings: Export) -> None:
    from tandemgc.processing.formats import write_trace_csv

    require_answer(settings.folder)
    run = read_run(path)
    for chromatogram in run.chromatograms:
        stem = f"{run.run_id}.{quote(chromatogram.channel, safe='')}"
        if "andi" in settings.formats:
            export_andi(run, chromatogram, settings.folder / f"{stem}.cdf")
        if "csv" in settings.formats:
            write_trace_csv(settings.folder / f"{stem}.trace.csv", chromatogram)
    if "csv" in settings.formats:
        export_peaks(run, settings.folder / f"{run.run_id}.peaks.csv")


def export_andi(run: Run, chromatogram: Chromatogram, target: Path) -> None:
    from tandemgc.processing.formats import write_andi
    from tandemgc.processing.peaks import Peak

    write_andi(target, chromatogram, [Peak.from_dict(row) for row in _peak_tables(run).get(chromatogram.channel, ())])


def export_peaks(run: Run, target: Path) -> None:
    from tandemgc.processing.formats.exports import write_peak_rows

    results = run.results[-1] if run.results else {}
    source = {"run_id": run.run_id, "status": run.status, "sample": run.sample}
    amounts = {row["retention_time_s"]: row for row in results.get("amounts", ())}
    rows = [
        {**source, "channel": channel, "peak": number, **peak}
        | _amount_columns(amounts.get(peak["retention_time_s"]) if channel == results["channel"] else None)
        for channel, peaks in _peak_tables(run).items()
        for number, peak in enumerate(peaks, 1)
    ]
    write_peak_rows(target, rows, leading=[*source, "channel"], trailing=["compound", "amount", "amount_unit"])


def _peak_tables(run: Run) -> dict[str | None, Sequence[Document]]:
    results = run.results[-1] if run.results else {}
    return {table.get("channel"): table.get("peaks", ()) for table in (results, *results.get("other_channels", ()))}


def _amount_columns(amount: Document | None) -> Document:
    return {"compound": amount["compound"], "amount": amount["amount"], "amount_unit": amount["unit"]} if amount else {}


def _observe(path: Path) -> "Observation":
    """Return a run as the tuning planner sees it. A tune's own runs were processed that way already."""
    from tandemgc.processing.peaks import Peak
    from tandemgc.processing.tuning import Observation, tuning_peaks

    run = read_run(path)
    results = run.results[0] if run.results else process(path)
    peaks: Sequence[Peak] = [Peak.from_dict(row) for row in results["peaks"]]
    trace = next((trace for trace in run.chromatograms if trace.channel == results.get("channel")), None)
    if trace is not None and peaks and run.job["kind"] != "tune":
        peaks = tuning_peaks(trace, Method.model_validate(run.method).integration)
    return Observation(run.run_id, Conditions.model_validate(run.conditions), run.extra["duration_s"], peaks)


_observation = functools.lru_cache(maxsize=32)(_observe)


def plan_tune(
    rig: Rig,
    start: Conditions,
    settings: TuneSettings,
    compounds: Sequence[Compound] | None,
    runs: Sequence[Path],
    *,
    holdup_marker: bool,
    lost_injections: int = 0,
    finish: bool = False,
) -> tuple[bool, Document]:
    """Return (False, the next run), or (True, the result). With `finish`, the runs made are all there will be."""
    from tandemgc.processing.tuning import TuneResult, default_budget, plan

    budget = len(runs) if finish else max(default_budget(settings, compounds) - lost_injections, len(runs))
    if budget == 0:
        return True, {"status": "failed", "message": "the budget was spent before any run was complete"}
    settings = settings.model_copy(update={"max_injections": budget})
    step = plan(rig, start, settings, compounds, [_observation(path) for path in runs], holdup_marker=holdup_marker)
    if not isinstance(step, TuneResult):
        return False, plain(step)
    return True, _identified(rig, step) if compounds is None else plain(step)


def _identified(rig: Rig, result: "TuneResult") -> Document:
    """Return an unknown sample's result with its tracks named from the rig's library, if it has one."""
    from tandemgc.config.library import load_library
    from tandemgc.processing.identify.tracked import identify_tracked

    document: Document = plain(result)
    if not (rig.library and rig.compounds and result.compounds):
        return document
    try:
        found = identify_tracked(rig, result.compounds, load_compounds(None, rig).compounds, load_library(rig.library))
    except TandemError as error:
        return {**document, "warnings": [*result.warnings, f"the compounds are not identified: {error}"]}
    names = {str(peak.peak): peak.compound for peak in found.peaks if peak.compound}
    unique = {track: name for track, name in names.items() if list(names.values()).count(name) == 1}
    return {key: _renamed(value, unique) for key, value in {**document, "identities": plain(found.peaks)}.items()}


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _renamed(item, names) for key, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, names) for item in value]
    return _TRACK.sub(lambda track: names.get(track[0], track[0]), value) if isinstance(value, str) else value


def correct_drift(rig: Rig, method: Method, tune: Document, reference: Path, since: Sequence[Path]) -> Document:
    from tandemgc.processing.tuning import hold

    fields = ("name", "k", "reference_c", "enthalpy_kj_mol")
    compounds = [Compound(**{key: row[key] for key in fields}, amount=row["area_percent"]) for row in tune["compounds"]]
    observations = [_observation(path) for path in since]
    correction = hold(
        rig,
        method.hold,
        compounds,
        _observation(reference),
        observations,
        variable=tune["variable"],
        phi1=tune["phi1"],
        holdup_marker=method.holdup_marker,
    )
    document: Document = plain(correction)
    return document


def plan_calibration(
    rig: Rig, compounds: Sequence[Compound] | None, start: Conditions, runs: int, max_k: float
) -> list[tuple[Conditions, float]]:
    from tandemgc.processing import calibrate

    planned = calibrate.plan_calibration(rig, compounds, start=start, runs=runs, max_k=max_k)
    return [(run.conditions, run.duration_s) for run in planned]


def fit_calibration(rig: Rig, compounds: Sequence[Compound] | None, runs: Sequence[Path]) -> Calibration:
    from tandemgc.processing.calibrate import MeasuredRun, calibrate_rig

    measured = [MeasuredRun(run.run_id, run.conditions, run.peaks) for run in map(_observation, runs)]
    return calibrate_rig(rig, measured, compounds)
