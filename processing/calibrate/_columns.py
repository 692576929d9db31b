"""One column's flow resistance and true bore."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tandemgc.config.calibration import ColumnCalibration
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Rig
from tandemgc.processing.regression import estimate, fit_linear
from tandemgc.processing.tandem.gas import column_holdup_s, psi_mpa_s

MAX_BORE_RATIO = 1.5
"""A bore further than this from the rig file's points to a wrong column, carrier or unit."""


def fit_column(
    rig: Rig, name: str, inlet_gauge_kpa: ArrayLike, holdup_s: ArrayLike, *, temperature_c: float | None = None
) -> ColumnCalibration:
    """Return Ψ and the bore, d = L√(128η/3Ψ), from the hold-up times of one column run alone into the detector."""
    if name not in rig.column_names:
        raise InputError(f"rig {rig.name} has no column {name!r:.40}: its columns are {' and '.join(rig.column_names)}")
    inlet_kpa, times = np.asarray(inlet_gauge_kpa, dtype=float) + rig.ambient_kpa, np.asarray(holdup_s, dtype=float)
    if not (np.all(inlet_kpa > rig.outlet_kpa) and np.all(times > 0)):
        raise InputError(f"{name} column: each inlet pressure must lie above the outlet's, and each time above zero")
    position = rig.column_names.index(name)
    celsius = rig.conditions.temperatures_c[position] if temperature_c is None else temperature_c
    ones = np.ones_like(times)
    measured = times / column_holdup_s(ones, inlet_kpa, rig.outlet_kpa * ones)
    fit = fit_linear(ones[:, None], np.log(measured / psi_mpa_s(rig.columns[position], rig.carrier, celsius)))
    log_psi = fit.coefficient(0)
    sd = None if log_psi.sd is None else log_psi.sd / 2
    return calibrated_column(rig, position, -log_psi.value / 2, sd, freedom=fit.freedom, temperature_c=celsius)


def calibrated_column(
    rig: Rig, position: int, log_ratio: float, sd: float | None, *, freedom: float, temperature_c: float
) -> ColumnCalibration:
    """Describe a column whose bore is exp(`log_ratio`) times the rig file's; `sd` is that of `log_ratio`."""
    column = rig.columns[position]
    bore_mm = column.bore_mm * math.exp(log_ratio)
    if not abs(log_ratio) < math.log(MAX_BORE_RATIO):
        raise InputError(
            f"the times give the {column.name} column a bore of {bore_mm:.3g} mm, too far from the rig's "
            f"{column.bore_mm:g} mm: check the rig's lengths and carrier, the units, and for leaks"
        )
    psi = psi_mpa_s(column, rig.carrier, temperature_c) * math.exp(-2 * log_ratio)
    return ColumnCalibration(
        name=column.name,
        length_m=column.length_m,
        bore_mm=estimate(bore_mm, sd and sd * bore_mm, freedom),
        psi_mpa_s=estimate(psi, sd and 2 * sd * psi, freedom),
        temperature_c=temperature_c,
    )
