"""The tandem model against published measurements: python -m benchmarks.model

The tests hold these same figures to their limits. The data lie in ../shared.
"""

import csv
from pathlib import Path

import numpy as np

from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.program import OvenProgram, Ramp
from tandemgc.config.rig import Rig, load_rig
from tandemgc.processing import tandem
from tandemgc.processing.optimize import Goal, optimize
from tandemgc.processing.tandem.gas import psi_mpa_s, viscosity_pa_s

ALKANE_PROGRAMS = {
    "A": "40C 1min, 10C/min to 300C 3min",
    "B": "40C 1min, 15C/min to 300C 3min",
    "C": "40C 1min, 5C/min to 300C 3min",
    "D": "40C 1min, 5C/min to 180C 1min, 20C/min to 300C 1min",
}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def rig_a_tandem(shared):
    """Return Φ₁ at the three pressures, and the absolute errors of k (%) and of the index."""
    rig = load_rig("a")
    compounds = [*load_compounds(None, rig).compounds, Compound(name="undecane", k=(5.366, 17.82))]
    phi1, errors = {}, {"k_model": {}, "index_model": {}, "k_measured": {}, "index_measured": {}}
    for row in rows(shared / "reference/rig_a_tandem.csv"):
        junction = float(row["junction_gauge_kpa"])
        prediction = tandem.predict(rig, compounds, rig.conditions.replace(junction_gauge_kpa=junction))
        peak = next(peak for peak in prediction.peaks if peak.compound == row["compound"])
        phi1[junction] = prediction.phi1
        for column, found in errors.items():
            if row[column]:
                printed = float(row[column])
                error = 100 * (peak.k / printed - 1) if column.startswith("k") else peak.index - printed
                found[junction, peak.compound] = abs(error)
    return phi1, errors


def window_diagram(step_kpa, ambient_kpa=101.325):
    rig = load_rig("a").model_copy(update={"ambient_kpa": ambient_kpa})
    goal = Goal(widths=tandem.ConstantPlates(200_000), uncertainty=None)
    return optimize(rig, load_compounds(None, rig).compounds, goal=goal, span=(60, 190), step=step_kpa)


def interior_maxima(score):
    return int(np.sum((score[1:-1] > score[:-2]) & (score[1:-1] > score[2:])))


def rig_b_junction_errors_kpa(shared):
    rig = load_rig("b")
    return [
        tandem.junction_for_phi1(rig, rig.conditions, float(row["phi1_11_compounds"]))
        - float(row["true_junction_gauge_kpa"])
        for row in rows(shared / "reference/rig_b_retentivity.csv")
    ]


def rig_b_errors_percent(shared):
    """Return the errors of k at the true junction pressures, for the derived alkanes and for the other compounds."""
    rig, true_kpa = load_rig("b"), {"30": 29.1, "40": 38.8, "50": 49.3}
    compounds, alkanes, others = load_compounds(None, rig).compounds, [], []
    for row in rows(shared / "reference/rig_b_tandem.csv"):
        conditions = rig.conditions.replace(junction_gauge_kpa=true_kpa[row["junction_gauge_kpa"]])
        peak = next(
            peak for peak in tandem.predict(rig, compounds, conditions).peaks if peak.compound == row["compound"]
        )
        errors = alkanes if row["index_measured"].endswith("00.00") else others
        errors.append(abs(100 * (peak.k / float(row["k_measured"]) - 1)))
    return alkanes, others


def cut_column(length_m, bore_mm, film_um, *, share=0.5, inlet_gauge_kpa=100.0, **rest):
    """Return one column as a rig: cut in two, with a passive junction."""
    column = {"bore_mm": bore_mm, "film_um": film_um}
    return Rig(
        name="single",
        columns=[
            {"name": "front", "length_m": share * length_m, **column},
            {"name": "back", "length_m": (1 - share) * length_m, **column},
        ],
        conditions={"inlet_gauge_kpa": inlet_gauge_kpa, "oven_c": 100.0},
        limits={"inlet_gauge_kpa": (1.0, 500.0), "oven_c": (20.0, 350.0)},
        **rest,
    )


def database(path):
    laws = {
        row["Name"]: tandem.RetentionLaw(float(row["Tchar"]), float(row["thetachar"]), float(row["DeltaCp"]))
        for row in rows(path)
    }
    return [tandem.compound_from_laws(name, (law, law), reference_c=100.0) for name, law in laws.items()]


def alkane_predictions(shared, share=0.5):
    rig = cut_column(11.18, 0.104, 0.104, share=share, carrier="H2", ambient_kpa=101.3, inlet_gauge_kpa=310.264)
    compounds = database(shared / "retention/alkanes/Database_Leppert2020b.csv")
    return {
        name: tandem.predict(rig, compounds, rig.conditions, program=tandem.parse_program(text)[0])
        for name, text in ALKANE_PROGRAMS.items()
    }


def alkane_errors(shared):
    """Return the errors of time (%) and measured over predicted widths, as (programs, C9 to C30)."""
    times, widths = [], []
    for name, prediction in alkane_predictions(shared).items():
        measured = rows(shared / f"retention/alkanes/Leppert2020b_measured_RT_prog{name}.csv")
        pairs = list(zip(measured, prediction.peaks, strict=True))
        times.append([100 * abs(peak.retention_time_s / 60 / float(row["RT"]) - 1) for row, peak in pairs])
        widths.append([4 * float(row["width"]) / peak.width_base_s for row, peak in pairs])
    return np.array(times), np.array(widths)


