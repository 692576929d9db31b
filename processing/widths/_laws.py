"""How the widths of homologues grow in an isothermal run.

The width factor p′ = √(w² − w_M²)/w_M and its laws are those of Lomsugarit, Jeyashoke and Krisnangkura, "The
Calculation of Peak Width in Iso-Temperature Gas Chromatography" (KMUTT, 2003). All widths are base widths, 4σ.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.errors import InputError
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.indices import holdup_from_homologues
from tandemgc.processing.regression import LinearFit, correlation, fit_linear, powers, straightening_share

_MAX_LOG = 300.0
"""Keeps a far extrapolation finite."""


@dataclass(frozen=True)
class WidthLaw:
    name: str
    formula: str
    intercept: float
    slope: float
    r: float
    rms_error_percent: float
    """Of the widths that the law gives. Unlike r, it compares fairly between laws."""


@dataclass(frozen=True, kw_only=True)
class Homologue:
    carbon_number: int
    base_width_s: float
    width_factor: float
    base_width_sd_s: float | None = None
    retention_time_s: float | None = None
    k: float | None = None
    plates: float | None = None
    adjusted_plates: float | None = None
    """N′ = 16 (t_R − t_M)²/(w² − w_M²)."""
    resolution_to_next: float | None = None
    """From the homologue with one more carbon; given for predictions."""
    extrapolated: bool = False


@dataclass(frozen=True, kw_only=True)
class WidthFit:
    """ln p′ = intercept + slope · n, for n carbons."""

    holdup_width_s: float
    holdup_width_sd_s: float | None
    slope: float
    slope_sd: float | None
    intercept: float
    intercept_sd: float | None
    r: float
    holdup_s: float | None
    homologues: tuple[Homologue, ...]
    predictions: tuple[Homologue, ...]
    laws: tuple[WidthLaw, ...]
    """The best first."""
    warnings: tuple[str, ...]


def width_factor(base_width_s: ArrayLike, holdup_width_s: ArrayLike) -> Floats:
    return np.asarray(np.sqrt((np.asarray(base_width_s, dtype=float) / holdup_width_s) ** 2 - 1), dtype=float)


def holdup_width(carbons: ArrayLike, base_width_s: ArrayLike) -> float:
    """Return the width of an unretained peak, in s, that maximises the correlation of ln p′ with carbon number."""
    widths = np.asarray(base_width_s, dtype=float)
    if len(np.unique(carbons)) < 3:
        raise InputError("three or more homologues are needed to find the hold-up width; or give it")
    share = straightening_share(carbons, widths**2)
    if share is None:
        raise InputError(
            "no hold-up width makes ln p′ linear in carbon number: check that the run is isothermal, "
            "or give the width of an unretained peak"
        )
    return math.sqrt(share) * float(widths.min())


def fit_homologue_widths(
    carbons: ArrayLike,
    base_width_s: ArrayLike,
    retention_time_s: ArrayLike | None = None,
    *,
    holdup_width_s: float | None = None,
    holdup_s: float | None = None,
    predict: Iterable[int] = (),
) -> WidthFit:
    """Fit the width laws to a homologous series, and predict its members with `predict` carbons.

    The hold-up width and time are found from the series unless given. Retention times add the plate numbers, the
    laws in k and the resolutions. A carbon number may be repeated.
    """
    order = np.argsort(carbons, kind="stable")
    n, widths = np.asarray(carbons, dtype=float)[order], np.asarray(base_width_s, dtype=float)[order]
    if not np.all((widths > 1e-6) & (widths < 1e6)):
        raise InputError("every base width must lie between a microsecond and 10⁶ s")
    w_m = holdup_width(n, widths) if holdup_width_s is None else holdup_width_s
    if not 1e-6 < w_m < widths.min():
        raise InputError(
            f"the hold-up width, {w_m:g} s, must lie between 0 and the narrowest peak's {widths.min():g} s"
        )
    log_p = np.log(width_factor(widths, w_m))
    line = fit_linear(powers(n, 1), log_p)
    if not line.coefficients[1] > 0:
        raise InputError("the widths do not grow with carbon number, as they would in an isothermal run")
    # With w_M among the unknowns, the errors come from the law made linear in it too.
    with_w_m = np.column_stack([powers(n, 1), widths**2 / (w_m * (widths**2 - w_m**2))])
    errors = fit_linear(with_w_m, log_p) if holdup_width_s is None else line

    def from_factor(logs: Floats) -> Floats:
        return np.asarray(w_m * np.sqrt(1 + np.exp(2 * logs)), dtype=float)

    def predicted(number: int) -> Homologue:
        factor = math.exp(min(line.at([1, number]).value, _MAX_LOG))
        width = w_m * math.hypot(1, factor)
        by_log_p = (w_m * factor) ** 2 / width
        sd = errors.at([by_log_p, by_log_p * number, width / w_m][: len(errors.coefficients)]).sd
        outside = not n[0] <= number <= n[-1]
        return Homologue(
            carbon_number=number, base_width_s=width, base_width_sd_s=sd, width_factor=factor, extrapolated=outside
        )

    measured = [
        Homologue(carbon_number=int(number), base_width_s=float(width), width_factor=math.exp(log))
        for number, width, log in zip(n, widths, log_p, strict=True)
    ]
    predictions = [predicted(number) for number in predict]
    laws = [_law("width factor by carbon number", "ln p′ = a + b·n", n, log_p, widths, from_factor)]
    if retention_time_s is not None:
        times = np.asarray(retention_time_s, dtype=float)[order]
        holdup_s = _holdup(n, times, holdup_s)
        k = times / holdup_s - 1
        laws += [_law("width factor by k", "ln p′ = a + b·ln k", np.log(k), log_p, widths, from_factor)]
        laws += _older_laws(k, times, widths)
        measured = [_timed(item, float(value), holdup_s) for item, value in zip(measured, k, strict=True)]
        k_line = fit_linear(powers(n, 1), np.log(k))
        predictions = [
            _timed_prediction(item, predicted(item.carbon_number + 1), k_line, holdup_s) for item in predictions
        ]
    beyond = ", ".join(f"C{item.carbon_number}" for item in predictions if item.extrapolated)
    return WidthFit(
        holdup_width_s=w_m,
        holdup_width_sd_s=errors.coefficient(2).sd if holdup_width_s is None else None,
        slope=float(line.coefficients[1]),
        slope_sd=errors.coefficient(1).sd,
        intercept=float(line.coefficients[0]),
        intercept_sd=errors.coefficient(0).sd,
        r=correlation(n, log_p),
        holdup_s=holdup_s,
        homologues=tuple(measured),
        predictions=tuple(predictions),
        laws=tuple(sorted(laws, key=lambda law: law.rms_error_percent)),
        warnings=(f"{beyond}: extrapolated beyond the measured C{n[0]:g} to C{n[-1]:g}",) if beyond else (),
    )


def _holdup(n: Floats, times: Floats, holdup_s: float | None) -> float:
    if holdup_s is None:
        return holdup_from_homologues(np.unique(n), [times[n == number].mean() for number in np.unique(n)]).holdup_s
    if not 0 < holdup_s < times.min():
        raise InputError(f"the hold-up time, {holdup_s:g} s, must lie before the first homologue at {times.min():g} s")
    return holdup_s


def _timed(item: Homologue, k: float, holdup_s: float) -> Homologue:
    time_s = holdup_s * (1 + k)
    own_width_s = item.base_width_s * item.width_factor / math.hypot(1, item.width_factor)
    plates, adjusted = 16 * (time_s / item.base_width_s) ** 2, 16 * (holdup_s * k / own_width_s) ** 2
    return replace(item, retention_time_s=time_s, k=k, plates=plates, adjusted_plates=adjusted)


def _timed_prediction(item: Homologue, following: Homologue, k_line: LinearFit, holdup_s: float) -> Homologue:
    """Add the time that the line of ln k gives, and the resolution from the next homologue."""
    k, next_k = (math.exp(min(k_line.at([1, member.carbon_number]).value, _MAX_LOG)) for member in (item, following))
    resolution = 2 * holdup_s * (next_k - k) / (item.base_width_s + following.base_width_s)
    return replace(_timed(item, k, holdup_s), resolution_to_next=resolution)


def _older_laws(k: Floats, times: Floats, widths: Floats) -> list[WidthLaw]:
    def from_variance(variance: Floats) -> Floats:
        return np.asarray(4 * np.sqrt(np.maximum(variance, 0)), dtype=float)

    return [
        _law("Kaiser", "w = a + b·k", k, widths, widths, np.asarray),
        _law("Shen and Lee", "w = a + b·t_R", times, widths, widths, np.asarray),
        _law("Smuts", "σ² = a + b·(1 + k)²", (1 + k) ** 2, (widths / 4) ** 2, widths, from_variance),
        _law("Fritz and Scott", "σ² = a + b·k(1 + k)", k * (1 + k), (widths / 4) ** 2, widths, from_variance),
    ]


def _law(
    name: str, formula: str, x: Floats, y: Floats, widths: Floats, to_width: Callable[[Floats], Floats]
) -> WidthLaw:
    """Fit one law so that its relative error in width is least, to first order."""
    sensitivity = (to_width(y + 1e-6 * (np.abs(y) + 1e-3)) / widths - 1) / (1e-6 * (np.abs(y) + 1e-3))
    fit = fit_linear(powers(x, 1), y, weights=sensitivity**2)
    error = 100 * math.sqrt(np.mean((to_width(y - fit.residuals) / widths - 1) ** 2))
    return WidthLaw(name, formula, float(fit.coefficients[0]), float(fit.coefficients[1]), correlation(x, y), error)
