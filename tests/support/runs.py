"""Run files made without a daemon."""

import numpy as np

from tandemgc.processing.runs.writing import write_run


def make_run(path, values=(1.0, 2.0, 3.0), *, rate_hz=10.0, **header):
    header = {"run_id": path.stem, "sample": "test mix", "started_at": "2026-01-31T08:00:00.000000+00:00", **header}
    with write_run(path, header) as writer:
        writer.add_samples("fid", "pA", rate_hz, 0, np.asarray(values, float))
        writer.status = "complete"
    return path


def flip_bit(path, *, within):
    """Damage the first place where the file holds the bytes `within`."""
    content = bytearray(path.read_bytes())
    content[content.index(within)] ^= 1
    path.write_bytes(content)
