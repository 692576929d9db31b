"""Reads ANDI/AIA files (ASTM E1947): netCDF classic, in the dialects that vendors write."""

import io
import re
from typing import Any

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.config.text import decode
from tandemgc.processing.chromatogram import Chromatogram, Floats

from ._trace import check_count, even_times, injection_time, make_trace
from .time_units import seconds_in

_UNSET = -9999.0
_STAMP = re.compile(r"((?:19[5-9]|20\d)\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d) ?(?:([-+]\d\d):?(\d\d))?")
_METADATA = {"sample": "sample_name", "operator": "operator_name", "method": "detection_method_name"}


def is_andi(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02"))


def read_andi(data: bytes, unit_s: float | None) -> list[Chromatogram]:
    """Read the one trace; of an ANDI-MS file, the total ion current. `unit_s` serves if no time unit is stated."""
    attributes, variables = _unpack(data)
    metadata = {"format": "ANDI"} | {key: attributes.get(name, "") for key, name in _METADATA.items()}
    if stamp := _STAMP.fullmatch(attributes.get("injection_date_time_stamp", "")):
        zone = f"{stamp[7]}:{stamp[8]}" if stamp[7] else ""
        metadata |= injection_time("{}-{}-{}T{}:{}:{}".format(*stamp.groups()) + zone)
    if "ordinate_values" in variables:
        signal = _values(variables["ordinate_values"])
        times = _times(variables, signal.size)
        unit_s, notes = _time_unit(attributes.get("retention_unit", ""), unit_s, times, variables)
        channel, unit = attributes.get("detector_name", ""), attributes.get("detector_unit", "")
        return [make_trace(times * unit_s, signal, channel=channel, unit=unit, metadata=metadata, notes=notes)]
    if {"total_intensity", "scan_acquisition_time"} <= variables.keys():
        times, signal = _values(variables["scan_acquisition_time"]), _values(variables["total_intensity"])
        return [make_trace(times, signal, channel="TIC", unit="counts", metadata=metadata)]
    raise InputError("is a netCDF file without a chromatogram: it has no ordinate_values")


def _unpack(data: bytes) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the global text attributes and the numeric variables, by their names in lower case."""
    from scipy.io import netcdf_file

    try:
        file: Any = netcdf_file(io.BytesIO(data), mmap=False)
        with file:
            variables = {name.lower(): item for name, item in file.variables.items() if item.data.dtype.kind in "if"}
            texts = {name: value for name, value in file._attributes.items() if isinstance(value, bytes)}
    except Exception:  # SciPy trusts the header, so a bad one can raise almost anything
        raise InputError("truncated or damaged ANDI (netCDF) file") from None
    return {
        re.sub("_units$", "_unit", name.lower()): decode(value.partition(b"\0")[0], any_code_page=True)[0].strip()
        for name, value in texts.items()
    }, variables


def _values(variable: Any) -> Floats:
    values: Floats = np.array(variable.data, dtype=float).ravel()
    scale, offset = getattr(variable, "scale_factor", 1.0), getattr(variable, "add_offset", 0.0)
    if isinstance(scale, float | np.number) and isinstance(offset, float | np.number):
        return values * float(scale) + float(offset)
    return values


def _scalar(variables: dict[str, Any], name: str) -> float | None:
    if name not in variables or variables[name].data.size != 1:
        return None
    value = float(str(variables[name].data.ravel()[0]))  # by its decimals, so that a float32 0.1 stays 0.1
    return value if value != _UNSET and abs(value) < 1e30 else None


def _times(variables: dict[str, Any], count: int) -> Floats:
    """Return times in the file's unit. Its flag for uniform sampling is not consulted: vendors invert it."""
    check_count(count)
    interval = _scalar(variables, "actual_sampling_interval")
    listed = _values(variables["raw_data_retention"]) if "raw_data_retention" in variables else np.empty(0)
    if listed.size == count and (not interval or np.all(np.diff(listed) > 0)):
        return listed
    start = _scalar(variables, "actual_delay_time") or 0.0
    interval = interval or (_scalar(variables, "actual_run_time_length") or 0.0) / count
    return even_times(count, interval, start_s=start)


def _time_unit(stated: str, given_s: float | None, times: Floats, variables: dict[str, Any]) -> tuple[float, list[str]]:
    unit_s = seconds_in(stated)
    if unit_s is None:
        if given_s is not None:
            return given_s, []
        return 1.0, ["the file states no time unit: seconds are assumed, as is usual in ANDI (see --time-unit)"]
    if unit_s == 60:
        # Some writers mean the unit for the peak table alone, and keep the sampling interval in seconds.
        peaks = _values(variables["peak_retention_time"]) if "peak_retention_time" in variables else np.empty(0)
        table_fits_seconds = peaks.size > 0 and 0 < 60 * peaks.max() <= times[-1]
        if times[1] - times[0] >= 0.009 and (table_fits_seconds or times[-1] >= 600):
            if given_s is not None:
                return given_s, []
            return 1.0, ["the file says minutes, but its sampling only makes sense in seconds (see --time-unit)"]
    return unit_s, []
