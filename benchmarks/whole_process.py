"""Whole-process time and memory, as ratios to importing IDAES in the same run. Needs Unix."""

import argparse
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

IMPORT = ["-c", "import idaes.core"]
# Arguments, and the exit status that they must give.
COMMANDS = [
    ("simulate ec-water", 0),
    ("optimize ec-water", 0),
    ("window ec-water", 0),
    ("flowsheets/ec_loop.py", 0),
    ("simulate ethanol-rings", 0),
    ("--help", 0),
    ("optimize ec-water --set pressure=3", 2),
    ("optimize ec-adiabatic", 0),
    ("optimize ec-oil", 0),
    ("optimize ec-water --pareto dew_margin", 0),
    ("window ec-adiabatic", 0),
    ("simulate ec-water --set coolant.temperature=423K", 0),
    ("simulate o-xylene", 0),
    ("optimize o-xylene", 0),
    ("optimize deo-pilot", 0),
    ("optimize ethanol-rings", 0),
]


def spelled(text):
    is_script = text.endswith(".py")
    return (
        [str(Path(__file__).parent.parent / text)]
        if is_script
        else ["-m", "reactor_opt", *text.split()]
    )


def measure(arguments, expected_status):
    """Seconds and peak megabytes of one Python process."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != expected_status:
        sys.exit(f"{arguments} exited with {child.returncode}, not {expected_status}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - started, usage.ru_maxrss * bytes_per_unit / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    jobs = [(IMPORT, 0)] + [(spelled(text), status) for text, status in COMMANDS]
    measure(*jobs[0])  # warms the file cache
    # Taking turns spreads any drift in the machine's speed over all the commands.
    rounds = [[measure(*job) for job in jobs] for _ in range(repeats)]
    seconds = [statistics.median(each[0] for each in runs) for runs in zip(*rounds, strict=True)]
    megabytes = [max(each[1] for each in runs) for runs in zip(*rounds, strict=True)]

    print("| command | seconds | ratio | MB |\n|---|---|---|---|")
    print(f'| `python -c "import idaes.core"` | {seconds[0]:.2f} | 1 | {megabytes[0]:.0f} |')
    for (text, _), taken, memory in zip(COMMANDS, seconds[1:], megabytes[1:], strict=True):
        print(f"| `{text}` | {taken:.2f} | {taken / seconds[0]:.2f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
