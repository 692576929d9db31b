"""Zip archives, unpacked in memory within limits, and the OpenLab CDS `.dx` files that are such archives."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from tandemgc.config.errors import InputError
from tandemgc.config.text import decode, printable
from tandemgc.processing.chromatogram import Chromatogram

from ._chemstation import read_signal
from ._trace import MAX_FILE_BYTES, check_channels, check_total, injection_time, make_trace

MAX_MEMBERS = 10_000

_MAX_RATIO = 100
_ALWAYS_UNPACKED_BYTES = 16 << 20
_MAX_MANIFEST_BYTES = 8 << 20
_MANIFEST = "injection.acmd"


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def _unzipping() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError, struct.error):
        raise InputError("truncated or damaged zip archive") from None


class Archive:
    """Reads members by name, never beyond the size that each declares."""

    def __init__(self, data: bytes) -> None:
        if data.count(b"PK\x01\x02") > MAX_MEMBERS:
            raise InputError(f"has more than the limit of {MAX_MEMBERS} members")
        with _unzipping():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._members = {item.filename: item for item in self._zip.infolist() if item.filename[-1:] not in "/"}
        self._limit = min(MAX_FILE_BYTES, max(_ALWAYS_UNPACKED_BYTES, _MAX_RATIO * len(data)))
        self.names = sorted(self._members)

    def head(self, name: str, size: int) -> bytes:
        member = self._members[name]
        if member.flag_bits & 1:
            raise InputError("is an encrypted archive; unpack it first")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others inflate without bound
            raise InputError("is damaged, or compressed by a method other than deflate; unpack it first")
        with _unzipping(), self._zip.open(member) as file:
            return file.read(size)

    def size(self, name: str) -> int:
        return self._members[name].file_size

    def reserve(self, names: list[str]) -> None:
        """Refuse at once members that would unpack to more than the limit."""
        if sum(map(self.size, names)) > self._limit:
            raise InputError(f"unpacks to more than the limit of {self._limit >> 20} MiB for an archive of its size")

    def read(self, name: str) -> bytes:
        return self.head(name, self.size(name) + 1)


def is_openlab(archive: Archive) -> bool:
    return _MANIFEST in map(str.lower, archive.names)


def read_openlab(archive: Archive) -> list[Chromatogram]:
    """Read the detector signals that the manifest lists; spectra and instrument curves are passed over."""
    names = {name.lower(): name for name in archive.names}
    manifest = _parse_manifest(archive, names[_MANIFEST])
    run = {
        "format": "OpenLab CDS",
        "sample": manifest.findtext(".//{*}SampleName", ""),
        "operator": manifest.findtext(".//{*}RunOperator", ""),
        "method": manifest.findtext(".//{*}AcquisitionMethod", ""),
        **injection_time(manifest.findtext(".//{*}RunDateTime", "")),
    }
    signals = {}
    for signal in manifest.iterfind(".//{*}Signal"):
        member = names.get(signal.findtext("{*}TraceId", "").lower() + ".ch")
        if member is not None:
            signals[member] = signal
        elif signal.findtext("{*}Encoding", "").endswith("/Signal179"):
            raise InputError(f"damaged: the signal {_channel(signal)} is listed but not stored")
    if not signals:
        raise InputError("is an OpenLab file without a detector signal")
    check_channels(len(signals))
    archive.reserve(list(signals))
    traces = []
    for member, signal in signals.items():
        count = signal.findtext("{*}NumberOfValues", "")[:12]
        trace = read_signal(archive.read(member), "", points=int(count) or None if count.isdecimal() else None)
        unit = trace.unit or signal.findtext("{*}Units", "")
        channel = _channel(signal) or trace.channel
        traces.append(
            make_trace(trace.time_s, trace.signal, channel=channel, unit=unit, metadata=run, notes=trace.notes)
        )
        check_total(sum(len(trace.signal) for trace in traces))
    return sorted(traces, key=lambda trace: trace.channel)


def _channel(signal: ElementTree.Element) -> str:
    name = signal.findtext("{*}ChannelName") or signal.findtext("{*}Description", "").partition(",")[0]
    return printable(name[:200])


def _parse_manifest(archive: Archive, name: str) -> ElementTree.Element:
    if archive.size(name) > _MAX_MANIFEST_BYTES:
        raise InputError(f"its {_MANIFEST} is larger than the limit of {_MAX_MANIFEST_BYTES >> 20} MiB")
    text, _ = decode(archive.read(name), any_code_page=True)
    if "<!DOCTYPE" in text or "\0" in text:  # entities can expand without bound
        raise InputError(f"its {_MANIFEST} is not plain XML")
    try:
        return ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"its {_MANIFEST} is damaged: {error}") from None
