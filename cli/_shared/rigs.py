"""What comes with a rig: its calibration and its alkanes."""

from collections.abc import Iterable
from pathlib import Path

from tandemgc.config.calibration import load_calibration
from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.indices.alkanes import alkane_carbons


def with_calibration(rig: Rig, calibration: Path | None) -> Rig:
    return rig if calibration is None else load_calibration(calibration).apply(rig)


def beyond_calibration(calibration: Path | None, settings: Iterable[Conditions]) -> list[str]:
    """Return a warning for each of the conditions that the calibration does not cover."""
    if calibration is None:
        return []
    loaded = load_calibration(calibration)
    return [warning for setting in settings for warning in loaded.extrapolations(setting)]


def own_compounds(rig: Rig) -> tuple[Compound, ...]:
    return load_compounds(None, rig).compounds if rig.compounds else ()


def alkanes_for(rig: Rig, path: Path | None = None) -> tuple[Compound, ...]:
    """Return the n-alkanes of a compound table, by default the rig's own."""
    compounds = load_compounds(path, rig).compounds if path else own_compounds(rig)
    return tuple(compound for compound in compounds if alkane_carbons(compound.name))
