"""Calibrating a rig and its compounds from measurements, with uncertainties."""

from ._columns import fit_column
from ._gauge import GaugeFit, Retentivity, fit_gauge, retentivity_from_probes
from ._plan import PlannedRun, plan_calibration
from ._retention import ColumnRetention, Retention, fit_column_retention
from ._rig import calibrate_rig
from ._trends import Parabola, VantHoff, fit_parabola, fit_vant_hoff
from .runs import MeasuredRun

__all__ = [
    "ColumnRetention",
    "GaugeFit",
    "MeasuredRun",
    "Parabola",
    "PlannedRun",
    "Retention",
    "Retentivity",
    "VantHoff",
    "calibrate_rig",
    "fit_column",
    "fit_column_retention",
    "fit_gauge",
    "fit_parabola",
    "fit_vant_hoff",
    "plan_calibration",
    "retentivity_from_probes",
]
