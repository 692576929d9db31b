"""Refusing a bad name for an output before the work is done."""

from collections.abc import Sequence
from pathlib import Path

from tandemgc.config.errors import InputError
from tandemgc.config.files import refuse_overwrite
from tandemgc.config.rig import load_rig

from .._runs import is_run


def check_outputs(
    outputs: Sequence[Path | None], plot: Path | None, inputs: Sequence[str | Path | None], *, rig: str | None = None
) -> None:
    """Refuse outputs that would take the place of an input, of the rig's files or of each other."""
    if rig is not None:
        loaded = load_rig(rig)
        inputs = [*inputs, rig, loaded.compounds, loaded.library]
    if plot is not None:
        from tandemgc.processing.report import picture_format

        picture_format(plot)
    paths = [path for path in (*outputs, plot) if path is not None]
    for path in paths:
        refuse_overwrite(path, inputs)
        if is_run(path):
            raise InputError(f"{path}: is the name of a stored run; choose another")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("two of the outputs name the same file")
