"""The commands calibrate, widths, identify, library and quantify."""

import numpy as np
import pytest

from tandemgc.config.calibration import load_calibration
from tandemgc.config.compounds import load_compounds
from tandemgc.config.library import load_library
from tandemgc.config.plain import plain
from tandemgc.config.rig import load_rig
from tandemgc.processing.calibrate import plan_calibration
from tandemgc.simulators.gc import Flaws, VirtualGC
from tests.support.cli import tandemgc
from tests.support.runs import make_run

RIG = load_rig("b")
TABLE = {compound.name: compound for compound in load_compounds(None, RIG).compounds}
STANDARDS = ("benzene", "toluene", "1-butanol", "pyridine")
ALKANES = ("hexane", "heptane", "octane", "nonane", "decane")


def write(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def record(folder, gc, settings, rig=RIG):
    return [
        make_run(folder / f"run{n}.h5", gc.run(setting).signal, conditions=plain(setting), rig=plain(rig))
        for n, setting in enumerate(settings)
    ]


def refusal(*arguments):
    outcome = tandemgc(*arguments)
    assert (outcome.code, outcome.out) == (1, "")
    return outcome.err


@pytest.fixture(scope="module")
def standard_runs(tmp_path_factory):
    gc = VirtualGC(RIG, [TABLE[name] for name in STANDARDS], seed=2)
    settings = [RIG.conditions.replace(junction_gauge_kpa=kpa) for kpa in (40.0, 20.0, 60.0)]
    return record(tmp_path_factory.mktemp("standards"), gc, settings)


def test_calibrate_from_the_published_tables(shared, tmp_path):
    tables = [shared / f"reference/rig_b_{name}.csv" for name in ("tandem", "retentivity", "holdup")]
    saved, compounds, picture = (tmp_path / name for name in ("b.json", "k.csv", "fits.png"))
    outputs = ["--out", saved, "--out-compounds", compounds, "--plot", picture]
    found = tandemgc("calibrate", *tables, "--rig", "b", "--at", 45, "--at", 60, *outputs, "--json").json
    assert [column["bore_mm"]["value"] for column in found["calibration"]["columns"]] == pytest.approx(
        [0.292, 0.293], abs=6e-4
    )
    assert load_calibration(saved).junction_offset_kpa.value == pytest.approx(1, abs=0.1)
    assert [point["extrapolated"] for point in found["trends"][0]["at"]] == [False, True]
    assert any("60 is extrapolated" in warning for warning in found["warnings"])
    fitted = {compound.name: compound.k for compound in load_compounds(compounds, RIG).compounds}
    assert fitted["o-xylene"] == pytest.approx(TABLE["o-xylene"].k, rel=0.01)
    assert picture.stat().st_size > 10_000
    assert "Bore of apolar" in tandemgc("calibrate", *tables, "--rig", "b").out


def test_calibrate_from_stored_runs(tmp_path):
    compounds = [TABLE[name] for name in STANDARDS[:3]]
    gc = VirtualGC(RIG, compounds, seed=5, flaws=Flaws(bore_percent=8))
    record(tmp_path, gc, [run.conditions for run in plan_calibration(RIG, compounds, runs=6)])
    found = tandemgc("calibrate", tmp_path, "--compounds", RIG.compounds, "--json").json
    assert [c["bore_mm"]["value"] for c in found["calibration"]["columns"]] == pytest.approx(
        gc.truth.bores_mm, rel=0.01
    )
    fitted = {item["compound"]: [k["value"] for k in item["k"]] for item in found["compounds"]}
    assert fitted["toluene"] == pytest.approx(TABLE["toluene"].k, rel=0.02)


def test_calibrate_needs_no_rig_for_temperatures_and_homologues(tmp_path):
    rows = "".join(f"x,{c},{np.exp(-12 + 4500 / (c + 273.15))}\n" for c in (50, 60, 70))
    warm = write(tmp_path, "warm.csv", "compound,temperature_c,k_polar\n" + rows)
    series = write(tmp_path, "series.csv", "carbon_number,retention_time_min\nC6,1.5\nC7,2\nC8,3\n")
    found = tandemgc("calibrate", warm, series, "--json").json
    assert found["trends"][0]["fit"]["b_k"]["value"] == pytest.approx(4500)
    assert found["homologues"][0]["holdup_s"] == pytest.approx(60, abs=0.01)
    assert "ΔH" in tandemgc("calibrate", warm, series).out
    assert "give neither" in refusal("calibrate", warm, "--out", tmp_path / "none.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "needs a column"),
        ("column,inlet_gauge_kpa,holdup_s\nwax,50,40\n", "no column 'wax'"),
        ("column,inlet_gauge_kpa,holdup_s\npolar,50,0.7\n", "too far"),
        ("junction_gauge_kpa,phi1\n40,1.2\n", "phi1"),
        ("compound,junction_gauge_kpa,retention_time_s\nx,40,100\n", "methane"),
    ],
)
def test_calibrate_names_what_is_wrong(tmp_path, text, message):
    assert message in refusal("calibrate", write(tmp_path, "table.csv", text), "--rig", "b")


