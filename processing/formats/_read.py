"""Recognises a file by its content, and hands it to its reader."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.config.text import decode, printable, read_bytes
from tandemgc.processing.chromatogram import Chromatogram

from ._andi import is_andi, read_andi
from ._archive import Archive, is_openlab, is_zip, read_openlab
from ._chemstation import is_chemstation, read_signal
from ._delimited import read_delimited
from ._fusion import is_json, read_fusion
from ._trace import MAX_FILE_BYTES, check_total
from ._vendor_text import vendor_reader
from .time_units import seconds_per

_HEAD_BYTES = 8192
_HDF5 = b"\x89HDF\r\n\x1a\n"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an OLE file (EZChrom .dat, Shimadzu .gcd, Excel .xls); export it as ANDI or text",
    b"CDF\x05": "64-bit netCDF, not the classic netCDF that ANDI requires",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF": "a PDF document, not a chromatogram",
    b"\x89PNG": "a picture, not a chromatogram",
    b"\xff\xd8\xff": "a picture, not a chromatogram",
}
_KNOWN_SUFFIXES = (".cdf", ".ch", ".dx", ".fusion-data", ".h5", ".xy")
_TEXT_SUFFIXES = (".asc", ".txt", ".csv", ".tsv")


def read_chromatograms(path: str | Path, *, time_unit: str | None = None) -> list[Chromatogram]:
    """Return every channel of a file or a ChemStation `.D` folder; docs/files.md lists the formats.

    `time_unit` ("s", "min", "ms" or "h") serves for files that state none. What a reader had to assume is in each
    chromatogram's `notes`. A file that cannot be read raises an `InputError` that names it and the cause.
    """
    path, unit_s = Path(path), seconds_per(time_unit)
    if path.is_dir():
        signals = _signal_files(path)
        if not signals:
            raise InputError(f"{path}: is a folder without ChemStation signals (.ch files); name the trace files in it")
        return _distinct([trace for signal in signals for trace in read_chromatograms(signal)])
    if _head(path).startswith(_HDF5):
        return _read_run(path)
    data = read_bytes(path, max_bytes=MAX_FILE_BYTES)
    with _naming(path), np.errstate(all="ignore"):  # a damaged file's numbers may overflow; they are checked afterwards
        return _read_archive(Archive(data), unit_s) if is_zip(data) else _read_data(data, path.name, unit_s)


def find_chromatograms(folder: str | Path) -> list[Path]:
    """Return what `read_chromatograms` should be given to read a folder: itself if it is a `.D`, else its traces."""
    folder = Path(folder)
    if _signal_files(folder):
        return [folder]
    children = sorted(folder.iterdir())
    runs = [child for child in children if child.is_dir() and _signal_files(child)]
    files = _choose(
        [child.name for child in children if child.is_file()], lambda name: _head(folder / name), bool(runs)
    )
    return sorted(runs + [folder / name for name in files])


@contextmanager
def _naming(source: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _head(path: Path) -> bytes:
    """Return a regular file's first bytes. Whatever keeps it from being read is reported when it is read in full."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    except OSError:
        pass
    return b""


def _signal_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() == ".ch" and not path.name.startswith("."))


def _choose(names: Sequence[str], head: Callable[[str], bytes], have_others: bool = False) -> list[str]:
    """Pick the traces among the files of a folder or archive. Beside instruments' files, plain text is a report."""
    suffixes = {name: PurePath(name).suffix.lower() for name in names if not PurePath(name).name.startswith(".")}
    texts = [name for name, suffix in suffixes.items() if suffix in _TEXT_SUFFIXES]
    known = [name for name, suffix in suffixes.items() if suffix in _KNOWN_SUFFIXES]
    known += [name for name in texts if vendor_reader(_opening(head(name)))]
    return sorted(known) if known or have_others else texts


def _opening(data: bytes) -> str:
    """Return the beginning of a text; an empty one if it is not text at all."""
    for size in (_HEAD_BYTES, _HEAD_BYTES - 2):  # the cut may part a pair of UTF-16 surrogates
        try:
            text, _ = decode(data[: min(size, len(data) // 4 * 4)], any_code_page=True)
        except InputError:
            continue
        controls = sum(character < " " and character not in "\n\t\f\x1b" for character in text)
        return "" if controls > 2 + len(text) / 50 else text
    return ""


def _read_data(data: bytes, name: str, unit_s: float | None) -> list[Chromatogram]:
    if is_andi(data):
        return read_andi(data, unit_s)
    if is_chemstation(data):
        return [read_signal(data, PurePath(name).stem)]
    for mark, kind in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(f"is {kind}")
    head = _opening(data).lstrip()
    if not head:
        raise InputError("is not a chromatogram in any known format" if len(data.strip()) > 4 else "is empty")
    if head.startswith(("<?xml", "<!", "<html", "<GAML")):
        raise InputError("is XML or HTML, which is not read; export the trace as ANDI or CSV")
    text, _ = decode(data, any_code_page=True)
    if is_json(head):
        return read_fusion(text)
    reader = vendor_reader(head)
    return _distinct(reader(text) if reader else read_delimited(text, name, unit_s))


def _read_archive(archive: Archive, unit_s: float | None) -> list[Chromatogram]:
    """Read an OpenLab file, or else every trace in the archive, in order of injection where that is known."""
    if is_openlab(archive):
        return _distinct(read_openlab(archive))
    if "xl/workbook.xml" in archive.names:
        raise InputError("is an Excel workbook; save the sheet as CSV")
    names = _choose(archive.names, lambda name: archive.head(name, _HEAD_BYTES))
    if not names:
        raise InputError("is an archive without a chromatogram")
    archive.reserve(names)
    traces, points = [], 0
    for name in names:
        with _naming(member := printable(name)):
            data = archive.read(name)
            if is_zip(data) or data.startswith(_HDF5):
                raise InputError("cannot be read inside an archive; unpack it first")
            found = _read_data(data, name, unit_s)
        traces += [replace(trace, metadata={**trace.metadata, "member": member}) for trace in found]
        points += sum(len(trace.signal) for trace in found)
        check_total(points)
    return sorted(traces, key=lambda trace: trace.metadata.get("injected_at", ""))


def _read_run(path: Path) -> list[Chromatogram]:
    from tandemgc.processing.runs import read_run

    run = read_run(path)
    notes = () if run.status == "complete" else (f"the run is not complete: its status is {run.status}",)
    traces = [replace(trace, notes=(*trace.notes, *notes)) for trace in run.chromatograms if len(trace.signal) > 1]
    if not traces:
        raise InputError(f"{path}: the run has no recorded signal")
    return traces


def _distinct(traces: list[Chromatogram]) -> list[Chromatogram]:
    """Number the channels that share a name, so that each can be asked for."""
    total, seen = Counter(trace.channel for trace in traces), Counter[str]()
    named = []
    for trace in traces:
        seen[trace.channel] += 1
        named.append(
            replace(trace, channel=f"{trace.channel} {seen[trace.channel]}") if total[trace.channel] > 1 else trace
        )
    return named
