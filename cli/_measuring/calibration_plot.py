"""What `tandemgc calibrate` draws: a panel for each kind of fit."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from tandemgc.config.errors import InputError
from tandemgc.processing.calibrate import VantHoff
from tandemgc.processing.report.panels import FittedSeries, axis_label, plot_panels
from tandemgc.processing.tandem import flow
from tandemgc.processing.tandem.gas import ZERO_C_K, column_holdup_s

from .findings import Findings, Trend

_Drawn = tuple[str, str, FittedSeries]
"""A series, after the titles of its x and y axes."""


def draw(path: Path, found: Findings) -> None:
    panels: defaultdict[tuple[str, str], list[FittedSeries]] = defaultdict(list)
    for x_title, y_title, series in (*_rig(found), *_gauge(found), *_retention(found), *map(_trend, found.trends)):
        panels[x_title, y_title].append(series)
    if not panels:
        raise InputError("there is nothing to plot for a hold-up time from homologues")
    plot_panels(path, panels)


def _rig(found: Findings) -> Iterator[_Drawn]:
    rig, calibration = found.rig, found.calibration
    if rig is None or calibration is None:
        return
    if found.holdups:
        points = [(flow(rig, setting), time_s) for setting, time_s in found.holdups]
        phi1 = [state.phi1 for state, _ in points]
        misfit = [100 * (time_s / state.holdup_s - 1) for state, time_s in points]
        yield "Φ₁", "Hold-up time, measured less fitted (%)", FittedSeries(calibration.id, phi1, misfit, _line(0))
    for column in calibration.columns:
        if alone := found.alone.get(column.name):
            inlets = [inlet for inlet, _ in alone]
            psi = [time_s / column_holdup_s(1.0, inlet + rig.ambient_kpa, rig.outlet_kpa) for inlet, time_s in alone]
            yield (
                "Inlet (kPa gauge)",
                "Ψ (MPa·s)",
                FittedSeries(column.name, inlets, psi, _line(column.psi_mpa_s.value)),
            )


def _gauge(found: Findings) -> Iterator[_Drawn]:
    if gauge := found.gauge:
        readings = [item.conditions.junction_gauge_kpa or 0.0 for item in gauge.retentivities]
        errors = [reading - true.value for reading, true in zip(readings, gauge.true_junction_gauge_kpa, strict=True)]
        series = FittedSeries("offset", readings, errors, _line(gauge.junction_offset_kpa.value))
        yield "Junction reading (kPa gauge)", "Reading less true pressure (kPa)", series


def _retention(found: Findings) -> Iterator[_Drawn]:
    if found.rig is None:
        return
    for item in found.retention:
        seen = [point for point in found.measured.k if point.compound == item.compound]
        phi1 = [found.measured.phi1.get(point.conditions) or flow(found.rig, point.conditions).phi1 for point in seen]
        first, second = (k.value for k in item.k)
        line = _line(second, first - second)
        yield "Φ₁", "k", FittedSeries(item.compound, phi1, [point.k for point in seen], line, span=(0, 1))


def _trend(trend: Trend) -> _Drawn:
    fit = trend.fit
    if isinstance(fit, VantHoff):
        x, y = [1000 / (celsius + ZERO_C_K) for celsius in trend.x], [math.log(k) for k in trend.y]
        line = _line(fit.a.value, fit.b_k.value / 1000)
        return "1000 K / T", f"ln {trend.quantity}", FittedSeries(trend.compound, x, y, line)
    series = FittedSeries(trend.compound, trend.x, trend.y, lambda x: fit.at(x).value)
    return axis_label(trend.variable), trend.quantity, series


def _line(intercept: float, slope: float = 0.0) -> Callable[[float], float]:
    return lambda x: intercept + slope * x
