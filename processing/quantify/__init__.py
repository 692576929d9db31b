"""Amounts from peaks: area percent, external and internal standards, and standard addition."""

from ._amounts import Amount, Quantitation, quantify
from ._curve import Curve
from ._standards import add_standard, calibration_curves

__all__ = ["Amount", "Curve", "Quantitation", "add_standard", "calibration_curves", "quantify"]
