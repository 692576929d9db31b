"""Compounds with known retention on a rig's two columns."""

from .settings import NonNegative, Number, Positive, Settings


class Compound(Settings):
    name: str
    k: tuple[NonNegative, NonNegative]
    """Retention factors on the first and the second column, at `reference_c`."""
    amount: Positive = 1.0
    reference_c: Number | None = None
    """The temperature at which `k` holds. Left out, it holds at the rig's usual temperatures."""
    enthalpy_kj_mol: tuple[Positive, Positive] | None = None
    """Enthalpy of desorption from each column: ln k rises by enthalpy/R for each unit of 1/T."""
