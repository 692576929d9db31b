import pytest

from tandemgc.config.compounds import load_compounds
from tandemgc.config.plain import plain
from tandemgc.config.rig import load_rig
from tandemgc.simulators.gc import VirtualGC
from tests.support.cli import tandemgc
from tests.support.runs import make_run
from tests.support.tuning import observe, random_mixture


def test_the_real_ester_thinner_is_followed_through_its_merges_and_a_crossing(shared, tmp_path):
    table = shared / "reference" / "rig_c_ester_peaks.csv"
    found = tandemgc("track", table, "--json", "--plot", tmp_path / "tracks.png").json
    paths = {tuple(map(int, track["peaks"])): track["area_percent"] for track in found["tracks"]}
    simple = {(n, n, n) for n in (2, 5, 6, 7, 8, 9)} | {(11, 12, 12)} | {(n, n + 1, n) for n in range(14, 18)}
    crossing, xylene, ethyltoluenes = {(3, 3, 4), (4, 4, 3)}, {(10, 10, 10), (10, 11, 11)}, {(12, 13, 13), (13, 14, 13)}
    assert set(paths) == simple | crossing | xylene | ethyltoluenes and not found["strays"]
    assert paths[10, 11, 11] == pytest.approx(0.195, abs=0.02) and (tmp_path / "tracks.png").stat().st_size


def test_a_table_of_times_becomes_a_compound_table(tmp_path):
    rig = load_rig("b")
    sample = random_mixture(rig, 10, 81)
    gc, lines = VirtualGC(rig, sample, seed=81), ["Junction gauge (kPa);Retention time (min);Area"]
    for kpa in (25.0, 40.0, 55.0):
        peaks = observe(gc, rig.conditions.replace(junction_gauge_kpa=kpa)).peaks
        lines += [f"{kpa};{peak.retention_time_s / 60:.4f};{peak.area:.1f}".replace(".", ",") for peak in peaks]
    (tmp_path / "peaks.csv").write_text("\n".join(lines), encoding="utf-16")
    outcome = tandemgc("track", tmp_path / "peaks.csv", "--rig", "b", "--csv", tmp_path / "found.csv")
    assert outcome.code == 0 and "k apolar" in outcome.out
    found = sorted(load_compounds(tmp_path / "found.csv", rig).compounds, key=lambda each: each.amount)
    for ours, true in zip(found, sorted(sample, key=lambda each: each.amount), strict=True):
        assert ours.k == pytest.approx(true.k, abs=0.04 * max(true.k))
    named = tandemgc("track", tmp_path / "peaks.csv", "--rig", "b", "--compounds", rig.compounds, "--json").json
    assert {track["name"] for track in named["tracks"]} == {each.name for each in sample}


def test_k_against_phi1_gives_k_on_each_column(tmp_path):
    true = {1.0: (1.0, 3.0), 2.0: (2.5, 1.5), 4.0: (5.0, 6.0)}
    rows = [f"{phi1},{phi1 * a + (1 - phi1) * b},{area}" for phi1 in (0.3, 0.7) for area, (a, b) in true.items()]
    (tmp_path / "k.csv").write_text("\n".join(["phi1,k,area", *rows]))
    tracks = tandemgc("track", tmp_path / "k.csv", "--rig", "b", "--json").json["tracks"]
    assert [track["k"] for track in tracks] == [pytest.approx(true[area], rel=0.02) for area in (2.0, 1.0, 4.0)]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("oven_c,index,area\n60,900,1\n60,950,1", "none does"),
        ("oven_c,index\n60,900\n70,890", "line 2: needs an area"),
        ("oven_c,k,area\n60,-1,1\n70,2,1", "line 2, column k"),
        ("oven_c,retention_time_s,area\n60,100,1\n70,90,1", "--rig"),
        ("oven_c,index,area\n" + "\n".join(f"{c},900,1" for c in range(13)), "1 to 12 runs"),
    ],
)
def test_a_table_that_cannot_be_tracked_says_why(tmp_path, text, complaint):
    (tmp_path / "peaks.csv").write_text(text)
    outcome = tandemgc("track", tmp_path / "peaks.csv")
    assert outcome.code == 1 and complaint in outcome.err


def test_the_input_is_never_overwritten(tmp_path):
    (tmp_path / "peaks.csv").write_text(text := "oven_c,index,area\n60,900,1\n70,890,1")
    assert tandemgc("track", tmp_path / "peaks.csv", "--csv", tmp_path / "peaks.csv").code == 1
    assert (tmp_path / "peaks.csv").read_text() == text


def test_stored_runs_bring_their_own_rig(tmp_path):
    rig = load_rig("b")
    sample = random_mixture(rig, 5, 82)
    gc = VirtualGC(rig, sample, seed=82)
    for kpa in (25.0, 40.0, 55.0):
        setting = rig.conditions.replace(junction_gauge_kpa=kpa)
        make_run(tmp_path / f"at{kpa:.0f}.h5", gc.run(setting).signal, conditions=plain(setting), rig=plain(rig))
    found = tandemgc("track", tmp_path, "--compounds", rig.compounds, "--json").json
    assert {track["name"] for track in found["tracks"]} == {each.name for each in sample}
    true = [gc.truth.phi1(rig.conditions.replace(junction_gauge_kpa=run["setting"])) for run in found["runs"]]
    assert [run["phi1"] for run in found["runs"]] == pytest.approx(true, abs=0.005)
