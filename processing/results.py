"""A stored run's results: its peaks and amounts, as the document that is published and kept in its file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tandemgc.config.calibration import Calibration
from tandemgc.config.errors import InputError
from tandemgc.config.method import Method
from tandemgc.config.plain import plain
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.settings import unit_of

from .chromatogram import Chromatogram
from .peaks import Integration, Peak, integrate
from .quantify import quantify
from .runs import Run
from .tandem import flow
from .tuning import tuning_peaks

__all__ = ["process_run"]

_WANDERED = 1.0
"""In kPa or °C: a reading this far from its setpoint during the run is worth a warning."""
_MARKER_RANGE = (0.6, 1.6)
"""The first peak passes for the marker within these multiples of the model's hold-up time."""


def _summary(run: Run) -> dict[str, Any]:
    """Return the results document of a run, with no peaks in it yet."""
    job, ended = run.job or {}, run.notes.get("ended_early")
    return {
        "schema_version": 1,
        "run_id": run.run_id,
        "job_id": job.get("id"),
        "purpose": job.get("purpose"),
        "status": run.status,
        "sample": run.sample,
        "started_at": run.started_at,
        "injected_at": run.notes.get("injected_at"),
        "file": str(run.path),
        "method": (run.method or {}).get("name"),
        "calibration": (run.calibration or {}).get("id"),
        "conditions": run.conditions,
        "peaks": [],
        "warnings": [f"the run ended early: {ended}"] if ended else [],
    }


def process_run(run: Run, method: Method) -> dict[str, Any]:
    """Integrate every channel, and quantify the method's. A tune's runs are deconvolved as well."""
    document = {**_summary(run), "method": method.name}
    warnings = document["warnings"]
    rig = Rig.model_validate(run.rig) if run.rig else None
    conditions = Conditions.model_validate(run.conditions) if run.conditions else None
    if damaged := run.notes.get("journal_damaged_bytes"):
        warnings.append(f"{damaged} bytes of the run's journal were damaged, and what they held is a gap")
    if run.calibration and conditions:
        calibration = Calibration.model_validate(run.calibration)
        rig = rig and calibration.apply(rig)
        warnings += calibration.extrapolations(conditions)
    model = flow(rig, conditions) if rig and conditions else None
    if conditions:
        warnings += _wanderings(run, conditions, programmed=bool((run.method or {}).get("oven_program")))

    traces = {chromatogram.channel: chromatogram for chromatogram in run.chromatograms}
    reported = run.notes.get("reported_peaks") or {}
    names = list(dict.fromkeys([*traces, *reported]))
    if not names:
        return {**document, "warnings": [*warnings, "nothing was recorded"]}
    main = method.channel if method.channel in names else names[0]
    if method.channel not in (None, main):
        warnings.append(f"the run has no channel {method.channel!r}, so the results are those of {main!r}")

    length_m = sum(column.length_m for column in rig.columns) if rig else None
    found = {
        name: _integrate(traces[name], method, length_m) if name in traces else _from_report(reported[name])
        for name in names
    }
    holdup_s = None
    if method.holdup_marker and found[main].peaks:
        holdup_s = _marker_s(found[main].peaks, model.holdup_s if model else None)
        if holdup_s is None:
            warnings.append("no peak stands near the expected hold-up time, so retention factors are left out")
    if main in traces and (run.job or {}).get("kind") == "tune" and found[main].peaks:
        found[main] = replace(found[main], peaks=tuning_peaks(traces[main], method.integration))
    elif main in traces and holdup_s:
        found[main] = _integrate(traces[main], method, length_m, holdup_s)

    channels = [_channel(name, traces.get(name), found[name], reported.get(name)) for name in names]
    document |= {key: value for key, value in channels[names.index(main)].items() if key != "warnings"}
    warnings += found[main].warnings
    document |= {
        "phi1": model and model.phi1,
        "holdup_s": holdup_s,
        "other_channels": [channel for channel in channels if channel["channel"] != main],
    }
    if method.quantitation:
        try:
            unit = traces[main].unit if main in traces else None
            amounts = quantify(found[main].peaks, method.quantitation, conditions, holdup_s=holdup_s, signal_unit=unit)
            document |= {"amounts": amounts.amounts, "quantitation": {"method": amounts.method, "unit": amounts.unit}}
            warnings += amounts.warnings
        except InputError as error:
            warnings.append(f"no amounts: {error}")
    result: dict[str, Any] = plain(document)
    return result


def _integrate(
    chromatogram: Chromatogram, method: Method, length_m: float | None, holdup_s: float | None = None
) -> Integration:
    try:
        return integrate(chromatogram, method.integration, holdup_s=holdup_s, column_length_m=length_m)
    except InputError as error:  # too few samples, say; the other channels still count
        return Integration(peaks=(), noise=float("nan"), warnings=(f"{chromatogram.channel}: {error}",))


def _from_report(rows: Sequence[dict[str, Any]]) -> Integration:
    peaks = sorted(
        (Peak.from_dict({key: value for key, value in row.items() if value != ""}) for row in rows),
        key=lambda peak: peak.retention_time_s,
    )
    total = sum(peak.area for peak in peaks)
    shares = tuple(replace(peak, area_percent=100 * peak.area / total if total else None) for peak in peaks)
    return Integration(peaks=shares, noise=float("nan"))


def _marker_s(peaks: Sequence[Peak], expected_s: float | None) -> float | None:
    low, high = (factor * expected_s for factor in _MARKER_RANGE) if expected_s else (0.0, np.inf)
    times_s = (peak.retention_time_s for peak in peaks if "negative" not in peak.flags)
    return next((time_s for time_s in times_s if low < time_s < high), None)


def _channel(name: str, trace: Chromatogram | None, found: Integration, reported: Any) -> dict[str, Any]:
    channel = {
        "channel": name,
        "unit": trace and trace.unit,
        "samples": len(trace.signal) if trace else 0,
        "lost_samples": int(np.isnan(trace.signal).sum()) if trace else 0,
        "noise": found.noise,
        "peaks": found.peaks,
        "suitable": found.suitable,
        "suitability": found.suitability,
        "warnings": found.warnings,
    }
    return {**channel, "reported_peaks": reported} if trace and reported else channel


def _wanderings(run: Run, conditions: Conditions, *, programmed: bool) -> list[str]:
    warnings = []
    for key, setpoint in conditions.model_dump(exclude_none=True).items():
        _, values = run.logs.get(key, (None, np.empty(0)))
        if len(values) and not (programmed and key == "oven_c"):
            worst = values[np.argmax(np.nan_to_num(np.abs(values - setpoint)))]
            if abs(worst - setpoint) > _WANDERED:
                warnings.append(f"{key} reached {worst:.1f} {unit_of(key)} in the run; its setpoint was {setpoint:g}")
    return warnings
