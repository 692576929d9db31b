import csv
import dataclasses

import numpy as np
import pytest

from tandemgc.config.errors import InputError
from tandemgc.config.rig import load_rig
from tandemgc.processing.peaks import Peak
from tandemgc.processing.tandem import flow
from tandemgc.processing.tracking import MAX_PEAKS, Doubt, Expected, PeakList, track
from tandemgc.processing.tuning import Observation, track_runs

DIALS = (0.2, 0.45, 0.8, 0.6)


def runs_of(k, amounts, dials=DIALS, *, seed=0, dial_sd=0.008, left_out=()):
    """Return peak lists with each run's common errors, close peaks merged, and the true peak of each compound."""
    rng, k, lists, truth = np.random.default_rng(seed), np.array(k, dtype=float), [], []
    for run, dial in enumerate(dials):
        phi1 = dial + rng.normal(0, dial_sd)
        position = (k @ [phi1, 1 - phi1]) * rng.normal(1, 0.002) + rng.normal(0, 0.001)
        area = np.array(amounts) * rng.normal(1, 0.005, len(k)) * rng.uniform(0.3, 1)
        order = [i for i in position.argsort() if (run, i) not in left_out]
        peak = np.cumsum(np.append(0, np.diff(position[order]) > 0.006 * (1 + position[order][1:])))
        total = np.bincount(peak, area[order])
        centre = np.bincount(peak, (area * position)[order]) / total
        sigma = 0.003 * (1 + centre)
        lists.append(
            PeakList(
                dial=dial,
                position=centre + rng.normal(0, 0.03 * sigma),
                position_sd=0.04 * sigma,
                area=total,
                area_sd=np.full(len(total), 0.008),
                sigma=sigma,
                breadth=np.full(len(total), np.nan),
                dial_sd=0.01,
                scale_sd=0.003,
                offset_sd=0.001,
            )
        )
        truth.append([dict(zip(order, peak.tolist(), strict=True)).get(i) for i in range(len(k))])
    return lists, list(zip(*truth, strict=True))


def random_k(count, seed):
    rng = np.random.default_rng(seed)
    return np.exp(rng.uniform(-1, 2, (count, 1)) + rng.normal(0, 0.35, (count, 1)) * [1, -1])


def paths(tracking):
    return {each.peaks for each in tracking.tracks}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("decades", [0, 3], ids=["equal amounts", "1000:1"])
def test_every_compound_is_followed_through_merges_and_crossings(seed, decades):
    amounts = np.logspace(0, -decades, 22)
    lists, truth = runs_of(random_k(22, seed), amounts, seed=seed)
    assert any(len(run.position) < 22 for run in lists)
    found = track(lists)
    assert paths(found) == set(truth) and not found.strays
    shares = {each.peaks: each.share for each in found.tracks}
    assert [shares[path] for path in truth] == pytest.approx(amounts / amounts.sum(), rel=0.03)


@pytest.mark.parametrize("run", range(4))
def test_a_peak_may_be_missing_from_any_run(run):
    lists, truth = runs_of(random_k(12, 5), np.ones(12), left_out={(run, 3)})
    found = track(lists)
    assert paths(found) == set(truth)
    assert [each.peaks for each in found.tracks if each.doubt is Doubt.MISSING] == [truth[3]]


def test_a_peak_of_one_run_only_is_a_stray():
    lists, truth = runs_of(random_k(10, 1), np.ones(10), left_out={(0, 2), (1, 2), (3, 2)})
    found = track(lists)
    assert found.strays == ((2, truth[2][2]),) and len(found.tracks) == 9


