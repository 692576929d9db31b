"""The files that `analyze` writes. None may take the place of an input, or of another of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from tandemgc.config.errors import InputError
from tandemgc.config.files import refuse_overwrite
from tandemgc.processing.formats import write_andi, write_trace_csv
from tandemgc.processing.formats.exports import write_json, write_peak_rows

from ._recipe import Analysis

_PANELS_A_PICTURE = 4
_LEADING = ("file", "sample", "channel", "unit")


@dataclass(frozen=True, kw_only=True)
class Outputs:
    inputs: tuple[Path, ...]
    plot: Path | None
    table: Path | None
    folder: Path | None
    formats: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.plot:
            from tandemgc.processing.report import picture_format

            picture_format(self.plot)
        for path in filter(None, (self.plot, self.table)):
            refuse_overwrite(path, self.inputs)
        if self.table and self.table.is_file():  # `--csv *.csv` would otherwise destroy the first trace
            with self.table.open("rb") as file:
                opening = file.read(100)
            if opening and ",".join(_LEADING).encode() not in opening:
                raise InputError(f"{self.table}: exists and is not a peak table from --csv; choose another name")
        if self.plot and self.table and self.plot.resolve() == self.table.resolve():
            raise InputError("--plot and --csv name the same file")

    def export(self, stem: str, analyses: Sequence[Analysis]) -> None:
        """Write one file's traces as <stem>.<channel>.cdf and so on."""
        if self.folder is None:
            return
        sources = (
            (analysis.chromatogram.metadata.get("member"), analysis.chromatogram.channel) for analysis in analyses
        )
        names = distinct_names(f"{Path(member).stem}_{channel}" if member else channel for member, channel in sources)
        for name, analysis in zip(names, analyses, strict=True):
            base, trace = self.folder / f"{stem}.{name}", analysis.chromatogram
            if "andi" in self.formats:
                write_andi(self._free(f"{base}.cdf"), trace, analysis.integration.peaks, indices=analysis.indices)
            if "csv" in self.formats:
                write_trace_csv(self._free(f"{base}.trace.csv"), trace)
                _write_table(self._free(f"{base}.peaks.csv"), [analysis.document()])
            if "json" in self.formats:
                samples = {"time_s": trace.time_s.round(9), "signal": trace.signal}
                write_json(self._free(f"{base}.json"), {"format_version": 1, **analysis.document(), **samples})

    def summarize(self, documents: Sequence[dict[str, Any]], analyses: Sequence[Analysis]) -> list[Path]:
        """Write what covers all the files, and return the paths written."""
        written = []
        if self.table:
            _write_table(self.table, documents)
            written.append(self.table)
        if self.plot:
            from tandemgc.processing.report import plot_chromatograms

            panels = [(title(item.document()), item.chromatogram, item.integration.peaks) for item in analyses]
            for page, start in enumerate(range(0, len(panels), _PANELS_A_PICTURE), 1):
                written.append(self.plot.with_stem(f"{self.plot.stem}-{page}") if start else self.plot)
                plot_chromatograms(self._free(written[-1]), panels[start : start + _PANELS_A_PICTURE])
        return written

    def _free(self, path: str | Path) -> Path:
        refuse_overwrite(path, self.inputs)
        return Path(path)


def title(document: dict[str, Any]) -> str:
    return ", ".join(filter(None, (document["file"], document["metadata"].get("member"), document["channel"])))


def stems(paths: Sequence[Path]) -> list[str]:
    """Name each input for its exports. Every `.D` folder has its FID1A.ch, so there the folder gives the name."""
    folders = (path.absolute().parent if path.suffix.lower() == ".ch" else path.resolve() for path in paths)
    return distinct_names(
        (folder if folder.suffix.lower() == ".d" else path.resolve()).stem
        for path, folder in zip(paths, folders, strict=True)
    )


def distinct_names(texts: Iterable[str]) -> list[str]:
    """Turn users' text into parts of file names: no dot or slash, and no two alike even if case is ignored."""
    names: dict[str, str] = {}
    for text in texts:
        plain = re.sub(r"[^\w-]+", "_", text).strip("_").encode()[-100:].decode(errors="ignore") or "trace"
        choices = (f"{plain}-{number}" if number > 1 else plain for number in count(1))
        name = next(choice for choice in choices if choice.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def _write_table(path: Path, documents: Sequence[dict[str, Any]]) -> None:
    rows = (
        {**document["metadata"], **document, "peak": number, **peak}
        for document in documents
        for number, peak in enumerate(document["peaks"], 1)
    )
    indexed = any(document["ladder"] for document in documents)
    trailing = ["index", "injected_at", "member"] if indexed else ["injected_at", "member"]
    write_peak_rows(path, rows, leading=_LEADING, trailing=trailing)
