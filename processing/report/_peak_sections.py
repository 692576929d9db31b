"""What a report says of one channel: its picture, peaks, amounts and suitability."""

from collections.abc import Mapping
from pathlib import Path

from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Peak

from ._chromatogram import plot_chromatograms
from ._html import Column, Document, Part, element, facts, fixed, picture, section, significant, table

PAGE_WIDTH_IN = 10.0
"""Drawn this wide, a plot's text is still legible on A4 or Letter."""


def named(channel: Document, names: Mapping[float, str]) -> Document:
    """Return a channel's results with the peaks at these retention times named."""
    peaks = [{**peak, "name": names.get(peak["retention_time_s"]) or peak.get("name")} for peak in channel["peaks"]]
    return {**channel, "peaks": peaks}


def chromatogram_section(title: str, channel: Document, trace: Chromatogram | None) -> Part:
    if trace is None or len(trace.signal) < 2:
        return None
    peaks = [Peak.from_dict(row) for row in channel["peaks"]]

    def draw(path: Path) -> None:
        plot_chromatograms(path, [("", trace, peaks)], width_in=PAGE_WIDTH_IN)

    caption = f"Channel {trace.channel}: {len(trace.signal)} samples"
    if lost := channel.get("lost_samples"):
        caption += f", of which {lost} were lost"
    if noise := significant(channel.get("noise"), 2):
        caption += f"; noise {noise} {trace.unit}"
    return section(title, picture(draw, f"{caption}. Baselines are red, and deconvolved peaks green."))


def peaks_section(title: str, channel: Document) -> Part:
    unit = channel.get("unit")
    narrow = any((peak.get("width_half_s") or 1) < 0.1 for peak in channel["peaks"])
    columns = [
        Column("No.", lambda peak: str(peak["number"])),
        Column("Compound", lambda peak: peak.get("name"), figure=False),
        _decimals("Time (s)", "retention_time_s", 4 if narrow else 2),
        _digits(f"Area ({unit}·s)" if unit else "Area", "area", 5),
        _decimals("Area %", "area_percent", 2),
        _digits(f"Height ({unit})" if unit else "Height", "height", 4),
        _digits("Width ½ (s)", "width_half_s", 3),
        _decimals("k", "k", 3),
        _decimals("Rs", "resolution", 2),
        _decimals("Plates", "plates", 0),
        _decimals("Symmetry", "symmetry", 2),
        _decimals("S/N", "signal_to_noise", 0),
        Column("Type", _type, figure=False),
    ]
    if not (rows := [{**peak, "number": number} for number, peak in enumerate(channel["peaks"], 1)]):
        return section(title, element("p", "No peaks were found."))
    key = "Start and end: B baseline, V valley, S shoulder, T skim, M forced, E edge, F fitted."
    return section(title, table(columns, rows), element("small", key))


def _type(peak: Document) -> str:
    flags = [flag for flag in peak.get("flags", ()) if flag != "deconvolved"]  # which F says
    return ", ".join(filter(None, [peak.get("type"), *flags]))


def amounts_section(results: Document, *more: Part) -> Part:
    if not results.get("amounts"):
        return None
    columns = [
        Column("Compound", lambda row: row["compound"] or "unnamed", figure=False),
        _decimals("Time (s)", "retention_time_s", 2),
        _digits("Amount", "amount", 4),
        _digits("SD", "amount_sd", 2),
        Column("Unit", lambda row: row["unit"], figure=False),
        _digits("Detection limit", "detection_limit", 2),
        _digits("Quantitation limit", "quantitation_limit", 2),
        Column("Internal standard", lambda row: row["internal_standard"], figure=False),
        Column("Flags", lambda row: ", ".join(row["flags"]).replace("_", " "), figure=False),
    ]
    method = facts([("Quantitation", results["quantitation"]["method"].replace("_", " "))])
    return section("Amounts", method, table(columns, results["amounts"]), *more)


def suitability_section(title: str, channel: Document) -> Part:
    columns = [
        Column("Result", lambda row: "passed" if row["passed"] else element("span", "FAILED", class_="failed"), False),
        Column("Figure", lambda row: row["figure"].replace("_", " "), figure=False),
        Column("Peak", lambda row: row["peak"], figure=False),
        _decimals("Time (s)", "retention_time_s", 2),
        _digits("Value", "value", 4),
        _digits("At least", "min", 4),
        _digits("At most", "max", 4),
        Column("Reason", lambda row: row["reason"], figure=False),
    ]
    return section(title, table(columns, channel.get("suitability") or ()))


def _decimals(title: str, key: str, decimals: int) -> Column:
    return Column(title, lambda row: fixed(row.get(key), decimals))


def _digits(title: str, key: str, digits: int) -> Column:
    return Column(title, lambda row: significant(row.get(key), digits))
