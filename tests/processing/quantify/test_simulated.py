import numpy as np

from benchmarks.quantitation import METHODS, errors_percent


def test_every_calibrated_method_recovers_simulated_amounts():
    """One injection scatters by 2 %, which only the external standard feels; hence the repeats."""
    errors = errors_percent(0, repeats=6)
    assert {method: np.abs(errors[method]).max() < 2 for method in METHODS} == dict.fromkeys(METHODS, True)
