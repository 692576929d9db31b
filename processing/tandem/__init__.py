"""Two columns in series: flow, retention and widths, isothermal or programmed.

`flow` and `predict` answer for one setting. `sweep`, `Mixture` and the width models do the same on arrays.
"""

from ._alkanes import AlkaneLadder, alkane_ladder
from ._arrangements import Transfer, transfer, with_columns_reversed, with_lengths, with_passive_junction
from ._flow import Flow, flow, junction_for_phi1
from ._gas import column_holdup_s, psi_mpa_s, viscosity_pa_s
from ._mixture import Mixture
from ._notation import parse_program
from ._predict import PredictedPeak, Prediction, limit_warnings, predict
from ._retention import ProgrammedRun, RetentionFit, RetentionLaw, compound_from_laws, fit_retention
from ._sweep import Sweep, junctions_for_phi1, sweep
from ._widths import ConstantPlates, GolayWidths, MeasuredWidth, WidthModel, fit_widths

__all__ = [
    "AlkaneLadder",
    "ConstantPlates",
    "Flow",
    "GolayWidths",
    "MeasuredWidth",
    "Mixture",
    "PredictedPeak",
    "Prediction",
    "ProgrammedRun",
    "RetentionFit",
    "RetentionLaw",
    "Sweep",
    "Transfer",
    "WidthModel",
    "alkane_ladder",
    "column_holdup_s",
    "compound_from_laws",
    "fit_retention",
    "fit_widths",
    "flow",
    "junction_for_phi1",
    "junctions_for_phi1",
    "limit_warnings",
    "parse_program",
    "predict",
    "psi_mpa_s",
    "sweep",
    "transfer",
    "viscosity_pa_s",
    "with_columns_reversed",
    "with_lengths",
    "with_passive_junction",
]