MIXTURE_RIG = cut_column(29.8, 0.25, 0.5, carrier="He", outlet="vacuum")


def mixture_runs(shared, kind):
    """Read the stacked tables of the runs meant for fitting ("meas") or for checking ("comp")."""
    text = (shared / f"retention/mixture/{kind}_df05_Rxi5SilMS.csv").read_text(encoding="utf-8-sig")
    programs, times = (
        [
            {key: value for key, value in row.items() if value}
            for row in csv.DictReader(f"run{part}".splitlines(), delimiter=";")
        ]
        for part in text.split("measurement")[1:]
    )
    runs = {}
    for program, measured in zip(programs, times, strict=True):
        del program["run"]
        name, value = measured.pop("run"), {key: float(cell) for key, cell in program.items()}
        plateaus = [n for n in range(1, 6) if f"T{n}" in value]
        ramps = [
            Ramp(rate_c_per_min=value[f"RT{n - 1}"], to_c=value[f"T{n}"], hold_s=60 * value[f"t{n}"])
            for n in plateaus[1:]
        ]
        runs[name] = tandem.ProgrammedRun(
            MIXTURE_RIG.conditions,
            OvenProgram(start_c=value["T1"], hold_s=60 * value["t1"], ramps=ramps),
            {compound: 60 * float(minutes) for compound, minutes in measured.items()},
            [value[f"p{n}"] / 1000 for n in plateaus],
            value["pamb"] / 1000,
        )
    return runs


def mixture_errors_percent(compounds, runs):
    errors = []
    for run in runs:
        rig = MIXTURE_RIG.model_copy(update={"ambient_kpa": run.ambient_kpa})
        prediction = tandem.predict(
            rig, compounds, run.conditions, program=run.program, inlet_program_gauge_kpa=run.inlet_program_gauge_kpa
        )
        errors += [
            100 * abs(peak.retention_time_s / run.retention_times_s[peak.compound] - 1) for peak in prediction.peaks
        ]
    return np.array(errors)


def mixture_errors(shared):
    """Return the errors (%) of the 11 programmed runs and of the isothermal one, from the published parameters."""
    runs = mixture_runs(shared, "meas") | mixture_runs(shared, "comp")
    compounds, isothermal = database(shared / "retention/mixture/database_Rxi5SilMS_beta125.csv"), runs.pop("comp5")
    return mixture_errors_percent(compounds, runs.values()), mixture_errors_percent(compounds, [isothermal])


def mixture_fit(shared):
    """Fit the seven single ramps; return the fits, and their errors (%) on the other runs: programmed, isothermal."""
    fits = tandem.fit_retention(MIXTURE_RIG, list(mixture_runs(shared, "meas").values()), one_phase=True)
    *programmed, isothermal = mixture_runs(shared, "comp").values()
    compounds = [fit.compound for fit in fits]
    return fits, mixture_errors_percent(compounds, programmed), mixture_errors_percent(compounds, [isothermal])


def main():
    shared = Path(__file__).resolve().parents[2] / "shared"

    def show(what, errors):
        print(f"{what}: mean {np.mean(errors):.3f}, worst {np.max(errors):.3f}")

    rig = load_rig("a")
    print("H2 viscosity at 60 and 70 °C:", [round(1e6 * viscosity_pa_s("H2", c), 3) for c in (60.0, 70.0)])
    print("rig A's Ψ with N2:", [round(psi_mpa_s(column, "N2", 60.0), 2) for column in rig.columns])
    phi1, errors = rig_a_tandem(shared)
    print("rig A's Φ₁:", {junction: round(value, 4) for junction, value in phi1.items()})
    for column, found in errors.items():
        show(f"rig A against {column}", list(found.values()))
    show(
        "rig A against k_model, without undecane",
        [e for (_, name), e in errors["k_model"].items() if name != "undecane"],
    )
    for step_kpa, ambient_kpa in ((0.0005, 101.325), (1, 101.325), (0.0005, 100.0), (1, 100.0)):
        optimum = window_diagram(step_kpa, ambient_kpa)
        best = [(round(one.conditions.junction_gauge_kpa, 2), round(one.score, 3)) for one in optimum.best[:3]]
        print(
            f"windows, step {step_kpa}, ambient {ambient_kpa}: {interior_maxima(optimum.diagram.score)} maxima, {best}"
        )
    show("rig B's junction from Φ₁ (kPa)", np.abs(rig_b_junction_errors_kpa(shared)))
    for what, found in zip(("derived alkanes", "other compounds"), rig_b_errors_percent(shared), strict=True):
        show(f"rig B's k (%), {what}", found)
    times, widths = alkane_errors(shared)
    show("alkanes, time (%)", times)
    show("alkanes from C15, time (%)", times[:, 6:])
    print(f"alkanes, measured/predicted width: {widths.min():.3f} to {widths.max():.3f}")
    fits, *fitted = mixture_fit(shared)
    for source, found in (("published", mixture_errors(shared)), ("fitted", fitted)):
        show(f"mixture, {source} parameters, programmed (%)", found[0])
        show(f"mixture, {source} parameters, isothermal (%)", found[1])
    print(f"fit: worst residual {max(fit.worst_error_s for fit in fits):.2f} s; 2-octanone {fits[0].laws[0]}")


if __name__ == "__main__":
    main()
