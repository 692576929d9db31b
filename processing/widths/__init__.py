"""Peak widths of homologues, and a column's efficiency against the carrier's velocity."""

from ._laws import Homologue, WidthFit, WidthLaw, fit_homologue_widths
from ._temperature import TemperatureLaw, fit_temperature_law
from ._van_deemter import VanDeemter, fit_van_deemter

__all__ = [
    "Homologue",
    "TemperatureLaw",
    "VanDeemter",
    "WidthFit",
    "WidthLaw",
    "fit_homologue_widths",
    "fit_temperature_law",
    "fit_van_deemter",
]
