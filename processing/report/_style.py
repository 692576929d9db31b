"""The look of every plot, and how it is saved.

    with styled():
        figure = new_figure()
        axes = figure.subplots()
        ...
        save(figure, path)

`@styled()` also works as a decorator. Inside it, text is never taken for mathtext.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from tandemgc.config.errors import InputError
from tandemgc.config.files import replacing

# Okabe and Ito's palette, which stays distinct with every common kind of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLORS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
INK, GREY, FAINT = "#222222", "#767676", "#E6E6E6"

_FORMATS = ("png", "svg", "pdf")
_STYLE = {
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "font.size": 9,
    "grid.color": FAINT,
    "image.cmap": "cividis",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "text.color": INK,
    "text.parse_math": False,
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}


@contextmanager
def styled() -> Iterator[None]:
    """Apply the style to what is drawn and saved inside. Log axes need a plain formatter, as mathtext is off."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def new_figure(width_in: float = 10.0, height_in: float = 5.0) -> Figure:
    return Figure(figsize=(width_in, height_in), layout="constrained")


def picture_format(path: str | Path) -> str:
    """Return the format that a file's name asks for."""
    form = Path(path).suffix.lower().lstrip(".")
    if form not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return form


def save(figure: Figure, path: str | Path) -> None:
    """Write a PNG, SVG or PDF, atomically."""
    form = picture_format(path)
    with styled(), replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a name in a script that the font lacks
        figure.savefig(scratch, format=form, dpi=150)
