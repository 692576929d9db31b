"""What a tune was asked to do, checked, and the settings open to it."""

import difflib
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.tuning import TuneSettings, Variable
from tandemgc.processing.chromatogram import Floats
from tandemgc.processing.optimize.settable import settable_values
from tandemgc.processing.tracking import MAX_PEAKS

from ._frame import dial, weights
from ._model import Model, Settings, stacked

_MAX_VALUES = 20_000


class Task:
    def __init__(self, rig: Rig, start: Conditions, settings: TuneSettings, table: Sequence[Compound] | None) -> None:
        self.rig, self.start, self.settings, self.table = rig, start, settings, tuple(table or ())
        usual: Variable = "oven_c" if start.junction_gauge_kpa is None else "junction_gauge_kpa"
        self.variable = settings.variable or usual
        self.values = settable_values(rig, start, self.variable, span=settings.range)
        self.budget = default_budget(settings, table)
        self.model = Model(rig, self.variable, [start])
        if len(self.values) > _MAX_VALUES:
            raise InputError(f"a tune searches at most {_MAX_VALUES} settings, not {len(self.values)}: give a range")
        if len(self.table) > MAX_PEAKS:
            raise InputError(f"a tune takes at most {MAX_PEAKS} compounds, got {len(self.table)}")
        names = {compound.name.casefold(): compound.name for compound in self.table}
        if len(names) < len(self.table):
            raise InputError("two compounds of the list have the same name")
        for name in settings.of_interest:
            if name.casefold() not in names:
                near = difflib.get_close_matches(name[:100], names.values(), n=1)
                hint = f" (did you mean {near[0]}?)" if near else ""
                raise InputError(f"of_interest names {name!r:.80}, which is not on the compound list{hint}")
        self.of_interest = {names[name.casefold()] for name in settings.of_interest}

    def at(self, place: int) -> Conditions:
        """Return the conditions with the variable at one of `values`."""
        return self.start.replace(**{self.variable: float(self.values[place])})

    def value(self, conditions: Conditions) -> float:
        return float(getattr(conditions, self.variable))

    def place(self, conditions: Conditions) -> int:
        """Return which of `values` is nearest."""
        return int(np.abs(self.values - self.value(conditions)).argmin())

    def stacked(self, values: Floats) -> Settings:
        return {**stacked([self.start]), self.variable: values}

    def label(self, value: float) -> str:
        return f"{value:g} {'kPa' if self.variable == 'junction_gauge_kpa' else '°C'}"

    @cached_property
    def dials(self) -> Floats:
        """The first column's weight at each of `values`, by the rig file."""
        return dial(weights(self.model, self.model.prior[None], self.stacked(self.values))[0])


def default_budget(settings: TuneSettings, compounds: Sequence[Compound] | None) -> int:
    """Return how many injections a tune may make: `max_injections`, or else 4 with a compound list and 6 without."""
    return settings.max_injections or (4 if compounds else 6)