def test_no_output_takes_the_place_of_an_input(tmp_path):
    table = write(tmp_path, "t.csv", "compound,area,index_polar\nx,1,900\n")
    for command in (["calibrate", table, "--out"], ["quantify", table, "--csv"], ["library", table, "--out"]):
        assert "overwritten" in refusal(*command, table)


def test_widths_of_the_published_fames(shared, tmp_path):
    table = shared / "reference/fame_widths.csv"
    found = tandemgc("widths", table, "--json", "--plot", tmp_path / "widths.svg").json
    figures = [found[key] for key in ("holdup_width_s", "slope", "intercept", "r")]
    assert figures == pytest.approx([8.092, 0.359, -5.4, 0.9998], abs=5e-4)
    assert [item["carbon_number"] for item in found["predictions"]] == [21]
    assert "extrapolated" in tandemgc("widths", table, "--predict", "24").out


def test_widths_across_temperatures(tmp_path):
    points = [(n, c, np.exp(-9 + (800 + 200 * n) / (c + 273.15) + 0.1 * n)) for n in (8, 9, 10, 11) for c in (80, 100)]
    rows = "".join(f"{n};{c};{2 * np.hypot(1, p):.8f};{50 * (1 + p):.8f}\n" for n, c, p in points).replace(".", ",")
    table = write(tmp_path, "w.csv", "Carbon number;Temperature (°C);Base width (s);Retention time (s)\n" + rows)
    found = tandemgc("widths", table, "--json").json
    assert [found[law]["d"]["value"] for law in ("width_factor_law", "k_law")] == pytest.approx([200, 200], rel=1e-3)
    assert "Fritz and Scott" in tandemgc("widths", table).out


def test_widths_of_a_run(tmp_path):
    gc = VirtualGC(RIG, [TABLE[name] for name in ALKANES if name != "octane"])
    [run] = record(tmp_path, gc, [RIG.conditions])
    assert "anchor" in refusal("widths", run)
    found = tandemgc("widths", run, "--carbons", "6,7,9,10", "--json").json
    gc.load([TABLE["octane"]])
    [octane] = gc.truth.peaks(RIG.conditions)
    assert found["predictions"][0]["base_width_s"] == pytest.approx(1.7 * octane.width_half_s, rel=0.06)
    assert found["predictions"][0]["retention_time_s"] == pytest.approx(octane.retention_time_s, rel=0.01)


def test_van_deemter_from_a_table_and_from_runs(tmp_path):
    rows = "".join(f"{u},{4.8 / u + 0.003 * u}\n" for u in (10, 20, 50, 90))
    table = write(tmp_path, "h.csv", "velocity_cm_s,plate_height_mm\n" + rows)
    assert tandemgc("widths", table, "--json").json["optimal_velocity_cm_s"]["value"] == pytest.approx(40)
    gc = VirtualGC(RIG, [TABLE["toluene"]])
    runs = record(
        tmp_path,
        gc,
        [RIG.conditions.replace(inlet_gauge_kpa=p, junction_gauge_kpa=None) for p in (40.0, 70.0, 110.0, 200.0)],
    )
    found = tandemgc("widths", *runs, "--van-deemter", "--open-tube", "--json", "--plot", tmp_path / "h.png").json
    best = found["velocities_cm_s"][int(np.argmin(found["plate_heights_mm"]))]
    assert found["optimal_velocity_cm_s"]["value"] == pytest.approx(best, rel=0.35)


