"""predict, optimize, transfer and retention."""

import pytest

from tandemgc.config.calibration import save_calibration
from tandemgc.config.rig import load_rig
from tandemgc.processing.calibrate.record import record_calibration
from tests.support.cli import tandemgc

MIXTURE = "compound,k_apolar,k_polar\nbenzene,0.4723,0.6629\n$x_1$ [red],0.4672,0.8048\ntoluene,1.096,\n"


@pytest.fixture
def mixture(tmp_path):
    path = tmp_path / "mixture.csv"
    path.write_text(MIXTURE)
    return path


def test_predict_gives_the_published_values_with_the_rigs_alkanes(mixture):
    outcome = tandemgc("predict", "--rig", "a", "--compounds", mixture, "--junction", 190, "--json")
    found, benzene = outcome.json, outcome.json["peaks"][0]
    assert (found["phi1"], benzene["k"]) == pytest.approx((0.6834, 0.6026), abs=1e-4)
    assert benzene["index"] == pytest.approx(734.88, abs=0.06)
    assert benzene["retention_time_s"] == pytest.approx(found["holdup_s"] * (1 + benzene["k"]))
    assert "toluene has no k_polar" in outcome.err


def test_predict_a_series_of_polarities():
    found = tandemgc("predict", "--phi1", 0.2, "--phi1", 0.5, "--carrier", "he", "--outlet", "vacuum", "--json").json
    assert [one["phi1"] for one in (found, *found["more"])] == pytest.approx([0.2, 0.5])


def test_optimize_gives_the_published_windows(shared):
    arguments = "--range", 60, 190, "--step", 1, "--plates", 200000, "--nominal", "--ambient", 101.325, "--json"
    best = tandemgc("optimize", "--rig", "a", "--compounds", shared / "reference/rig_a_columns.csv", *arguments).json[
        "best"
    ]
    assert [one["junction_gauge_kpa"] for one in best[:2]] == [181, 147]
    assert best[0]["min_resolution"] == pytest.approx(1.056, abs=0.001)
    assert len(best[0]["critical_pair"]) == 2


@pytest.mark.parametrize(
    ("rig", "vary", "options"),
    [
        ("b", "pressures", {"--inlet": "inlet_gauge_kpa", "--junction": "junction_gauge_kpa"}),
        ("c", "oven2", {"--oven2": "oven2_c"}),
    ],
)
def test_predict_confirms_what_optimize_finds(rig, vary, options):
    best = tandemgc("optimize", "--rig", rig, "--vary", vary, "--json").json["best"][0]
    found = tandemgc(
        "predict", "--rig", rig, *(x for option, key in options.items() for x in (option, best[key])), "--json"
    ).json
    assert (found["min_resolution"], found["critical_pair"]) == (
        pytest.approx(best["min_resolution"]),
        best["critical_pair"],
    )


def test_lengths_are_tuned_with_a_passive_junction():
    best = tandemgc("optimize", "--vary", "length1", "--reverse", "--json").json["best"][0]
    found = tandemgc("predict", "--reverse", "--passive", "--lengths", *best["lengths_m"], "--json").json
    assert best["junction_gauge_kpa"] is None
    assert found["min_resolution"] == pytest.approx(best["min_resolution"])


def test_transfer_gives_lengths_with_the_same_polarity():
    found = tandemgc("transfer", "--rig", "a", "--phi1", 0.37, "--to-inlet", 150, "--json").json
    lengths = [column["length_m"] for column in found["columns"]]
    assert tandemgc("predict", "--passive", "--inlet", 150, "--lengths", *lengths, "--json").json[
        "phi1"
    ] == pytest.approx(0.37)
    assert "has 30 m" in tandemgc("transfer", "--phi1", 0.6, "--total-length", 200).err


def test_measured_widths_replace_the_ideal_ones(tmp_path):
    peaks = tandemgc("predict", "--junction", 100, "--json").json["peaks"]
    rows = "".join(f"{peak['compound']},{1.3 * peak['width_base_s']},100\n" for peak in peaks)
    (tmp_path / "widths.csv").write_text(f"compound,width_base_s,junction_gauge_kpa\n{rows}")
    ideal, real = (
        tandemgc("optimize", "--nominal", "--json", *more).json["best"][0]
        for more in ((), ("--widths", tmp_path / "widths.csv"))
    )
    assert real["min_resolution"] == pytest.approx(ideal["min_resolution"] / 1.3, rel=0.01)


def test_inseparable_pairs_are_listed_and_can_be_skipped(mixture):
    mixture.write_text(MIXTURE + "isomer,0.4730,0.6635\n")
    stuck, freed = (
        tandemgc("optimize", "--compounds", mixture, "--json", *more).json for more in ((), ("--skip-inseparable",))
    )
    assert [found["pair"] for found in stuck["inseparable_pairs"]] == [["benzene", "isomer"]]
    assert stuck["best"][0]["min_resolution"] < 0.2 < 5 < freed["best"][0]["min_resolution"]


def test_a_range_beyond_the_limits_is_searched_with_a_warning():
    outcome = tandemgc("optimize", "--rig", "b", "--range", 8, 12, "--step", 1, "--listing", "--json")
    assert [one["junction_gauge_kpa"] for one in outcome.json["listing"]] == [8, 9, 10, 11, 12]
    assert "beyond the rig's limits" in outcome.err


