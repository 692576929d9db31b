import numpy as np
import pytest

from tandemgc.config.errors import InputError
from tandemgc.processing.formats import read_chromatograms
from tandemgc.processing.indices import find_ladder, make_ladder
from tandemgc.processing.indices.notation import parse_anchor, parse_carbons
from tandemgc.processing.peaks import Peak, integrate


def isothermal_s(n):
    return 60 * (1 + np.exp(0.75 * n - 5.5))


def programmed_s(n):
    return 80 + 70 * np.logaddexp(0, 0.6 * (n - 9)) - 0.45 * max(n - 12, 0) ** 2


def run(time_of, carbons, *, dirt=0, seed=0):
    """A ladder of unequal amounts, behind a solvent and among impurities of up to a fifth of an alkane."""
    rng = np.random.default_rng(seed)
    peaks = [Peak(retention_time_s=time_of(n), area=100 * rng.uniform(0.7, 1.4)) for n in carbons]
    first, last = peaks[0].retention_time_s, peaks[-1].retention_time_s
    peaks += [Peak(retention_time_s=rng.uniform(first, 1.1 * last), area=20 * rng.random() ** 3) for _ in range(dirt)]
    return [Peak(retention_time_s=0.93 * first, area=1e6), *peaks]


def found(ladder):
    return dict(zip(ladder.carbons, ladder.retention_times_s, strict=True))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("time_of", "carbons", "isothermal"),
    [(isothermal_s, [6, 8, 9, 10, 11], True), (programmed_s, [8, 9, 10, 11, 12, 14, 15, 16, 19, 20, 21], False)],
)
def test_gaps_solvent_and_impurities_are_passed_over(time_of, carbons, isothermal, seed):
    ladder = find_ladder(run(time_of, carbons, dirt=25, seed=seed), anchors={10: time_of(10)})
    assert found(ladder) == {n: time_of(n) for n in carbons}
    assert ladder.isothermal == isothermal
    assert any("not found" in note for note in ladder.notes)


def test_an_isothermal_ladder_finds_its_holdup_time_and_gives_kovats_indices():
    ladder = make_ladder({n: isothermal_s(n) for n in (6, 7, 8, 10)})
    assert ladder.holdup_s == pytest.approx(60, abs=0.01)
    assert ladder.index(isothermal_s(8.9)) == pytest.approx(890, abs=0.01)
    assert np.isnan(ladder.index(isothermal_s(11)))


def test_methane_in_a_ladder_is_the_holdup_time():
    ladder = make_ladder({1: 60.0, 7: isothermal_s(7), 9: isothermal_s(9)}, isothermal=True)
    assert ladder.index(isothermal_s(8)) == pytest.approx(800)


@pytest.mark.parametrize("options", [{"anchors": {8: isothermal_s(8)}}, {"carbons": range(6, 11)}])
@pytest.mark.parametrize("others", [(), (6.43, 7.31, 7.62, 8.17, 8.77, 9.29, 9.55)])
def test_neither_methane_nor_a_sample_is_taken_for_rungs(options, others):
    times = [60.0, *map(isothermal_s, [*range(6, 11), *others])]
    ladder = find_ladder([Peak(retention_time_s=time_s, area=100) for time_s in times], **options)
    assert found(ladder) == {n: isothermal_s(n) for n in range(6, 11)}
    assert (ladder.isothermal, ladder.holdup_s) == (True, 60)


def test_in_a_crowd_only_the_anchors_are_trusted():
    times = np.random.default_rng(0).uniform(100, 600, 25).tolist()
    peaks = [Peak(retention_time_s=time_s, area=100) for time_s in (200.0, 400.0, *times)]
    with pytest.raises(InputError, match="an anchor for each"):
        find_ladder(peaks, anchors={10: 200})
    assert found(find_ladder(peaks, anchors={10: 200, 13: 400})) == {10: 200, 13: 400}


def test_numbering_is_never_guessed():
    with pytest.raises(InputError, match=rf"anchor.*{programmed_s(10):.1f}"):
        find_ladder(run(programmed_s, range(8, 16)))


def test_a_complete_list_numbers_the_ladder_and_an_incomplete_one_does_not():
    peaks = run(programmed_s, range(9, 17), dirt=5)
    assert found(find_ladder(peaks, carbons=range(9, 17))) == {n: programmed_s(n) for n in range(9, 17)}
    for wrong in (range(7, 17), range(9, 15)):
        with pytest.raises(InputError, match="do not match"):
            find_ladder(peaks, carbons=wrong)


@pytest.mark.parametrize(
    "options", [{"anchors": {12: programmed_s(12), 20: programmed_s(20)}}, {"carbons": range(10, 25, 2)}]
)
def test_a_ladder_of_even_carbons(options):
    assert found(find_ladder(run(programmed_s, range(10, 25, 2)), **options)) == {
        n: programmed_s(n) for n in range(10, 25, 2)
    }


@pytest.mark.parametrize(
    ("anchors", "message"), [({10: 5000.0}, "no peak lies"), ({10: programmed_s(12), 12: programmed_s(10)}, "order")]
)
def test_a_wrong_anchor_is_refused(anchors, message):
    with pytest.raises(InputError, match=message):
        find_ladder(run(programmed_s, range(8, 16)), anchors=anchors)


def test_anchors_and_carbons_as_typed():
    assert parse_anchor("C12 = 2.5 min") == parse_anchor("12@150") == (12, 150)
    assert parse_carbons("C7-C9, 12-16/2") == (7, 8, 9, 12, 14, 16)
    for parse, text in ((parse_anchor, "12"), (parse_carbons, "9-7"), (parse_carbons, "1-999")):
        with pytest.raises(InputError):
            parse(text)


def real_peaks(shared, name):
    return integrate(read_chromatograms(shared / "chromatograms" / name)[0]).peaks


def test_dodecane_in_a_real_sample(shared):
    peaks = real_peaks(shared, "openlab-retention-index/FKB-FA-060-RI.xy")
    ladder = find_ladder(peaks, anchors={12: 60 * 3.394})
    assert set(range(9, 34)) <= set(ladder.carbons)
    sample = real_peaks(shared, "openlab-retention-index/FKB-FA-060-A1.xy")
    dodecane = min(sample, key=lambda peak: abs(peak.retention_time_s - 60 * 3.407))
    assert ladder.index(dodecane.retention_time_s) == pytest.approx(1200, abs=5)

    lost = {found(ladder)[n] for n in (14, 20, 21, 27)}
    gapped = find_ladder([peak for peak in peaks if peak.retention_time_s not in lost], anchors={12: 203.6})
    assert found(gapped) == {n: time_s for n, time_s in found(ladder).items() if time_s not in lost}


def test_a_real_ladder_with_a_spiked_member_and_a_large_impurity(shared):
    times = found(find_ladder(real_peaks(shared, "shimadzu-ladder/ladder.txt"), anchors={20: 765}))
    assert [times[n] for n in (10, 23, 24, 38)] == pytest.approx([404, 961, 1034, 2288], abs=1)