def test_identify_gives_the_documented_json(shared, tmp_path):
    peaks = write(tmp_path, "p.csv", "peak,index_apolar,index_polar\n1,756.9,1046.8\nlast,1500,1900\n")
    for options in ([], ["--window", 5]):
        found = tandemgc("identify", "--library", "b", "--peaks", peaks, *options, "--json").json["peaks"]
        summary = [(peak["peak"], peak["status"], [c["compound"] for c in peak["candidates"]]) for peak in found]
        assert summary == [(1, "identified", ["toluene"]), ("last", "unknown", [])]
    tables = [
        "--library",
        shared / "reference/rig_c_library.csv",
        "--peaks",
        shared / "reference/rig_c_ester_peaks.csv",
    ]
    assert "Confirmation list" in tandemgc("identify", *tables, "--window", 3).out
    assert "o-xylene (9" in tandemgc("identify", *tables).out
    assert "window must" in refusal("identify", *tables, "--window", -1)


def test_identify_follows_stored_runs(standard_runs):
    found = tandemgc("identify", *standard_runs, "--json").json["peaks"]
    assert {peak["candidates"][0]["compound"] for peak in found if peak["status"] == "identified"} == set(STANDARDS)


def test_a_library_from_stored_runs_agrees_with_the_published_one(standard_runs, tmp_path):
    names = [part for name in STANDARDS for part in ("--name", name)]
    assert tandemgc("library", *standard_runs, *names, "--out", tmp_path / "own.csv").code == 0
    published = {entry.name: entry.index for entry in load_library("b").entries}
    own = load_library(tmp_path / "own.csv").entries
    assert [entry.name for entry in own] == list(STANDARDS)
    assert all(entry.index["polar"] == pytest.approx(published[entry.name]["polar"], abs=4) for entry in own)
    assert "--name gives 0" in refusal("library", *standard_runs)


def test_a_tandem_library_from_a_table_identifies_its_own_peaks(shared, tmp_path):
    runs = shared / "reference/rig_b_tandem.csv"
    assert tandemgc("library", runs, "--rig", "b", "--tandem", "--out", tmp_path / "own.csv").code == 0
    peaks = write(tmp_path, "p.csv", "junction_gauge_kpa,peak,index\n30,1,922.3\n40,1,879.7\n50,1,842.6\n")
    found = tandemgc("identify", "--library", tmp_path / "own.csv", "--peaks", peaks, "--json").json["peaks"]
    assert [peak["candidates"][0]["compound"] for peak in found] == ["pyridine"] * 3


def test_libraries_are_joined_and_the_later_one_holds(tmp_path):
    own = write(tmp_path, "k.csv", "compound,k_apolar,k_polar\nToluene,2.443,1.006\n=new,1.072,0.4857\n")
    found = tandemgc("library", "b", own, "--rig", "b", "--out", tmp_path / "all.csv", "--json").json
    indices = {item["compound"]: item["index"] for item in found["compounds"]}
    assert (len(indices), indices["toluene"]) == (39, pytest.approx({"apolar": 800, "polar": 1000}))
    assert "\n'=new,700.0,900.0" in (tmp_path / "all.csv").read_text(encoding="utf-8")


def test_quantify_calibrates_saves_and_reuses_a_method(tmp_path):
    for name, area in (("low", 11), ("mid", 49), ("high", 100), ("sample", 30)):
        write(tmp_path, f"{name}.csv", f"retention_time_s,area\n100,{area}\n200,7\n")
    method = (
        '[quantitation]\nmethod = "external"\nunit = "mg/L"\nanalytes = [{name = "$a_1$", retention_time_s = 100}]\n'
    )
    standards = "file,compound,amount,unit\nlow.csv,$a_1$,1100,µg/L\nmid.csv,$a_1$,4.9,\nhigh.csv,$a_1$,10 mg/L,\n"
    options = ["--method", write(tmp_path, "m.toml", method), "--standards", write(tmp_path, "s.csv", standards)]
    outcome = tandemgc("quantify", *options, "--save-method", tmp_path / "ready.toml", "--plot", tmp_path / "c.svg")
    assert (outcome.code, "$a_1$" in (tmp_path / "c.svg").read_text(encoding="utf-8")) == (0, True)
    again = ["quantify", tmp_path / "sample.csv", "--method", tmp_path / "ready.toml", "--dilution", 2]
    [amount] = tandemgc(*again, "--csv", tmp_path / "amounts.csv", "--json").json["samples"][0]["amounts"]
    assert (amount["amount"], amount["unit"], amount["flags"]) == (pytest.approx(6), "mg/L", [])
    assert "Amount (mg/L)" in tandemgc(*again).out


