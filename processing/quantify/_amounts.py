"""The amounts in one run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from tandemgc.config.errors import InputError
from tandemgc.config.quantitation import Analyte, QuantitationSettings
from tandemgc.config.rig import Conditions
from tandemgc.processing.peaks import Peak

from ._curve import Curve, fit_curve
from ._locate import Found, found, locate
from ._standards import calibration_curves, level_points, mismatches, standard_for

_MARKER_TOLERANCE = 0.002


@dataclass(frozen=True, kw_only=True)
class Amount:
    compound: str | None
    """None for a peak that has no name."""
    unit: str
    retention_time_s: float | None = None
    response: float | None = None
    amount: float | None = None
    amount_sd: float | None = None
    detection_limit: float | None = None
    quantitation_limit: float | None = None
    internal_standard: str | None = None
    flags: tuple[str, ...] = ()
    """Why the amount is missing or doubtful; docs/quantifying.md lists them."""


@dataclass(frozen=True, kw_only=True)
class Quantitation:
    method: str
    unit: str
    amounts: tuple[Amount, ...]
    """In order of retention time, then the analytes that were not found."""
    curves: tuple[Curve, ...] = ()
    warnings: tuple[str, ...] = ()


def quantify(
    peaks: Sequence[Peak],
    settings: QuantitationSettings,
    conditions: Conditions | None = None,
    *,
    holdup_s: float | None = None,
    signal_unit: str | None = None,
) -> Quantitation:
    """Return the amounts in a run. A peak at `holdup_s` is the marker, and counts only if it is an analyte."""
    differences = mismatches(settings, conditions, signal_unit)
    located = locate(peaks, settings, holdup_s)
    curves = calibration_curves(settings)
    entries: list[tuple[Analyte | None, Found | None]] = [(item, located.get(item.name)) for item in settings.analytes]
    if settings.method in ("area_percent", "relative") and settings.unlisted == "include":
        taken = {id(item.peak) for item in located.values()}
        entries += [
            (None, found(peak, settings))
            for peak in peaks
            if id(peak) not in taken
            and not (holdup_s and abs(peak.retention_time_s / holdup_s - 1) < _MARKER_TOLERANCE)
        ]
    if settings.method == "area_percent":
        amounts = _percentages(entries, curves)
    else:
        amounts = [_calibrated(settings, analyte, peak, located, curves) for analyte, peak in entries]
    warnings = [
        f"the internal standard {standard.name} was not found"
        for standard in settings.internal_standards
        if standard.name not in located
    ]
    if settings.method == "area_percent" and settings.dilution != 1:
        warnings.append("a dilution does not change area percent, and is not applied")
    if differences:
        warnings.append(f"{'; '.join(differences)}: the share of the sample that reaches the detector may differ")
        amounts = [replace(item, flags=(*item.flags, "other_conditions")) for item in amounts]
    return Quantitation(
        method=settings.method,
        unit=_unit(settings),
        amounts=tuple(sorted(amounts, key=lambda item: item.retention_time_s or math.inf)),
        curves=tuple(curves.values()),
        warnings=tuple(warnings),
    )


def _unit(settings: QuantitationSettings) -> str:
    return "%" if settings.method == "area_percent" else settings.unit or ""


def _row(analyte: Analyte | None, peak: Found | None, unit: str) -> Amount:
    name = analyte.name if analyte else None
    if peak is None:
        return Amount(compound=name, unit=unit, flags=("not_found",))
    time_s = peak.peak.retention_time_s
    return Amount(
        compound=name or peak.peak.name, unit=unit, retention_time_s=time_s, response=peak.response, flags=peak.flags
    )


def _percentages(entries: Sequence[tuple[Analyte | None, Found | None]], curves: Mapping[str, Curve]) -> list[Amount]:
    factors = {item.name: item.factor for item, _ in entries if item and item.factor}
    factors |= {name: 1 / curve.coefficients[1] for name, curve in curves.items()}
    usual = fmean(factors.values()) if curves else 1.0  # factors from levels are not on a scale where 1 is usual
    shares = [
        (peak.response if peak else 0.0) * factors.get(item.name if item else "", usual) for item, peak in entries
    ]
    total = sum(shares)
    rows = []
    for (analyte, peak), share in zip(entries, shares, strict=True):
        row = _row(analyte, peak, "%")
        if peak is not None and total > 0:
            assumed = ("assumed_factor",) if factors and not (analyte and analyte.name in factors) else ()
            row = replace(row, amount=100 * share / total, flags=(*row.flags, *assumed))
        rows.append(row)
    return rows


def _calibrated(
    settings: QuantitationSettings,
    analyte: Analyte | None,
    peak: Found | None,
    located: Mapping[str, Found],
    curves: dict[str, Curve],
) -> Amount:
    """Return one compound's row. A standard addition's line, which needs the sample's point, is added to `curves`."""
    standard = standard_for(settings, analyte, peak, located)
    row = replace(_row(analyte, peak, _unit(settings)), internal_standard=standard.name if standard else None)
    curve = curves.get(analyte.name) if analyte else None
    if curve is not None:
        limits = _diluted(settings, curve.detection_limit, curve.quantitation_limit)
        row = replace(row, detection_limit=limits[0], quantitation_limit=limits[1])
    if peak is None:
        return row
    response, per_response, flags = peak.response, 1.0, list(row.flags)
    if standard is not None:
        reference = located.get(standard.name)
        if reference is None or not reference.response > 0:
            return replace(row, flags=(*flags, "no_internal_standard"))
        response /= reference.response
        per_response = settings.amount_of(standard) or math.nan
        flags += [f"standard_{flag}" for flag in reference.flags]

    amount = sd = math.nan
    if curve is not None:
        amount, sd = curve.amount_at(response)
        flags += _range_flags(curve, amount)
    elif analyte and analyte.levels:
        points = level_points(settings, analyte)
        points += [] if (0.0, response) in points else [(0.0, response)]
        try:
            curves[analyte.name] = fit_curve(analyte.name, points, "linear", analyte.weighting)
            amount, sd = curves[analyte.name].before_additions()
        except InputError:
            flags.append("no_rise_on_addition")
    else:
        factor = analyte.factor if analyte else None
        if factor is None and settings.method == "relative":
            factor = 1.0
            flags.append("assumed_factor")
        amount = (factor or math.nan) * per_response * response
        flags += ["uncalibrated"] if math.isnan(amount) else []
    value, value_sd = _diluted(settings, amount, sd)
    return replace(row, amount=value, amount_sd=value_sd, flags=tuple(flags))


def _diluted(settings: QuantitationSettings, *values: float) -> list[float | None]:
    return [value * settings.dilution if math.isfinite(value) else None for value in values]


def _range_flags(curve: Curve, amount: float) -> list[str]:
    low, high = curve.span
    slack = 1e-9 * high
    checks = {
        "above_range": not amount <= high + slack,
        "below_range": amount < low - slack,
        "below_detection_limit": amount < curve.detection_limit,
        "below_quantitation_limit": curve.detection_limit <= amount < curve.quantitation_limit,
    }
    return [flag for flag, raised in checks.items() if raised]
