"""Writes ANDI/AIA files (ASTM E1947) with their peak table. All times are in seconds."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.config.files import replacing
from tandemgc.config.text import printable
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Peak

_UNSET = -9999.0
_STRING_SIZES = (2, 4, 8, 16, 32, 64, 128, 255)
_PEAK_FIGURES: dict[str, Callable[[Peak], float | None]] = {
    "peak_retention_time": lambda peak: peak.retention_time_s,
    "peak_area": lambda peak: peak.area,
    "peak_area_percent": lambda peak: peak.area_percent,
    "peak_height": lambda peak: peak.height,
    "peak_width": lambda peak: peak.width_half_s,
    "peak_start_time": lambda peak: peak.start_s,
    "peak_end_time": lambda peak: peak.end_s,
    "peak_asymmetry": lambda peak: peak.symmetry,
    "peak_efficiency": lambda peak: peak.plates,
    "baseline_start_time": lambda peak: peak.baseline[0][0] if peak.baseline else None,
    "baseline_start_value": lambda peak: peak.baseline[0][1] if peak.baseline else None,
    "baseline_stop_time": lambda peak: peak.baseline[-1][0] if peak.baseline else None,
    "baseline_stop_value": lambda peak: peak.baseline[-1][1] if peak.baseline else None,
}


def write_andi(
    path: str | Path,
    chromatogram: Chromatogram,
    peaks: Sequence[Peak] = (),
    *,
    indices: Sequence[float | None] | None = None,
) -> None:
    """Write one channel and its peaks, atomically. `indices` are the peaks' retention indices.

    The standard's 32-bit floats keep seven digits. A lost sample is NaN, and an unmeasured figure is −9999.
    """
    from scipy.io import netcdf_file

    if len(chromatogram.signal) < 2 or np.isnan(chromatogram.signal).all():
        raise InputError(f"{path}: channel {chromatogram.channel} has too few samples to export")
    with replacing(path) as scratch:
        file: Any = netcdf_file(scratch, "w", version=1)
        with file:
            for name, text in _attributes(chromatogram, bool(peaks)).items():
                setattr(file, name, printable(text).encode() or b" ")
            for size in _STRING_SIZES:
                file.createDimension(f"_{size}_byte_string", size)
            file.createDimension("error_number", 1)
            _add_texts(file, "error_log", "error_number", 64, [""])
            _add_trace(file, chromatogram)
            if peaks:  # in netCDF a dimension of length zero means something else: the unlimited one
                _add_peaks(file, peaks, indices)


def _attributes(chromatogram: Chromatogram, has_peaks: bool) -> dict[str, str]:
    metadata = chromatogram.metadata
    try:
        injected = datetime.fromisoformat(metadata.get("injected_at", ""))
    except ValueError:
        injected = None
    return {
        "dataset_completeness": "C1+C2" if has_peaks else "C1",
        "aia_template_revision": "1.0",
        "netcdf_revision": "2.3",
        "languages": "English",
        "dataset_origin": "tandemgc",
        "dataset_date_time_stamp": _stamp(datetime.now().astimezone()),
        "injection_date_time_stamp": _stamp(injected) if injected else "",
        "separation_experiment_type": "Gas Chromatography",
        "operator_name": metadata.get("operator", ""),
        "sample_name": metadata.get("sample", ""),
        "sample_id": metadata.get("run_id", ""),
        "detection_method_name": metadata.get("method", ""),
        "detector_name": chromatogram.channel,
        "detector_unit": chromatogram.unit.replace("µ", "u"),
        "retention_unit": "seconds",
    }


def _stamp(moment: datetime) -> str:
    """The stamp needs a zone; where the source gave none, it is written as +0000."""
    return f"{moment:%Y%m%d%H%M%S}{moment.strftime('%z') or '+0000'}"


def _add_trace(file: Any, chromatogram: Chromatogram) -> None:
    time_s, signal = chromatogram.time_s, chromatogram.signal
    interval_s = (time_s[-1] - time_s[0]) / (len(time_s) - 1)
    uniform = np.abs(time_s - np.linspace(time_s[0], time_s[-1], len(time_s))).max() < 0.01 * interval_s
    scalars = {
        "detector_maximum_value": np.nanmax(signal),
        "detector_minimum_value": np.nanmin(signal),
        "actual_run_time_length": time_s[-1] - time_s[0],
        "actual_sampling_interval": interval_s,
        "actual_delay_time": time_s[0],
    }
    for name, value in scalars.items():
        file.createVariable(name, "f", ()).data[...] = value
    file.createDimension("point_number", len(signal))
    values = file.createVariable("ordinate_values", "f", ("point_number",))
    values[:] = signal
    values.uniform_sampling_flag = b"Y" if uniform else b"N"
    if not uniform:
        file.createVariable("raw_data_retention", "f", ("point_number",))[:] = time_s


def _add_peaks(file: Any, peaks: Sequence[Peak], indices: Sequence[float | None] | None) -> None:
    file.createDimension("peak_number", len(peaks))
    columns = {name: [figure(peak) for peak in peaks] for name, figure in _PEAK_FIGURES.items()}
    if indices is not None:
        columns["retention_index"] = list(indices)
    for name, values in columns.items():
        file.createVariable(name, "f", ("peak_number",))[:] = np.nan_to_num(np.array(values, dtype=float), nan=_UNSET)
    _add_texts(file, "peak_name", "peak_number", 32, [peak.name or "" for peak in peaks])
    _add_texts(file, "peak_start_detection_code", "peak_number", 2, [(peak.type or "")[:1] for peak in peaks])
    _add_texts(file, "peak_stop_detection_code", "peak_number", 2, [(peak.type or "")[1:2] for peak in peaks])


def _add_texts(file: Any, name: str, dimension: str, size: int, texts: Sequence[str]) -> None:
    """Add zero-terminated strings, each cut to fit without parting a character."""
    fitted = [printable(text).encode()[: size - 1].decode(errors="ignore").encode() for text in texts]
    characters = np.array(fitted, dtype=f"S{size}").view("S1").reshape(len(texts), size)
    file.createVariable(name, "c", (dimension, f"_{size}_byte_string"))[:] = characters
