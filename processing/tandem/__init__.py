"""Two columns in series: flow, retention and widths, isothermal or programmed.

The names below answer for one setting. The modules without an underscore do the same on arrays, for the rest of
tandemgc; they may change.
"""

from ._arrangements import Transfer, transfer, with_columns_reversed, with_lengths, with_passive_junction
from ._flow import Flow, flow, junction_for_phi1
from ._notation import parse_program
from ._polarity import Polarity, junction_for_index, polarity
from ._predict import PredictedPeak, Prediction, predict
from ._retention import ProgrammedRun, RetentionFit, RetentionLaw, compound_from_laws, fit_retention
from ._widths import ConstantPlates, GolayWidths, MeasuredWidth, WidthModel, fit_golay_widths

__all__ = [
    "ConstantPlates",
    "Flow",
    "GolayWidths",
    "MeasuredWidth",
    "Polarity",
    "PredictedPeak",
    "Prediction",
    "ProgrammedRun",
    "RetentionFit",
    "RetentionLaw",
    "Transfer",
    "WidthModel",
    "compound_from_laws",
    "fit_golay_widths",
    "fit_retention",
    "flow",
    "junction_for_index",
    "junction_for_phi1",
    "parse_program",
    "polarity",
    "predict",
    "transfer",
    "with_columns_reversed",
    "with_lengths",
    "with_passive_junction",
]
