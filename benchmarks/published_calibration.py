"""Calibration, indices and widths against the published measurements in ../shared/reference.

python -m benchmarks.published_calibration
"""

from itertools import groupby
from pathlib import Path

import numpy as np

from tandemgc.config.compounds import load_compounds
from tandemgc.config.rig import load_rig
from tandemgc.config.tables import read_table
from tandemgc.processing import calibrate, indices, widths
from tandemgc.processing.indices.alkanes import alkane_carbons
from tandemgc.processing.regression import estimate


def rows(shared, name):
    return read_table(shared / "reference" / f"{name}.csv").rows


def index_errors(measured, k_column, index_column):
    """Return recomputed less printed index, by compound, for rows that include a ladder."""
    k = {row.text("compound"): row.number(k_column) for row in measured if row.number(k_column)}
    ladder = {n: value for name, value in k.items() if (n := alkane_carbons(name))}
    return {
        row.text("compound"): float(indices.kovats_index(row.number(k_column), list(ladder), list(ladder.values())))
        - row.number(index_column)
        for row in measured
        if row.number(index_column)
    }


def rig_a_index_errors(shared):
    measured = rows(shared, "rig_a_columns")
    return {
        (name, column): error
        for column in ("apolar", "polar")
        for name, error in index_errors(measured, f"k_{column}", f"index_{column}").items()
    }


def rig_b_tandem_index_errors(shared):
    runs = groupby(rows(shared, "rig_b_tandem"), lambda row: row.number("junction_gauge_kpa"))
    return [error for _, run in runs for error in index_errors(list(run), "k_measured", "index_measured").values()]


def regressed_index_errors(shared, name, *, own_ladder=False, probes=False):
    """Return (compounds, columns, [error, sd]) of indices regressed from the three printed tandem runs."""
    rig = load_rig(name)
    known = load_compounds(None, rig).compounds
    measured = [
        calibrate.Retention(
            row.text("compound"),
            rig.conditions.replace(junction_gauge_kpa=row.number("junction_gauge_kpa")),
            row.number("k_measured"),
        )
        for row in rows(shared, f"rig_{name}_tandem")
    ]
    phi1 = {}
    for setting in {item.conditions for item in measured} if probes else ():
        k = {item.compound: item.k for item in measured if item.conditions == setting}
        phi1[setting] = calibrate.retentivity_from_probes(rig, setting, k, known).phi1.value
    fits = calibrate.fit_column_retention(rig, measured, phi1=phi1, alkanes=known if own_ladder else ())
    printed = {row.text("compound"): row for row in rows(shared, f"rig_{name}_columns")}
    return np.array(
        [
            [
                (index.value - printed[fit.compound].number(f"index_{column}"), index.sd)
                for column, index in zip(rig.column_names, fit.index, strict=True)
            ]
            for fit in fits
            if not alkane_carbons(fit.compound)
        ]
    )


def rig_b_columns(shared):
    """Return each column's calibration, starting from its nominal 0.32 mm, and each row's Ψ over the printed one."""
    rig = load_rig("b")
    rig = rig.model_copy(update={"columns": tuple(c.model_copy(update={"bore_mm": 0.32}) for c in rig.columns)})

    def fitted(measured):
        inlets = [row.number("inlet_abs_kpa") - 100 for row in measured]
        times = [60 * row.number("holdup_min") for row in measured]
        return calibrate.fit_column(rig, measured[0].text("column"), inlets, times)

    measured = rows(shared, "rig_b_holdup")
    columns = [fitted(list(group)) for _, group in groupby(measured, lambda row: row.text("column"))]
    return columns, [fitted([row]).psi_mpa_s.value / row.number("psi_mpa_s") for row in measured]