def test_quantify_gives_area_percent_by_default(standard_runs, tmp_path):
    holdup_s = tandemgc("analyze", standard_runs[0], "--json").json["chromatograms"][0]["peaks"][0]["retention_time_s"]
    [sample] = tandemgc("quantify", standard_runs[0], "--holdup", holdup_s, "--json").json["samples"]
    assert [item["amount"] for item in sample["amounts"]] == pytest.approx([25] * 4, rel=0.02)


def test_named_peaks_need_no_method_for_corrected_area_percent(tmp_path):
    rows = "equal.csv,A,1 mg/L\nequal.csv,B,1000 ug/L\nequal.csv,C,1\n"
    write(tmp_path, "equal.csv", "compound,area\nA,238\nB,1190\nC,660\n")
    standards = write(tmp_path, "standards.csv", f"file,compound,amount\n{rows}")
    sample = write(tmp_path, "sample.csv", "compound,area\nA,90\nB,460\nC,265\n")
    amounts = tandemgc("quantify", sample, "--standards", standards, "--json").json["samples"][0]["amounts"]
    assert [item["amount"] for item in amounts] == pytest.approx([32.4, 33.1, 34.4], abs=0.05)


def test_numbered_peaks_are_quantified_and_a_dilution_is_not_dropped_in_silence(tmp_path):
    found = tandemgc("quantify", write(tmp_path, "p.csv", "peak,area\n1,30\n2,90\n"), "--dilution", 10, "--json").json
    assert [(item["compound"], item["amount"]) for item in found["samples"][0]["amounts"]] == [("1", 25), ("2", 75)]
    assert "dilution does not change area percent" in found["warnings"][0]


def test_a_rival_is_flagged_in_a_table_of_heights(tmp_path):
    text = '[quantitation]\nresponse = "height"\nanalytes = [{ name = "A", retention_time_s = 200 }]\n'
    peaks = write(tmp_path, "p.csv", "retention_time_s,height\n200,10\n201.5,8\n")
    found = tandemgc("quantify", peaks, "--method", write(tmp_path, "m.toml", text), "--json").json
    assert found["samples"][0]["amounts"][0]["flags"] == ["rival_peak"]


def test_widths_takes_the_title_that_analyze_writes(tmp_path):
    rows = "".join(f"{n},{2 * np.hypot(1, 0.3 * 2 ** (n - 7))}\n" for n in range(7, 11))
    found = tandemgc("widths", write(tmp_path, "w.csv", f"carbon_number,width_base_s\n{rows}"), "--json").json
    assert (found["holdup_width_s"], found["slope"]) == pytest.approx((2, np.log(2)), rel=1e-4)


def test_identify_shows_each_index_under_its_column(tmp_path):
    peaks = write(tmp_path, "p.csv", "peak,index_apolar,index_polar\n1,756.9,1046.8\n2,,1090\n")
    lines = [line.split() for line in tandemgc("identify", "--library", "b", "--peaks", peaks).out.splitlines()]
    assert (lines[1][1:5], lines[4][:3]) == (["Index", "apolar", "Index", "polar"], ["2", "–", "1090.0"])


def test_a_rig_without_a_bundled_library_is_told_which_there_are():
    assert "give a file, or a or b" in refusal("library", "c")


def test_the_order_of_a_peak_tables_settings_does_not_matter(shared, tmp_path):
    original = shared / "reference/rig_c_ester_peaks.csv"
    title, *rows = original.read_text(encoding="utf-8").splitlines()
    mixed = write(tmp_path, "mixed.csv", "\n".join([title, *sorted(rows, key=lambda row: row.startswith("70"))]))
    library = shared / "reference/rig_c_library.csv"
    first, second = (tandemgc("identify", "--library", library, "--peaks", p, "--json").json for p in (original, mixed))
    assert second["bias"] == pytest.approx(first["bias"], abs=1e-9)
