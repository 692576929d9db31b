"""How wide the peaks are. The time variances of the two columns and of the injection add.

A model's `sigma_s` gives each peak's standard deviation, a quarter of its base width, as (..., compounds). It takes `k`
as (..., compounds, 2), and `Mixture.fuller`; without that, all diffuse like heptane.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.processing.chromatogram import Floats

from .gas import ZERO_C_K, fuller_constant
from .mixture import fuller_constants
from .sweeps import ColumnSweep, Sweep, sweep

_FILM_SLOWNESS = 1e4
"""How many times more slowly a solute diffuses in the stationary phase than in the gas."""


@dataclass(frozen=True)
class ConstantPlates:
    """One plate number for every peak at every setting."""

    plates: float

    def __post_init__(self) -> None:
        if not 1 <= self.plates < math.inf:
            raise InputError(f"the plate number must be 1 or more, got {self.plates:g}")

    def sigma_s(self, state: Sweep, k: Floats, fuller: Floats | None = None) -> Floats:
        return (state.holdup_s / math.sqrt(self.plates))[..., None] * (1 + state.mix(k))


@dataclass(frozen=True, kw_only=True)
class GolayWidths:
    """Golay's open tube with a compressible gas. The defaults are pure theory; see `fit_golay_widths`."""

    scale: float = 1.0
    """Multiplies the columns' widths."""
    diffusion: float = 1.0
    """Multiplies the diffusion coefficients, which moves the best flow."""
    film: float = 1.0
    """Multiplies the stationary phase's term."""
    extra_sigma_s: float = 0.0
    """What the injection, the junction and the detector add."""

    def column_variance_s2(self, part: ColumnSweep, k: Floats, fuller: Floats | None) -> Floats:
        """Return the time variance that one column adds, in s², for a `k` of shape (..., compounds).

        With H = 2D/u + (1 + 6k + 11k²) d²u/(96 (1 + k)² D) + 2k d_f² u/(3 (1 + k)² D_s), u/D is the same all along
        the column, and so is H. The variance is then H (1 + k)² ∫dx/u².
        """
        flux = part.flux_kpa_m_s
        mobility = (self.diffusion * (part.temperature_c + ZERO_C_K) ** 1.75 / flux)[..., None]
        lag = (self.scale**2 * part.length_m * (part.inlet_kpa**2 + part.outlet_kpa**2) / (2 * flux**2))[..., None]
        rate = fuller_constant(part.carrier) if fuller is None else fuller
        tube = (1e-3 * part.column.bore_mm) ** 2 / 96
        film = 2 / 3 * self.film * _FILM_SLOWNESS * (1e-6 * part.column.film_um) ** 2
        lengthwise, across = 2 * rate * (1 + k) ** 2, (tube * (1 + k * (6 + 11 * k)) + film * k) / rate
        variance: Floats = lag * mobility * lengthwise + lag / mobility * across
        return variance

    def sigma_s(self, state: Sweep, k: Floats, fuller: Floats | None = None) -> Floats:
        first, second = (self.column_variance_s2(part, k[..., i], fuller) for i, part in enumerate(state.columns))
        return np.sqrt(first + second + self.extra_sigma_s**2)


WidthModel = ConstantPlates | GolayWidths


@dataclass(frozen=True)
class MeasuredWidth:
    conditions: Conditions
    k: tuple[float, float]
    """The compound's retention factor on each column, at the temperatures of `conditions`."""
    width_base_s: float
    compound: str = ""
    """Its name, which tells how fast an n-alkane diffuses."""


def fit_golay_widths(rig: Rig, measured: Sequence[MeasuredWidth]) -> GolayWidths:
    """Return the Golay model that best matches measured widths, and so carries them to other pressures.

    What the data leave open stays near theory, so one peak is enough. A few merged or overloaded peaks do no harm.
    """
    from scipy.optimize import least_squares

    if not measured or not all(0 < peak.width_base_s < math.inf for peak in measured):
        raise InputError("a width model needs at least one measured width, and every width must be above zero")
    runs: dict[Conditions, list[MeasuredWidth]] = {}
    for peak in measured:
        runs.setdefault(peak.conditions, []).append(peak)
    groups = []
    for conditions, peaks in runs.items():
        k = np.array([peak.k for peak in peaks])
        groups.append((sweep(rig, conditions), k, fuller_constants(rig, [peak.compound for peak in peaks], k)))
    sigma = np.array([peak.width_base_s / 4 for peaks in runs.values() for peak in peaks])
    scatter, prior_sd = 0.02, np.array([1.0, 0.4, 1.5, 1.5])

    def model(logs: Floats) -> GolayWidths:
        scale, diffusion, film, extra = map(float, np.exp(logs))
        return GolayWidths(scale=scale, diffusion=diffusion, film=film, extra_sigma_s=extra * float(sigma.min()) / 10)

    def misfit(widths: GolayWidths) -> Floats:
        ratio: Floats = sigma / np.concatenate([widths.sigma_s(*group) for group in groups])
        return np.log(ratio)

    def residuals(logs: Floats) -> Floats:
        errors = misfit(model(logs)) / scatter
        cauchy = np.sign(errors) * 2 * np.sqrt(np.log1p((errors / 2) ** 2))
        return np.concatenate([cauchy, logs / prior_sd])

    start = np.array([np.clip(np.median(misfit(GolayWidths())), -9, 9), 0, 0, 0])
    return model(least_squares(residuals, start, bounds=(-10, 10), ftol=1e-5).x)
