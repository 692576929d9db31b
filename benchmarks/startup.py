"""How long `tandemgc --help` takes beside importing NumPy. python -m benchmarks.startup"""

import statistics
import subprocess
import sys
import time

COMMANDS = {"import numpy": ["-c", "import numpy"], "tandemgc --help": ["-m", "tandemgc.cli", "--help"]}


def seconds(arguments):
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


if __name__ == "__main__":
    rounds = [[seconds(arguments) for arguments in COMMANDS.values()] for _ in range(15)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, median in zip(COMMANDS, medians, strict=True):
        print(f"{name:16} {median:.3f} s ({median / medians[0]:.1f}×)")