def test_retention_fits_a_table_that_predict_can_use(tmp_path, mixture):
    def times(table, program, junction):
        found = tandemgc("predict", "--compounds", table, "--program", program, "--junction", junction, "--json").json
        return {peak["compound"]: peak["retention_time_s"] for peak in found["peaks"]}

    runs, fitted, rows = (
        tmp_path / "runs.csv",
        tmp_path / "fitted.csv",
        ["compound;retention_time_min;program;junction_gauge_kpa"],
    )
    for program in ("35C 2min, 2C/min to 60C", "45C, 3C/min to 70C", "50C, 10C/min to 90C"):
        for junction in (80, 180):
            rows += [
                f"{name};{time_s / 60};{program};{junction}"
                for name, time_s in times(mixture, program, junction).items()
            ]
    runs.write_text("\n".join(rows))
    assert "k = 1 at" in tandemgc("retention", runs, "--rig", "a", "--out", fitted).out
    unseen = "40C 1min, 5C/min to 80C", 130
    assert times(fitted, *unseen) == pytest.approx(times(mixture, *unseen), rel=0.003)
    assert "also an input" in tandemgc("retention", runs, "--rig", "a", "--out", runs).err


@pytest.mark.parametrize(
    ("arguments", "drawn"),
    [
        (["predict"], "$x_1$ [red]"),
        (["optimize", "--vary", "pressures", "--step", 1, "--max-run-time", 400, "--listing"], "too slow"),
    ],
)
def test_tables_and_plots_keep_names_as_text(arguments, drawn, mixture, tmp_path):
    outcome = tandemgc(*arguments, "--compounds", mixture, "--plot", tmp_path / "plot.svg")
    assert outcome.code == 0, outcome.err
    assert "$x_1$ [red]" in outcome.out
    assert drawn in (tmp_path / "plot.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("predict --junction 250", "below the inlet (212.3"),
        ("predict --junction nan", "junction_gauge_kpa"),
        ("predict --inlet -5", "inlet_gauge_kpa"),
        ("predict --junction 100 --phi1 0.3", "not both"),
        ("predict --plates 0", "plate number"),
        ("predict --plates 1000 --program 60C", "no meaning"),
        ("predict --lengths 0 5", "above zero"),
        ("predict --lengths 1e300 5", "outside the model's range"),
        ("predict --junction 1e-300", "no gas flows"),
        ("predict --plot out.txt", ".png"),
        ("predict --compounds absent.csv", "absent.csv"),
        ("optimize --range 60 300", "below the inlet"),
        ("optimize --rig c --vary pressures", "passive junction"),
        ("optimize --separation-number many", "CARBONS=NUMBER"),
        ("optimize --max-run-time 10", "fastest run"),
        ("transfer --total-length -1", "above zero"),
    ],
)
def test_bad_input_gets_one_clear_message(arguments, message):
    outcome = tandemgc(*arguments.split(), "--json")
    assert (outcome.code, outcome.out) == (1, "")
    assert message in outcome.err


@pytest.mark.parametrize("command", ["predict", "optimize", "transfer"])
def test_a_setting_beyond_the_calibration_gets_a_warning(command, tmp_path):
    rig, path = load_rig("a"), tmp_path / "calibration.json"
    measured = [rig.conditions.replace(junction_gauge_kpa=kpa) for kpa in (59, 190)]
    save_calibration(record_calibration(rig, conditions=measured), path)
    assert "outside the range of calibration" not in tandemgc(command, "--calibration", path).err
    warnings = tandemgc(command, "--calibration", path, "--inlet", 230, "--json").json["warnings"]
    assert any("inlet_gauge_kpa = 230 is outside the range of calibration" in warning for warning in warnings)


def test_predict_tells_the_polarity_by_the_rigs_probes(mixture):
    found = tandemgc("predict", "--compounds", mixture, "--junction", 190, "--json").json
    assert found["probe_indices"]["benzene"] == pytest.approx(734.88, abs=0.06)
    assert "pyridine" in found["probe_indices"]


def test_measured_widths_may_be_titled_as_analyze_or_as_widths_does(tmp_path):
    path, found = tmp_path / "widths.csv", []
    for title, width in (("base_width_s", 6), ("width_base_s", 6), ("Base width (min)", 0.1)):
        path.write_text(f"compound,{title}\noctane,{width}\n")
        peaks = tandemgc("predict", "--widths", path, "--outlet", "Atmospheric", "--json").json["peaks"]
        found += [peak["width_base_s"] for peak in peaks if peak["compound"] == "octane"]
    assert found == pytest.approx([6, 6, 6], rel=0.01)


def test_a_lone_inseparable_pair_is_named_without_a_useless_hint(tmp_path):
    path = tmp_path / "twins.csv"
    path.write_text("compound,k_apolar,k_polar\nA,1,2\nB,1,2\n")
    found = tandemgc("optimize", "--compounds", path, "--json").json
    assert found["best"][0]["min_resolution"] == 0
    assert "no setting separates A and B by 1.5" in found["warnings"]


def test_labels_that_look_like_alkanes_do_not_change_the_widths(tmp_path):
    path, widths = tmp_path / "mixture.csv", []
    for letter in "CX":
        path.write_text(f"compound,k_apolar,k_polar\n{letter}1,3,2\n{letter}2,1,4\n{letter}3,2,1\n")
        widths.append(
            [peak["width_base_s"] for peak in tandemgc("predict", "--compounds", path, "--json").json["peaks"]]
        )
    assert widths[0] == widths[1]
