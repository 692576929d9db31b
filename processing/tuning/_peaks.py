"""How the trace of a tune's run becomes peaks."""

from tandemgc.config.integration import IntegrationSettings
from tandemgc.processing.chromatogram import Chromatogram
from tandemgc.processing.peaks import Peak, deconvolve, integrate


def tuning_peaks(chromatogram: Chromatogram, settings: IntegrationSettings | None = None) -> tuple[Peak, ...]:
    """Return the peaks of a tune's run: integrated, with overlapping and too wide peaks split by deconvolution."""
    settings = settings or IntegrationSettings()
    return deconvolve(chromatogram, integrate(chromatogram, settings), settings).peaks
