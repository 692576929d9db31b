"""What `tandemgc identify` prints."""

from tandemgc.processing.identify import Candidate, Identification

from .._output import number, print_table


def show(found: Identification, setting: str | None) -> None:
    """`setting` names what varied between the runs; None if the indices are those on each column."""
    peaks, cells = found.peaks, {}
    if setting:
        cells[setting] = [number(peak.setting, "g") for peak in peaks]
    cells["Peak"] = [str(peak.peak) for peak in peaks]
    if setting:
        cells["Index"] = [number(index, ".1f") for peak in peaks for index in peak.index.values()]
    else:
        for column in dict.fromkeys(column for peak in peaks for column in peak.index):
            cells[f"Index {column}"] = [number(peak.index.get(column), ".1f") for peak in peaks]
    cells["Area %"] = [number(peak.area_percent, ".2f") for peak in peaks]
    cells["Status"] = [peak.status for peak in peaks]
    cells["Candidates"] = ["; ".join(map(_candidate, peak.candidates)) or "none" for peak in peaks]
    if found.confirmation:
        cells["Hits"] = ["; ".join(peak.hits) or "none" for peak in peaks]
    print_table("Peaks", list(cells), zip(*cells.values(), strict=True))
    if found.confirmation:
        rows = [[item.compound, str(item.hits), "yes" if item.confirmed else "no"] for item in found.confirmation]
        print_table("Confirmation list", ["Compound", "Hits", "Stands"], rows)
    if found.bias:
        rows = [[axis, f"{bias:+.2f}"] for axis, bias in found.bias.items()]
        print_table("Index bias that was taken out", [setting or "Column", "Bias"], rows)


def _candidate(candidate: Candidate) -> str:
    if candidate.probability is None:
        return candidate.compound
    remark = ", poor fit" if candidate.poor_fit else ""
    return f"{candidate.compound} ({100 * candidate.probability:.1f} %{remark})"
