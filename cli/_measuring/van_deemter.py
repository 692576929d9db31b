"""The work behind `tandemgc widths --van-deemter`."""

from collections.abc import Sequence

from tandemgc.config.errors import InputError
from tandemgc.config.tables import Table
from tandemgc.processing.peaks import Peak
from tandemgc.processing.widths import VanDeemter, fit_van_deemter

from .._output import print_table
from .._shared.messages import naming, with_error
from .files import Measurement

COLUMNS = ("velocity_cm_s", "plate_height_mm")


def from_table(table: Table, *, open_tube: bool) -> VanDeemter:
    table.require(*COLUMNS)
    velocities, heights = ([row.required_number(column) for row in table.rows] for column in COLUMNS)
    with naming(table.path):
        return fit_van_deemter(velocities, heights, open_tube=open_tube)


def from_runs(
    runs: Sequence[Measurement], position: int | None, length_m: float | None, *, open_tube: bool
) -> VanDeemter:
    """Fit one peak, by default the last, through runs at several flows. Each run's first peak is the marker."""
    points = []
    for run in runs:
        length = length_m or (run.rig and sum(column.length_m for column in run.rig.columns))
        if not length:
            raise InputError(f"{run.path}: does not say how long the column is; give --column-length")
        peak = _chosen(run, position)
        velocity = 100 * length / (run.holdup_s or run.peaks[0].retention_time_s)
        points.append((velocity, 1e3 * length / (peak.plates or 1.0)))
    return fit_van_deemter([u for u, _ in points], [h for _, h in points], open_tube=open_tube)


def _chosen(run: Measurement, position: int | None) -> Peak:
    """Return the peak at `position`, counted from 1, or else the last."""
    if len(run.peaks) < max(position or 0, 2):
        raise InputError(
            f"{run.path}: has only {len(run.peaks)} peaks; it needs the marker and the peak to be measured"
        )
    peak = run.peaks[position - 1 if position else -1]
    if not peak.plates:
        raise InputError(f"{run.path}: the peak at {peak.retention_time_s:.1f} s has no measurable plate number")
    return peak


def show(fit: VanDeemter) -> None:
    figures = {
        "Best velocity (cm/s)": fit.optimal_velocity_cm_s,
        "Least plate height (mm)": fit.min_plate_height_mm,
        "A (mm)": fit.a_mm,
        "B (mm·cm/s)": fit.b_mm_cm_s,
        "C (mm·s/cm)": fit.c_mm_s_cm,
    }
    print_table("H = A + B/u + C·u", ["Quantity", "Value ± 95 %"], [[k, with_error(v)] for k, v in figures.items()])
