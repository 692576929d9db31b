"""Follows the peaks of stored runs, to identify them or to make a library of them."""

from collections import Counter
from collections.abc import Sequence

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Rig
from tandemgc.processing.calibrate import Retention
from tandemgc.processing.tuning import Observation, TrackedRuns, track_runs

from .files import Measurement


def followed(rig: Rig, runs: Sequence[Measurement], warnings: list[str]) -> TrackedRuns:
    observations = []
    for run in runs:
        last_s = max((peak.retention_time_s for peak in run.peaks), default=0.0)
        observations.append(
            Observation(run.run_id, run.isothermal_conditions(), run.duration_s or 2 * last_s, run.peaks)
        )
    if any(item.conditions.temperatures_c != rig.conditions.temperatures_c for item in observations):
        warnings.append("some runs were not made at the rig's usual temperature, where its library holds")
    tracked = track_runs(rig, observations)
    warnings += [f"{item.name} is uncertain: {item.doubt}" for item in tracked.compounds if item.uncertain]
    return tracked


def named_retention(
    rig: Rig, runs: Sequence[Measurement], names: Sequence[str], warnings: list[str]
) -> list[Retention]:
    """Return the k of standards that are named in the first run's order of elution, wherever a peak holds just one.

    The largest tracks are the standards, and the rest impurities. A lone standard may take the sample's name.
    """
    tracked = followed(rig, runs, warnings)
    if not names and len(tracked.compounds) == 1 and runs[0].sample:
        names = [runs[0].sample]
    largest = sorted(tracked.compounds, key=lambda item: -item.area_percent)[: len(names)]
    in_first = {item.peaks[0]: item for item in largest}
    if not names or len(largest) < len(names):
        raise InputError(f"the runs show {len(tracked.compounds)} compounds, and --name gives {len(names)}")
    if None in in_first or len(in_first) < len(largest):
        raise InputError(f"{runs[0].path}: not every standard has a peak of its own here; put another run first")
    if len(tracked.compounds) > len(names):
        warnings.append(f"the {len(tracked.compounds) - len(names)} smallest compounds are taken for impurities")
    standards = sorted(largest, key=lambda item: runs[0].peaks[item.peaks[0] or 0].retention_time_s)
    found = []
    for place, (run, holdup_s) in enumerate(zip(runs, tracked.holdup_s, strict=True)):
        sharing = Counter(item.peaks[place] for item in tracked.compounds)
        found += [
            Retention(name, run.isothermal_conditions(), run.peaks[peak].retention_time_s / holdup_s - 1)
            for name, item in zip(names, standards, strict=True)
            if (peak := item.peaks[place]) is not None and sharing[peak] == 1
        ]
    return found
