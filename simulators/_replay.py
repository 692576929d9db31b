"""A recorded trace, played through the digitiser after each injection."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tandemgc.config.errors import InputError

_MOST_SAMPLES = 50_000_000


@dataclass(frozen=True, eq=False)
class Replay:
    """Sample i is played i / rate_hz after the injection. NaN is played as a lost reading."""

    signal: NDArray[np.float64]
    rate_hz: float
    unit: str = ""

    @classmethod
    def of(cls, time_s: NDArray[np.float64], signal: NDArray[np.float64], unit: str = "") -> Self:
        """Keep a trace's own rate, and its times since the injection to within half a sample.

        Evenly spaced samples keep their values, and others are interpolated. If the trace begins late, its first
        value is played until then; what lies before the injection is left out.
        """
        if len(time_s) < 2 or time_s[-1] <= 0 or not np.isfinite(signal).any():
            raise InputError("the trace has too few samples after the injection to be replayed")
        signal = np.where(np.isfinite(signal), signal, np.nan)
        step_s = float(time_s[-1] - time_s[0]) / (len(time_s) - 1)
        even = np.abs(time_s - time_s[0] - step_s * np.arange(len(time_s))).max() < step_s / 2
        rate_hz = float(f"{1 / (step_s if even else np.median(np.diff(time_s))):.7g}")
        if time_s[-1] * rate_hz > _MOST_SAMPLES:
            raise InputError(f"the trace would take more than {_MOST_SAMPLES:,} samples to replay")
        if not even:
            return cls(np.interp(np.arange(round(time_s[-1] * rate_hz) + 1) / rate_hz, time_s, signal), rate_hz, unit)
        late = round(time_s[0] * rate_hz)
        return cls(np.concatenate([np.full(max(late, 0), signal[0]), signal[max(-late, 0) :]]), rate_hz, unit)

    @property
    def duration_s(self) -> float:
        return len(self.signal) / self.rate_hz

    def at(self, since_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the nearest sample. Before its start and after its end the trace is flat."""
        nearest: NDArray[np.int_] = np.clip(np.rint(since_s * self.rate_hz), 0, len(self.signal) - 1).astype(int)
        return self.signal[nearest]
