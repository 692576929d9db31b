"""Calibrating a rig and its compounds from measurements, with uncertainties; and polarity by probe compounds."""

from ._columns import fit_column
from ._gauge import GaugeFit, Retentivity, fit_gauge, retentivity_from_probes
from ._plan import PlannedRun, plan_calibration
from ._polarity import MCREYNOLDS_PROBES, Polarity, junction_for_index, polarity
from ._record import record_calibration
from ._retention import ColumnRetention, Retention, fit_column_retention
from ._rig import calibrate_rig
from ._runs import MeasuredRun, marker_s, retention_in_runs
from ._trends import Parabola, VantHoff, fit_parabola, fit_vant_hoff

__all__ = [
    "MCREYNOLDS_PROBES",
    "ColumnRetention",
    "GaugeFit",
    "MeasuredRun",
    "Parabola",
    "PlannedRun",
    "Polarity",
    "Retention",
    "Retentivity",
    "VantHoff",
    "calibrate_rig",
    "fit_column",
    "fit_column_retention",
    "fit_gauge",
    "fit_parabola",
    "fit_vant_hoff",
    "junction_for_index",
    "marker_s",
    "plan_calibration",
    "polarity",
    "record_calibration",
    "retention_in_runs",
    "retentivity_from_probes",
]
