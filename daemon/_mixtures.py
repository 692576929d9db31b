"""The compound list that a `tune` or `calibrate` command means."""

from collections.abc import Mapping

from pydantic import ValidationError

from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.service import ServiceConfig

from .messages.commands import MixtureRequest
from .messages.parsing import Refused


class Mixtures:
    """The tables are read once, at the start, so that a bad one is found then and no command reads a file."""

    def __init__(self, config: ServiceConfig) -> None:
        self._columns = [f"k_{name}" for name in config.rig.column_names]
        self._enthalpies = [f"enthalpy_{name}_kj_mol" for name in config.rig.column_names]
        usual = load_compounds(config.compounds, config.rig) if config.compounds else None
        own = load_compounds(None, config.rig).compounds if config.rig.compounds else ()
        self.usual = usual.compounds if usual else None
        self.warnings = usual.warnings if usual else ()
        self._by_name = {compound.name.casefold(): compound for compound in (*own, *(self.usual or ()))}
        self.known = tuple(self._by_name.values())

    def resolve(self, request: MixtureRequest) -> tuple[Compound, ...] | None:
        if request.compounds is None:
            return self.usual
        compounds = tuple(self._named(row) if isinstance(row, str) else self._given(row) for row in request.compounds)
        if len({compound.name.casefold() for compound in compounds}) < len(compounds):
            raise Refused("compounds: a name is given twice", code="bad_value")
        return compounds

    def _named(self, name: str) -> Compound:
        if name.casefold() not in self._by_name:
            raise Refused(f"compounds: {name!r} is in neither the service's table nor the rig's", code="bad_value")
        return self._by_name[name.casefold()]

    def _given(self, row: Mapping[str, str | float]) -> Compound:
        try:
            k = [row[column] for column in self._columns]
            enthalpies = [row[column] for column in self._enthalpies if column in row] or None
            optional = {key: row[key] for key in ("amount", "reference_c") if key in row}
            return Compound.model_validate({"name": row["compound"], "k": k, "enthalpy_kj_mol": enthalpies, **optional})
        except (KeyError, ValidationError):
            raise Refused(
                f"compounds: a row needs compound as text, and {' and '.join(self._columns)} as numbers of 0 or more, "
                f"and may have an amount above 0; got {dict(row)!r:.200}",
                code="bad_value",
            ) from None
