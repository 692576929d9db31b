"""Finding the marker and the known compounds among a run's peaks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.peaks import Peak
from tandemgc.processing.tandem.mixture import Mixture
from tandemgc.processing.tandem.sweeps import sweep

from ._retention import Retention

_MIN_SIGNAL_TO_NOISE = 10.0
_EARLIEST_MARKER = 0.4  # of the expected hold-up time; anything sooner is the injection's upset or carry-over
_K_SCALES = np.linspace(0.94, 1.06, 121)
_MATCH = 0.008
_APART = 0.02


@dataclass(frozen=True)
class MeasuredRun:
    """One finished isothermal run: its setpoints and its peaks, the first of which is the unretained marker."""

    run_id: str
    conditions: Conditions
    peaks: Sequence[Peak]


def _real(run: MeasuredRun) -> list[Peak]:
    strong = [peak for peak in run.peaks if (peak.signal_to_noise or np.inf) >= _MIN_SIGNAL_TO_NOISE]
    return sorted(strong, key=lambda peak: peak.retention_time_s)


def marker_s(rig: Rig, run: MeasuredRun) -> float | None:
    """Return the hold-up time: that of the first peak that is neither noise nor far too early."""
    earliest_s = _EARLIEST_MARKER * float(sweep(rig, run.conditions).holdup_s)
    return next((peak.retention_time_s for peak in _real(run) if peak.retention_time_s > earliest_s), None)


def compound_times(rig: Rig, run: MeasuredRun, compounds: Sequence[Compound], holdup_s: float) -> dict[int, float]:
    """Return the retention times, by position in `compounds`, of those that can be recognised beyond doubt.

    That is a peak of the compound's name, or the only one near its predicted time if no other compound is close.
    """
    peaks = [peak for peak in _real(run) if peak.retention_time_s > holdup_s and "clipped" not in peak.flags]
    named = {peak.name.casefold(): peak.retention_time_s for peak in peaks if peak.name}
    found = {i: named[name] for i, compound in enumerate(compounds) if (name := compound.name.casefold()) in named}
    if not peaks:
        return found
    state = sweep(rig, run.conditions)
    k = state.mix(Mixture(rig, compounds).k(state))
    measured = np.log([peak.retention_time_s / holdup_s for peak in peaks])
    expected = np.log1p(_K_SCALES[:, None] * k)
    distance = np.abs(expected[:, :, None] - measured) / _MATCH
    best = int(np.argmax(np.exp(-2 * distance.min(axis=2) ** 2).sum(axis=1) - 10 * (_K_SCALES - 1) ** 2))
    near = distance[best] < 1
    if near.any(axis=1).sum() < min(len(compounds), len(peaks)) / 2:
        return found  # these are not the compounds that were injected, and any match is chance
    neighbours = (np.abs(expected[best][:, None] - np.append(expected[best], 0.0)) < _APART).sum(axis=1)
    clear = np.flatnonzero((near.sum(axis=1) == 1) & (neighbours == 1))
    return {int(i): peaks[int(near[i].argmax())].retention_time_s for i in clear} | found


def retention_in_runs(rig: Rig, runs: Sequence[MeasuredRun], compounds: Sequence[Compound]) -> list[Retention]:
    """Return the k of each known compound in each run where it stands clear. The rig should be calibrated."""
    return [
        Retention(compounds[position].name, run.conditions, time_s / holdup_s - 1)
        for run in runs
        if (holdup_s := marker_s(rig, run)) is not None
        for position, time_s in sorted(compound_times(rig, run, compounds, holdup_s).items())
    ]
