"""Small files in every format that is read, built from the formats' descriptions. All hold the same trace."""

import io
import json
import struct
import zipfile

import numpy as np
from scipy.io import netcdf_file

RATE_HZ = 5
TIME_S = np.arange(300) / RATE_HZ
COUNTS = np.round(
    -40 + 3 * np.random.default_rng(1).standard_normal(300) + 4e6 * np.exp(-((TIME_S - 30) ** 2) / 2)
).astype(int)


def lines(rows, end="\n"):
    return "".join(f"{row}{end}" for row in rows)


def csv_text(header="time_s,FID (pA)", row="{t:.1f},{y}"):
    rows = [row.format(t=t, m=t / 60, y=y, n=n) for n, (t, y) in enumerate(zip(TIME_S, COUNTS, strict=True))]
    return lines([header] * bool(header) + rows)


def andi(*, arrays=None, scalars=None, **attributes):
    buffer = io.BytesIO()
    file = netcdf_file(buffer, "w")
    defaults = {"retention_unit": "time in seconds", "detector_unit": "uVolts", "detector_name": "FID"}
    for name, text in {**defaults, **attributes}.items():
        if text is not None:
            setattr(file, name, text)
    for name, values in {"ordinate_values": COUNTS, **(arrays or {})}.items():
        if values is not None:
            file.createDimension(f"{name}_number", len(values))
            file.createVariable(name, "f", (f"{name}_number",))[:] = values
    for name, value in {"actual_sampling_interval": 0.2, "actual_delay_time": 0, **(scalars or {})}.items():
        file.createVariable(name, "f", ()).data[...] = value
    file.flush()
    return buffer.getvalue()


def second_differences(counts):
    body, value, slope = b"", 0, 0
    for count in map(int, counts):
        bend = count - value - slope
        if body and abs(bend) < 0x7FFF:
            body, slope = body + struct.pack(">h", bend), count - value
        else:
            body, slope = body + b"\x7f\xff" + count.to_bytes(6, signed=True), 0
        value = count
    return body


def chemstation(version, counts=COUNTS, *, scale=1.0, first_ms=0.0, step_ms=200.0, signal="FID1A, Front Signal"):
    narrow = version == 81
    header = bytearray(0x400 if narrow else 0x1800)
    header[: len(str(version)) + 1] = bytes([len(str(version))]) + str(version).encode()
    places = (0x18, 0xB2, 0x244, 0x254) if narrow else (0x35A, 0x957, 0x104C, 0x1075)
    for at, text in zip(places, ("mix 1", "24-Jul-23, 21:37:10", "pA", signal), strict=True):
        stored = bytes([len(text)]) + text.encode("cp1252" if narrow else "utf-16-le")
        header[at : at + len(stored)] = stored
    body = np.asarray(counts, "<f8").tobytes() if version == 179 else second_differences(counts)
    body += b"\0\0" * (version == 181)
    blocks = 0 if narrow else round((len(header) + len(body)) / 512)
    struct.pack_into(">Iff", header, 0x116, blocks, first_ms, first_ms + step_ms * (len(counts) - (not narrow)))
    struct.pack_into(">d", header, 0x284 if narrow else 0x127C, scale)
    return bytes(header) + body


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return buffer.getvalue()


def openlab_members():
    signals = "".join(
        f"<Signal><Encoding>Agilent.OpenLab.Rawdata/{kind}</Encoding><TraceId>{trace}</TraceId>"
        f"<ChannelName>{name}</ChannelName><NumberOfValues>300</NumberOfValues></Signal>"
        for kind, trace, name in (("Signal179", "a1", "FID2B"), ("InstrumentTrace179", "b2", "Oven"))
    )
    manifest = (
        '\ufeff<?xml version="1.0" encoding="utf-8"?><ACMD xmlns="urn:schemas-agilent-com:acmd20"><InjectionInfo>'
        f"<SampleName>mix 1</SampleName><Signals>{signals}</Signals></InjectionInfo></ACMD>"
    )
    return {"injection.acmd": manifest.encode(), "a1.CH": chemstation(179), "b2.IT": b"curve"}


def shimadzu(section="Chromatogram (Ch1)", extra=()):
    header = ["[Header]", "Application Name\tLabSolutions", "", "[Sample Information]", "Sample Name\tmix 1", ""]
    trace = [f"[{section}]", "Interval(msec)\t200", "# of Points\t300", *extra]
    return lines(header + trace) + csv_text("R.Time (min)\tIntensity", "{m:.5f}\t{y}") + "\n"


def chromeleon(data_title="Chromatogram Data:", titles="Time (min)\tStep (s)\tValue (pA)"):
    header = ["Channel\tFID", "", "Injection\tmix 1", "", "Chromatogram Data Information:", "Data Points\t300", ""]
    return lines([*header, data_title]) + csv_text(titles, "{m:.6f}\t0.2\t{y}.0").replace("\t0.2", "\tn.a.", 1)


def ezchrom():
    header = [
        *("Version:\t3", "Maxchannels:\t2", "Sample ID:\tmix 1", "Sampling Rate:\t5.000000\t10.000000\tHz"),
        *("Total Data Points:\t300\t100\tPts.", "X Axis Title:\tMinutes\tMinutes", "Y Axis Title:\tpA\t25 µV"),
        *("X Axis Multiplier:\t0.016667\t0.016667", "Y Axis Multiplier:\t1.0\t0.25"),
    ]
    return lines([*header, *COUNTS, *COUNTS[:100]])


def peaksimple():
    header = ["<TYPE>=CHROM", "<DESCRIPTION>=FID", "<SAMPLE>=mix 1", "<RATE>=5Hz", "<SIZE>=300"]
    return lines(header, "\r\n") + lines((f"{y},{y}" for y in COUNTS), "\r\r\n")


def fusion(stamp="2022-06-08T14:10:58.301Z"):
    detector = {"nValuesPerSecond": 5, "nValuesOffset": 845, "nValuesExpected": 300, "values": COUNTS.tolist()}
    return json.dumps({"annotations": {"name": "mix 1"}, "runTimeStamp": stamp, "detectors": {"moduleA:tcd": detector}})


def every_format():
    """Return a file's name and content for each format."""
    return {
        "andi.cdf": andi(sample_name="mix 1", injection_date_time_stamp="19921225035847-0800"),
        **{f"v{version}.ch": chemstation(version) for version in (81, 179, 181)},
        "openlab.dx": zipped(openlab_members()),
        "shimadzu.txt": shimadzu().encode(),
        "chromeleon.txt": chromeleon().encode("utf-8-sig"),
        "ezchrom.asc": ezchrom().encode("latin-1"),
        "peaksimple.asc": peaksimple().encode("utf-8-sig"),
        "run.fusion-data": fusion().encode(),
        "runs.zip": zipped({"a.fusion-data": fusion()}),
        "trace.csv": csv_text().encode(),
        "european.csv": csv_text("Bericht\n\nZeit;FID;TCD\nmin;pA;µV", "{m:.5f};{y};{n}.5")
        .replace(".", ",")
        .encode("utf-16"),
        "spaced.xy": csv_text("", "  {m:.8e}   {y}").encode(),
    }
