"""The work behind `tandemgc analyze`."""

from ._batch import analyze_files, expand
from ._ladders import LadderRequest
from ._outputs import Outputs
from ._recipe import Recipe

__all__ = ["LadderRequest", "Outputs", "Recipe", "analyze_files", "expand"]