def test_a_compound_that_is_never_alone_is_found_by_the_areas():
    hidden, others = np.array([3.0, 1.0]), [(0.2, 0.3), (0.6, 0.5), (4, 5), (7, 6), (8, 9), (12, 10)]
    partners = [hidden + slope * np.array([1 - dial, -dial]) for dial, slope in zip(DIALS, (1, -2, -1.1), strict=False)]
    lists, truth = runs_of([hidden, *partners, *others], np.linspace(1, 2, 10), DIALS[:3], dial_sd=0.001)
    assert all(len(run.position) == 9 for run in lists)
    (found,) = (each for each in track(lists).tracks if each.peaks == truth[0])
    assert found.doubt is Doubt.NEVER_ALONE and found.share == pytest.approx(1 / 15, rel=0.1)


def test_two_runs_of_equal_amounts_leave_neighbours_in_doubt_and_unequal_ones_do_not():
    k = [(2.0, 2.4), (2.5, 2.1), (0.3, 0.3)]
    doubts = [each.doubt for each in track(runs_of(k, [1, 1, 1], (0.2, 0.8))[0]).tracks]
    assert doubts == [None, Doubt.EXCHANGEABLE, Doubt.EXCHANGEABLE]
    lists, truth = runs_of(k, [1, 2, 1], (0.2, 0.8))
    found = track(lists)
    assert paths(found) == set(truth) and not any(each.doubt for each in found.tracks)


def test_a_peak_that_is_always_too_wide_is_uncertain():
    lists, truth = runs_of(random_k(8, 3), np.arange(1, 9))
    wide = [np.where(np.arange(len(run.area)) == peak, 1.15, 1.0) for run, peak in zip(lists, truth[4], strict=True)]
    found = track([dataclasses.replace(run, breadth=breadth) for run, breadth in zip(lists, wide, strict=True)])
    assert [(each.peaks, each.doubt) for each in found.tracks if each.doubt] == [(truth[4], Doubt.TOO_WIDE)]


def test_a_list_names_what_is_there_and_leaves_out_what_is_not():
    k = random_k(14, 7)
    lists, truth = runs_of(k[:12], np.ones(12), DIALS[:2])
    weights = np.array([DIALS[:2], 1 - np.array(DIALS[:2])])
    expected = Expected(
        position=k[1:] @ weights,
        slope=np.repeat(k[1:] @ [[1], [-1]], 2, axis=1),
        errors=np.pad(0.003 * k[1:, None] * weights.T, [(0, 0), (0, 0), (0, 1)]),
        amount=np.ones(13),
    )
    named = {each.listed: each.peaks for each in track(lists, expected).tracks}
    assert named == {None: truth[0], **dict(enumerate(truth[1:]))}


def test_the_measured_runs_of_rig_a_are_tracked_with_equal_amounts(shared):
    rig, observations, names = load_rig("a"), [], []
    with (shared / "reference" / "rig_a_tandem.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["k_measured"]]
    for junction in ("59", "119", "190"):
        conditions, inside = rig.conditions.replace(junction_gauge_kpa=float(junction)), {0.0: {"methane"}}
        for row in (row for row in rows if row["junction_gauge_kpa"] == junction):
            k = float(row["k_measured"])
            inside.setdefault(next((seen for seen in inside if abs(seen - k) < 0.005), k), set()).add(row["compound"])
        holdup_s = flow(rig, conditions).holdup_s
        peaks = [Peak(retention_time_s=holdup_s * (1 + k), area=len(held)) for k, held in inside.items()]
        observations.append(Observation(junction, conditions, 1e4, peaks))
        names.append(list(inside.values()))
    common = [
        set.intersection(*(held[peak] for held, peak in zip(names, compound.peaks, strict=True)))
        for compound in track_runs(rig, observations).compounds
    ]
    assert sorted(name for held in common for name in held) == sorted({row["compound"] for row in rows})


def test_too_many_peaks_are_refused():
    lists, _ = runs_of(np.repeat(np.geomspace(0.5, 50, MAX_PEAKS + 1)[:, None], 2, axis=1), np.ones(MAX_PEAKS + 1))
    with pytest.raises(InputError, match=f"1 to {MAX_PEAKS} peaks"):
        track(lists)
