"""Building and joining libraries, for `tandemgc library`."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.library import Indexed, IndexTable
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.calibrate import fit_column_retention
from tandemgc.processing.indices import kovats_index
from tandemgc.processing.indices.alkanes import alkane_carbons
from tandemgc.processing.tandem.alkanes import alkane_ladder
from tandemgc.processing.tandem.mixture import Mixture

from .retention_table import RetentionTable

_POOR_SD = 3.0


def from_compounds(rig: Rig, compounds: Sequence[Compound], alkanes: Sequence[Compound]) -> IndexTable:
    """Return the indices of compounds whose k were measured on each column alone."""
    ladder = alkane_ladder(rig, compounds, alkanes)
    if ladder is None:
        raise InputError("indices need the k of two or more n-alkanes on both columns")
    k, alkane_k = (
        mixture.k_at(*rig.conditions.temperatures_c).T for mixture in (Mixture(rig, compounds), ladder.mixture)
    )
    index = kovats_index(k, ladder.carbons, alkane_k, extrapolate=True).T
    entries = [
        Indexed(
            compound.name, {axis: float(i) for axis, i in zip(rig.column_names, pair, strict=True) if np.isfinite(i)}
        )
        for compound, pair in zip(compounds, index, strict=True)
    ]
    low, high = 100 * ladder.carbons[0] - 1e-6, 100 * ladder.carbons[-1] + 1e-6
    beyond = [entry.name for entry in entries if not all(low <= i <= high for i in entry.index.values())]
    return IndexTable(rig.column_names, tuple(entries), warnings=_listing("extrapolated beyond the alkanes", beyond))


def on_columns(rig: Rig, measured: RetentionTable, alkanes: Sequence[Compound]) -> IndexTable:
    """Return each column's indices, regressed from runs of the tandem."""
    fits = fit_column_retention(rig, measured.k, phi1=measured.phi1, alkanes=alkanes)
    entries = []
    for fit in fits:
        found = {axis: index for axis, index in zip(rig.column_names, fit.index, strict=True) if index}
        if found and not alkane_carbons(fit.compound):
            values = {axis: index.value for axis, index in found.items()}
            entries.append(Indexed(fit.compound, values, {axis: index.sd or 0.0 for axis, index in found.items()}))
    if not entries:
        raise InputError("no index can be given: put n-alkanes among the standards, or give their k with --alkanes")
    named = {entry.name for entry in entries}
    left = dict.fromkeys(i.compound for i in measured.k if i.compound not in named and not alkane_carbons(i.compound))
    warnings = (
        *_listing("not measured at two polarities, and left out", list(left)),
        *_listing(
            "extrapolated beyond the alkanes",
            [f.compound for f in fits if f.compound in named and any(f.index_extrapolated)],
        ),
        *_listing(
            f"uncertain by more than {_POOR_SD:g}", [e.name for e in entries if max(e.index_sd.values()) > _POOR_SD]
        ),
    )
    return IndexTable(rig.column_names, tuple(entries), warnings=warnings)


def over_settings(measured: RetentionTable) -> IndexTable:
    """Return the tandem's index at each setting: as given, or from the n-alkanes measured at that setting."""
    if len(varied := measured.varied) != 1:
        raise InputError(f"a tandem library needs exactly one setting that varies, and these runs have {len(varied)}")
    k: defaultdict[Conditions, defaultdict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for item in measured.k:
        k[item.conditions][item.compound].append(item.k)
    found: defaultdict[str, dict[Conditions, float]] = defaultdict(dict)
    outside = []
    for setting, compounds in k.items():
        rungs = dict(sorted((n, fmean(seen)) for name, seen in compounds.items() if (n := alkane_carbons(name))))
        for name, seen in compounds.items():
            index = float(kovats_index(fmean(seen), list(rungs), list(rungs.values()))) if len(rungs) > 1 else np.nan
            if np.isfinite(index):
                found[name][setting] = index
            elif setting not in dict(measured.index.get(name, [])):
                outside.append(name)
    for name, points in measured.index.items():
        found[name] |= {setting: fmean(i for other, i in points if other == setting) for setting, _ in points}
    axes = {setting: f"{getattr(setting, varied[0]):g}" for setting in measured.settings}
    entries = tuple(Indexed(name, {axes[setting]: i for setting, i in seen.items()}) for name, seen in found.items())
    if not entries:
        raise InputError("no index can be given: each setting needs n-alkanes around the standards")
    warnings = _listing("not between two alkanes at some settings, and left out there", list(dict.fromkeys(outside)))
    return IndexTable(tuple(axes.values()), entries, varied[0], warnings)


def _listing(what: str, names: Sequence[str]) -> tuple[str, ...]:
    return (f"{what}: {'; '.join(names)}",) if names else ()


def merged(libraries: Sequence[IndexTable]) -> IndexTable:
    """Join libraries of one kind. Where two give the same compound's index, the later one holds."""
    if len({library.setting for library in libraries}) > 1:
        raise InputError("libraries of single columns and of different settings cannot be joined")
    entries: dict[str, Indexed] = {}
    replaced = []
    for new in (entry for library in libraries for entry in library.entries):
        old = entries.get(new.name.casefold(), Indexed(new.name, {}))
        replaced += [new.name] if old.index.keys() & new.index.keys() else []
        sd = {axis: value for axis, value in old.index_sd.items() if axis not in new.index}
        entries[new.name.casefold()] = Indexed(old.name, {**old.index, **new.index}, {**sd, **new.index_sd})
    return IndexTable(
        tuple(dict.fromkeys(axis for library in libraries for axis in library.axes)),
        tuple(entries.values()),
        libraries[0].setting,
        (
            *(text for library in libraries for text in library.warnings),
            *_listing("replaced by a later file", replaced),
        ),
    )
