"""Feed mutated files to every reader: python -m benchmarks.fuzz_readers [CASES_A_FILE [SEED]]

A fault is an unexpected exception or warning, an unsound result, a second of CPU time or 50 MB allocated.
The files that caused one are kept, and the exit code is 1.
"""

import faulthandler
import sys
import tempfile
import time
import traceback
import tracemalloc
from collections import Counter
from pathlib import Path

from tests.support import file_fuzz

MOST_S, MOST_BYTES, HANG_S = 1.0, 50e6, 120
TRACED_ONE_IN = 10  # tracing allocations makes a case ten times as slow


def main(count=2000, seed=0):
    folder = Path(tempfile.mkdtemp(prefix="fuzz-"))
    faults, total, slowest_s, largest = Counter(), 0, 0.0, 0
    for name, data in file_fuzz.seeds().items():
        path, accepted = folder / name, 0
        for number, content in enumerate(file_fuzz.cases(name, data, count, seed)):
            path.write_bytes(content)
            faulthandler.dump_traceback_later(HANG_S, exit=True)
            if number % TRACED_ONE_IN == TRACED_ONE_IN - 1:
                tracemalloc.start()
            start, fault = time.process_time(), None
            try:
                accepted += file_fuzz.read(path)
            except Exception as error:
                frame = traceback.extract_tb(error.__traceback__)[-1]
                fault = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}: {str(error)[:30]}"
            spent_s, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            total, slowest_s, largest = total + 1, max(slowest_s, spent_s), max(largest, peak)
            if fault := fault or (spent_s > MOST_S and "slow") or (peak > MOST_BYTES and "greedy"):
                if not faults[name, fault]:
                    print(f"  {fault} ({path.rename(folder / f'{number}-{name}')})")
                faults[name, fault] += 1
        path.unlink(missing_ok=True)
        print(f"{name:18} {accepted:6} read, {count - accepted:6} not")
    faulthandler.cancel_dump_traceback_later()
    print(f"{total} files, {faults.total()} faults; at most {slowest_s:.2f} s and {largest / 1e6:.1f} MB for one")
    if not faults:
        folder.rmdir()
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
