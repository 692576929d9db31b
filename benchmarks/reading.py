"""Time and memory to read a long CSV trace, beside numpy.loadtxt: python -m benchmarks.reading [POINTS]"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from tandemgc.processing.formats import read_chromatograms


def cpu_s(read):
    start = time.process_time()
    read()
    return time.process_time() - start


def main(points=2_000_000):
    signal = np.random.default_rng(0).normal(10, 1, points)
    text = "time_s,FID (pA)\n" + "".join(f"{n / 100:.2f},{value:.5f}\n" for n, value in enumerate(signal.tolist()))
    with tempfile.TemporaryDirectory() as folder:
        plain, european = Path(folder, "plain.csv"), Path(folder, "european.csv")
        plain.write_text(text)
        european.write_text(text.replace(",", ";").replace(".", ","), encoding="utf-16", newline="\r\n")
        peer_s = min(cpu_s(lambda: np.loadtxt(plain, delimiter=",", skiprows=1)) for _ in range(3))
        print(f"{points} points; numpy.loadtxt takes {peer_s:.2f} s for the plain file")
        for path in (plain, european):
            ours_s = min(cpu_s(lambda path=path: read_chromatograms(path)) for _ in range(3))
            tracemalloc.start()
            read_chromatograms(path)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"{path.name}: {ours_s:.2f} s, {ours_s / peer_s:.1f} times loadtxt; {peak / points:.0f} bytes a point"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
