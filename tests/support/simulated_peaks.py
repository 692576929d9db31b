"""Peak tables from the virtual GC."""

from tandemgc.processing.calibrate import MeasuredRun, plan_calibration
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Peak, integrate


def integrated(gc, conditions=None, duration_s=None):
    """Make a run and integrate its trace, as the daemon would."""
    trace = gc.run(conditions, duration_s)
    return integrate(Chromatogram(trace.time_s, trace.signal, unit=trace.unit)).peaks


def listed(gc, conditions=None, duration_s=None):
    """Make a run and take its true peaks, unnamed: quicker, and without the integrator's errors."""
    trace = gc.run(conditions, duration_s, rate_hz=0.1)
    return [Peak(retention_time_s=peak.retention_time_s, area=peak.area) for peak in trace.peaks]


def calibration_runs(gc, rig, compounds, measure=listed, *, plan=None, **options):
    return [
        MeasuredRun(f"run{number}", run.conditions, measure(gc, run.conditions, run.duration_s))
        for number, run in enumerate(plan or plan_calibration(rig, compounds, **options))
    ]
