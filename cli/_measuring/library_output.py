"""What `tandemgc library` writes and prints."""

from collections.abc import Sequence
from pathlib import Path

from tandemgc.config.library import Indexed, IndexTable
from tandemgc.processing.formats import write_csv

from .._output import print_table
from .._shared.messages import with_sd


def write(path: Path, library: IndexTable) -> None:
    def cells(entry: Indexed, axes: Sequence[str]) -> list[float | None]:
        return [
            round(values[axis], 2) if axis in values else None
            for values in (entry.index, entry.index_sd)
            for axis in axes
        ]

    if library.setting is None:
        header = ["compound", *(f"index_{axis}{end}" for end in ("", "_sd") for axis in library.axes)]
        write_csv(path, header, ([entry.name, *cells(entry, library.axes)] for entry in library.entries))
    else:
        rows = (
            [float(axis), e.name, *cells(e, [axis])]
            for axis in library.axes
            for e in library.entries
            if axis in e.index
        )
        write_csv(path, [library.setting, "compound", "index", "index_sd"], rows)


def show(library: IndexTable) -> None:
    rows = [
        [entry.name, *(with_sd(entry.index.get(axis), entry.index_sd.get(axis), ".2f") for axis in library.axes)]
        for entry in library.entries
    ]
    title = f"Retention indices of {len(rows)} compounds" + (f", by {library.setting}" if library.setting else "")
    print_table(title, ["Compound", *library.axes], rows)
