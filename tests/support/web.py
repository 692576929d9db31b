"""A daemon's web settings, and a stored run that is hard to draw. The benchmarks use these too."""

import numpy as np

from tandemgc.processing.runs import add_results
from tests.support.runs import make_run

TOKEN = "correct-horse-battery-staple"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
HOSTILE = "=1+1 <script>window.hacked=1</script><img src=x onerror=window.hacked=1>"
"""A name that a spreadsheet would evaluate and a careless page would run."""

NEEDLE_HEIGHT, NEEDLE_RATE_HZ = 100.0, 1000.0


def web_settings(folder, **settings):
    (folder / "token").write_text(TOKEN + "\n")
    return {"enabled": True, "port": 0, "token": {"file": str(folder / "token")}, **settings}


def store_needle(data, samples):
    """Store a run whose tallest peak is one sample wide, and return its id and that peak's time in s.

    Its results list no peaks, so that no label or shading can stand in for the trace itself.
    """
    values = np.random.default_rng(0).normal(size=samples)
    values += NEEDLE_HEIGHT / 3 * np.sin(np.linspace(0, 20, samples)) ** 100
    place = samples * 5 // 8 + 77
    values[place] = NEEDLE_HEIGHT
    run_id = f"needle-{samples}"
    (folder := data / "runs" / "2026-01-31").mkdir(parents=True, exist_ok=True)
    path = make_run(folder / f"{run_id}.h5", values, rate_hz=NEEDLE_RATE_HZ)
    facts = {"run_id": run_id, "status": "complete", "sample": "needle", "channel": "fid", "unit": "pA"}
    add_results(path, {**facts, "samples": samples, "peaks": [], "warnings": []})
    return run_id, place / NEEDLE_RATE_HZ
