from dataclasses import replace

import numpy as np
import pytest

from tandemgc.config.errors import InputError
from tandemgc.config.library import Indexed, IndexTable, load_indexed_peaks, load_library
from tandemgc.config.tables import read_table
from tandemgc.processing.identify import identify

FALSE_HITS = {"isopentyl acetate", "2-methylbutyl acetate", "pentyl acetate"}
LIBRARY = load_library("b")


@pytest.fixture(scope="module")
def rig_c(shared):
    return load_indexed_peaks(shared / "reference/rig_c_ester_peaks.csv"), load_library(
        shared / "reference/rig_c_library.csv"
    )


@pytest.fixture(scope="module")
def thinner(shared):
    """The thinner's peaks, named after their true compounds. The two ethyltoluenes share the first's peak."""
    path = shared / "reference/rig_b_ester_thinner.csv"
    table, names = load_indexed_peaks(path), [row.text("compound") for row in read_table(path).rows]
    peaks = (replace(peak, name=name) for peak, name in zip(table.entries, names, strict=True))
    return replace(table, entries=tuple(peak for peak in peaks if peak.name != "p-ethyltoluene"))


def true_compounds(thinner):
    return {peak.name for peak in thinner.entries} | {"p-ethyltoluene"}


def listed(found):
    return {candidate.compound for peak in found.peaks for candidate in peak.candidates}


def without(library, name):
    return replace(library, entries=tuple(entry for entry in library.entries if entry.name != name))


def shifted(table, by):
    moved = (replace(e, index={axis: i + by[axis] for axis, i in e.index.items()}) for e in table.entries)
    return replace(table, entries=tuple(moved))


def test_the_window_method_leaves_the_twenty_published_candidates(rig_c, thinner):
    found = identify(*rig_c, window=3)
    assert listed(found) == true_compounds(thinner) | FALSE_HITS
    assert (sum(item.confirmed for item in found.confirmation), len(found.confirmation)) == (20, 60)
    butanol = next(peak for peak in found.peaks if (peak.setting, peak.peak) == (60, 6))
    assert (butanol.compound, set(butanol.hits)) == ("1-butanol", {"1-butanol", "camphene"})


def test_the_ranked_method_finds_all_seventeen_and_no_false_hit(rig_c, thinner):
    found = identify(*rig_c)
    likely = {c.compound for peak in found.peaks for c in peak.candidates if c.probability > 0.5}
    assert likely == true_compounds(thinner)
    identified = {peak.compound for peak in found.peaks} - {None}
    assert len(identified) >= 14
    assert not identified & FALSE_HITS


def test_areas_tell_merged_and_fused_peaks(rig_c):
    peaks = {(peak.setting, peak.peak): peak for peak in identify(*rig_c).peaks}
    assert peaks[60, 10].status == "ambiguous"
    assert [candidate.compound for candidate in peaks[60, 10].candidates[:2]] == ["o-xylene", "isopropylbenzene"]
    assert (peaks[70, 13].compound, peaks[70, 14].compound) == ("p-ethyltoluene", "m-ethyltoluene")


def test_a_bias_beyond_the_window_is_found_and_taken_out(rig_c):
    peaks, library = rig_c
    plain, biased = (identify(table, library) for table in (peaks, shifted(peaks, {"60": 5, "70": -4, "80": 0})))
    assert [biased.bias[axis] - plain.bias[axis] for axis in peaks.axes] == pytest.approx([5, -4, 0], abs=0.1)
    assert [peak.candidates[0].compound for peak in biased.peaks] == [
        peak.candidates[0].compound for peak in plain.peaks
    ]


def test_area_shares_that_cannot_be_one_compound_count_against_it():
    library = IndexTable(("1", "2", "3"), (Indexed("x", {"1": 700, "2": 720, "3": 740}),), "setting")

    def status(shares):
        peaks = tuple(
            Indexed("1", {axis: i}, {}, a)
            for (axis, i), a in zip(library.entries[0].index.items(), shares, strict=True)
        )
        return identify(replace(library, entries=peaks), library).peaks[0].status

    assert (status([10, 10.2, 9.9]), status([30, 1, 9])) == ("identified", "ambiguous")


@pytest.mark.parametrize("bias", [{"apolar": 0, "polar": 0}, {"apolar": -4, "polar": 7}])
def test_each_resolved_peak_of_the_thinner_has_its_compound_first(thinner, bias):
    found = identify(shifted(thinner, bias), LIBRARY)
    assert [peak.candidates[0].compound for peak in found.peaks] == [peak.name for peak in thinner.entries]
    assert {peak.peak for peak in found.peaks if peak.status != "identified"} == {"m-ethyltoluene"}


def test_a_compound_that_the_library_lacks_is_not_taken_for_another(thinner):
    for place, peak in enumerate(thinner.entries):
        found = identify(thinner, without(LIBRARY, peak.name)).peaks[place]
        assert found.status != "identified", peak.name


def test_the_window_on_columns_counts_what_stands(thinner):
    statuses = {peak.peak: peak.status for peak in identify(thinner, without(LIBRARY, "toluene"), window=5).peaks}
    assert [statuses[name] for name in ("o-xylene", "m-ethyltoluene", "toluene")] == [
        "identified",
        "ambiguous",
        "unknown",
    ]


def test_a_large_stated_error_or_a_missing_index_leaves_rivals():
    def only(index, sd):
        return identify(IndexTable(LIBRARY.axes, (Indexed("1", index, sd),)), LIBRARY).peaks[0]

    xylene = {"apolar": 856.3, "polar": 1143.2}
    assert only({"apolar": 586.0, "polar": 1023.5}, {}).compound == "2-butanol"
    for peak in (only(xylene, {"polar": 8}), only({"apolar": 856.3}, {})):
        assert peak.status == "ambiguous"
        assert {candidate.compound for candidate in peak.candidates[:2]} == {"m-xylene", "p-xylene"}


def test_noisier_indices_than_usual_are_allowed_for():
    rng = np.random.default_rng(0)
    noisy = tuple(replace(e, index={axis: rng.normal(i, 2.5) for axis, i in e.index.items()}) for e in LIBRARY.entries)
    found = identify(replace(LIBRARY, entries=noisy), LIBRARY)
    assert "scatter" in found.warnings[0]
    assert all(peak.compound in (None, peak.peak) for peak in found.peaks)
    assert sum(peak.compound is not None for peak in found.peaks) > len(noisy) / 2


def test_tables_of_different_kinds_are_refused(rig_c):
    with pytest.raises(InputError, match="at each polar_temperature_c, but the library has them on each column"):
        identify(rig_c[0], LIBRARY)
