"""The tables that `tandemgc widths` prints for a homologous series."""

from typing import Any

from tandemgc.processing.widths import WidthFit

from .._output import number, print_table
from .._shared.messages import with_error, with_sd
from .widths import Fits


def _show_fit(fit: WidthFit, celsius: float | None) -> None:
    figures = [
        ["Hold-up width w_M (s)", with_sd(fit.holdup_width_s, fit.holdup_width_sd_s, ".3f")],
        ["Slope", with_sd(fit.slope, fit.slope_sd, ".4f")],
        ["Intercept", with_sd(fit.intercept, fit.intercept_sd, ".3f")],
        ["r", number(fit.r, ".8f")],
    ]
    if fit.holdup_s:
        figures.append(["Hold-up time (s)", f"{fit.holdup_s:.2f}"])
    print_table(
        "ln p′ against carbon number" + ("" if celsius is None else f" at {celsius:g} °C"),
        ["Quantity", "Value"],
        figures,
    )
    members = [(item, "measured") for item in fit.homologues]
    members += [(item, "extrapolated" if item.extrapolated else "predicted") for item in fit.predictions]
    rows = [
        [
            f"C{item.carbon_number}",
            source,
            with_sd(item.base_width_s, item.base_width_sd_s, ".3f"),
            f"{item.width_factor:.3f}",
            number(item.retention_time_s, ".1f"),
            number(item.plates, ".0f"),
            number(item.adjusted_plates, ".0f"),
            number(item.resolution_to_next, ".1f"),
        ][: 8 if fit.holdup_s else 4]
        for item, source in sorted(members, key=lambda member: member[0].carbon_number)
    ]
    print_table(
        "Homologues", ["", "", "Base width (s)", "p′", "Time (s)", "N", "N′", "Rs to next"][: len(rows[0])], rows
    )
    if len(fit.laws) > 1:
        rows = [
            [
                law.name,
                law.formula,
                f"{law.intercept:.4g}",
                f"{law.slope:.4g}",
                f"{law.r:.6f}",
                f"{law.rms_error_percent:.2f}",
            ]
            for law in fit.laws
        ]
        print_table("Width laws, the best first", ["Law", "", "a", "b", "r", "Width error (rms %)"], rows)


def show_fits(fits: Fits, document: dict[str, Any]) -> None:
    for celsius, fit in fits.items():
        _show_fit(fit, celsius)
    if len(fits) == 1:
        return
    laws = {"ln p′": document["width_factor_law"], "ln k": document["k_law"]}
    rows = [[name, *map(with_error, (law.a, law.b, law.c, law.d))] for name, law in laws.items() if law]
    print_table("a + b·n + c/T + d·n/T, ± 95 %", ["Of", "a", "b", "c (K)", "d (K)"], rows)
