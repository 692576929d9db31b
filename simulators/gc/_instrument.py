"""The virtual GC: injections with their scatter, bands on the columns, and the detector's signal."""

import dataclasses
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tandemgc.config.compounds import Compound
from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram
from tandemgc.config.rig import Conditions, Rig

from ._bands import Bands, steps
from ._flaws import Flaws
from ._gas import Floats, Readings, streams
from ._shape import Shape, TruePeak
from ._solutes import MARKER, Solutes
from ._truth import AREA_PER_AMOUNT, Truth

BASELINE_PA = 10.0
_LONGEST_RUN_S = 86_400.0
_RUNS, _NOISE, _BASELINE = 1, 2, 3  # independent streams of random numbers


@dataclass(frozen=True, eq=False)
class Trace:
    """One simulated run."""

    time_s: Floats
    signal: Floats
    peaks: tuple[TruePeak, ...]
    """Every peak whose apex lies in the run, with this run's scatter: the marker and carry-over too."""
    unit: str = "pA"


class _Injection(NamedTuple):
    number: int
    names: list[str]
    areas: Floats
    bands: Bands


class VirtualGC:
    """A rig with hidden flaws, and a mixture in its injector. The same seed gives the same rig and the same runs.

    `run` makes a whole run. A lab that works in real time calls `inject`, `advance` and `signal` instead.
    With `marker`, methane is added to the mixture to show the hold-up time.
    """

    unit = "pA"

    def __init__(
        self,
        rig: Rig,
        compounds: Sequence[Compound],
        *,
        seed: int = 0,
        flaws: Flaws | None = None,
        marker: bool = True,
    ) -> None:
        self.flaws = Flaws() if flaws is None else flaws
        self.injections = 0
        self.time_s = 0.0
        """How far the GC has been advanced."""
        self._rig, self._seed, self._marker = rig, seed % 2**64, marker
        self._shape = Shape(self.flaws.tailing)
        self._on_columns: list[_Injection] = []
        self._peaks: list[TruePeak] = []
        self._injected_at_s = 0.0
        self._junction_error_kpa = 0.0
        self._noise = self._random(_NOISE)
        wander = self._random(_BASELINE)
        self._waves = list(zip(wander.uniform(3600, 14_400, 2), wander.uniform(0, 2 * math.pi, 2), strict=True))
        self.load(compounds)

    def load(self, compounds: Sequence[Compound]) -> None:
        """Put another mixture in the injector. `truth` then speaks of that one."""
        self.truth = Truth(self._rig, compounds, self.flaws, self._seed)
        self.truth.junction_drift_kpa = self.flaws.junction_drift_kpa * max(self.injections - 1, 0)
        if self._marker:
            amount = statistics.median([compound.amount for compound in compounds] or [1.0])
            compounds = [Compound(name=MARKER, k=(0.0, 0.0), amount=amount), *compounds]
        self._solutes = Solutes(self._rig, compounds, self.flaws, self._seed)

    def run(
        self,
        conditions: Conditions | None = None,
        duration_s: float | None = None,
        *,
        rate_hz: float = 10.0,
        program: OvenProgram | None = None,
        wait_s: float = 60.0,
    ) -> Trace:
        """Wait `wait_s` at the conditions, inject, and record: by default until all has come out, and a little more."""
        conditions = conditions or self._rig.conditions
        if program is not None:
            conditions = conditions.replace(oven_c=program.start_c)
        self.advance(wait_s, Readings.of(conditions))
        self.inject()
        start_s = self.time_s
        for step_s, readings in steps(conditions, program, _LONGEST_RUN_S if duration_s is None else duration_s):
            self.advance(step_s, readings)
        if duration_s is None:
            if not self.clean:
                raise InputError("the mixture does not come out within a day at these conditions")
            duration_s = self.end_s - start_s
            self.time_s = start_s + duration_s
        time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
        return Trace(time_s, self.signal(start_s + time_s), self.peaks(start_s, start_s + duration_s))

    def inject(self) -> None:
        flaws, solutes = self.flaws, self._solutes
        self.truth.junction_drift_kpa = flaws.junction_drift_kpa * self.injections
        self.injections += 1
        junction, k, amount, *each = self._random(_RUNS, self.injections).normal(size=3 + len(solutes.names))
        self._junction_error_kpa = self.truth.junction_drift_kpa + junction * flaws.junction_sd_kpa
        scatter = np.exp((amount * flaws.injection_percent + np.array(each) * flaws.area_percent) / 100)
        areas = AREA_PER_AMOUNT * solutes.amounts * solutes.response * scatter
        if flaws.carry_over:
            self._peaks = [peak for peak in self._peaks if self._shape.span_s(peak)[1] > self._injected_at_s]
        else:
            self._peaks, self._on_columns = [], []
        self._injected_at_s = self.time_s
        bands = Bands(solutes, math.exp(k * flaws.run_k_percent / 100))
        self._on_columns.append(_Injection(self.injections, solutes.names, areas, bands))

    @property
    def clean(self) -> bool:
        """Whether the columns are empty."""
        return not self._on_columns

    @property
    def end_s(self) -> float:
        """A good time to stop the last injection's run, a little after its last peak; infinite until that is known."""
        if not self.clean:
            return math.inf
        last_s = max([self._injected_at_s, *(self._shape.span_s(peak)[1] for peak in self._peaks)])
        return last_s + 0.03 * (last_s - self._injected_at_s) + 10

    def advance(self, step_s: float, readings: Readings) -> None:
        """Let time pass with the pressures and temperatures steady."""
        if self._on_columns and step_s > 0:
            gas = streams(self.truth.rig, readings, self._junction_error_kpa)
            for number, names, areas, bands in self._on_columns:
                for i, after_s, sigma_s, share in bands.move(step_s, gas):
                    area = areas[i] * (share if self.flaws.venting else 1.0)
                    self._peaks.append(self._shape.peak(names[i], self.time_s + after_s, sigma_s, area, number))
            self._on_columns = [injection for injection in self._on_columns if not injection.bands.eluted]
        self.time_s += step_s

    def signal(self, time_s: Floats) -> Floats:
        """Return the detector's signal in pA at rising times, from the last injection but one up to `self.time_s`."""
        signal = self.peak_signal(time_s) + self._noise.normal(BASELINE_PA, self.flaws.noise_pa, len(time_s))
        for period_s, phase in self._waves:
            signal += self.flaws.baseline_drift_pa / 2 * np.sin(2 * math.pi / period_s * time_s + phase)
        return signal

    def peak_signal(self, time_s: Floats) -> Floats:
        """Return the signal without its baseline and noise."""
        signal = np.zeros(len(time_s))
        for peak in self._peaks:
            self._shape.add(peak, time_s, signal)
        return signal

    def peaks(self, from_s: float, to_s: float) -> tuple[TruePeak, ...]:
        """Return the peaks whose apex lies between two times, in order, and timed from the first."""
        inside = [peak for peak in self._peaks if from_s <= peak.retention_time_s < to_s]
        inside.sort(key=lambda peak: peak.retention_time_s)
        return tuple(dataclasses.replace(peak, retention_time_s=peak.retention_time_s - from_s) for peak in inside)

    def _random(self, stream: int, number: int = 0) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(stream, number)))