def rig_b_gauge(shared):
    """Return the gauge's fit, and its true pressures less the printed ones."""
    rig, measured = load_rig("b"), rows(shared, "rig_b_retentivity")
    fit = calibrate.fit_gauge(
        rig,
        [
            calibrate.Retentivity(
                rig.conditions.replace(junction_gauge_kpa=row.number("junction_gauge_kpa")),
                estimate(row.number("phi1_11_compounds"), row.number("phi1_11_sd")),
            )
            for row in measured
        ],
    )
    printed = [row.number("true_junction_gauge_kpa") for row in measured]
    return fit, np.subtract([true.value for true in fit.true_junction_gauge_kpa], printed)


def rig_b_smoothness_percent(shared):
    """Return the worst misfit of k, on either column, to a parabola of ln k in the index."""
    measured, worst = rows(shared, "rig_b_columns"), []
    for column in ("apolar", "polar"):
        index, k = ([row.number(f"{what}_{column}") for row in measured] for what in ("index", "k"))
        parabola = calibrate.fit_parabola(index, np.log(k))
        worst.append(100 * np.abs([parabola.at(x).value for x in index] - np.log(k)).max())
    return max(worst)


def width_factor_errors(shared):
    """Return fitted less printed (slope, intercept) for each series and temperature."""
    errors = []
    for _, group in groupby(rows(shared, "width_factors"), lambda row: (row.text("series"), row.text("temperature_c"))):
        measured = list(group)
        first, carbons = measured[0], [row.number("carbon_number") for row in measured]
        base_s = first.number("holdup_width_s") * np.hypot(
            1, np.exp([row.number("ln_width_factor") for row in measured])
        )
        fit = widths.fit_homologue_widths(carbons, base_s, holdup_width_s=first.number("holdup_width_s"))
        errors.append((fit.slope - first.number("slope"), fit.intercept - first.number("intercept")))
    return np.array(errors)


def fame_widths(shared):
    measured = rows(shared, "fame_widths")
    return widths.fit_homologue_widths(
        *([row.number(column) for row in measured] for column in ("carbon_number", "base_width_s"))
    )


def main():
    shared = Path(__file__).resolve().parents[2] / "shared"
    errors = sorted(rig_a_index_errors(shared).items(), key=lambda item: -abs(item[1]))
    print("rig A, recomputed indices, the five worst:", [(*key, round(error, 2)) for key, error in errors[:5]])
    print(f"rig B, tandem indices from k: worst {np.abs(rig_b_tandem_index_errors(shared)).max():.3f}")
    for name, own_ladder, probes in (("a", 0, 0), ("b", 0, 0), ("b", 1, 0), ("b", 1, 1)):
        found = regressed_index_errors(shared, name, own_ladder=own_ladder, probes=probes)
        covered = 100 * (np.abs(found[..., 0]) < 1.96 * found[..., 1]).mean()
        print(
            f"rig {name.upper()}, regressed indices (own ladder {own_ladder}, probes {probes}): mean error by column",
            np.abs(found[..., 0]).mean(axis=0).round(2),
            f"{covered:.0f} % inside their intervals",
        )
    columns, ratios = rig_b_columns(shared)
    print("rig B, Ψ and bores:", [(round(c.psi_mpa_s.value, 4), round(c.bore_mm.value, 4)) for c in columns], end="; ")
    print(f"worst single Ψ {100 * np.abs(np.subtract(ratios, 1)).max():.2f} %")
    gauge, differences = rig_b_gauge(shared)
    print(f"rig B, gauge: offset {gauge.junction_offset_kpa.value:.2f} kPa, worst {np.abs(differences).max():.3f} kPa")
    print(f"rig B, ln k against index: worst {rig_b_smoothness_percent(shared):.2f} %")
    print("width factors, worst slope and intercept:", np.abs(width_factor_errors(shared)).max(axis=0).round(4))
    fames = fame_widths(shared)
    print(f"FAMEs: hold-up width {fames.holdup_width_s:.4f} s, r = {fames.r:.8f}")


if __name__ == "__main__":
    main()
