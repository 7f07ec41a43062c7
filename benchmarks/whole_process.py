"""Whole-process time and memory, as ratios to importing IDAES in the same run. Needs Unix.

Run it from the project's root, as ``python -m benchmarks.whole_process [TEXT ...]``. With any TEXT,
it times only the commands that contain one.
"""

import argparse
import compileall
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import made_up_cases

ROOT = Path(__file__).resolve().parent.parent
IMPORT = ["-c", "import idaes.core"]
# Each is a little wider than in Table 1 of Huang et al.
RANGES = [
    "feed.temperature=428K:488K",
    "coolant.temperature=418K:468K",
    "pressure=0.8MPa:5.5MPa",
    "feed.ratio.H2=70:220",
    "feed.space_velocity=0.08 1/h:0.55 1/h",
]
# Four constants each.
PLANS = {
    "deo-bench": "--estimate reactions.R1.multiplier --estimate reactions.R1.activation_energy "
    "--estimate reactions.R1.orders.CO --estimate reactions.R1.orders.EN "
    "--vary feed.temperature=100:140degC --vary feed.mole_fractions.CO=10%:30% "
    "--vary feed.mole_fractions.EN=5%:15% --measure conversion.EN=0.5% "
    "--require 'conversion.EN <= 80%'",
    "ec-pilot": "--estimate reactions.R1.multiplier --estimate reactions.R1.activation_energy "
    "--estimate reactions.R2.multiplier --estimate reactions.R3.multiplier "
    "--vary feed.temperature=448:488K --vary coolant.temperature=443:483K "
    "--vary 'feed.space_velocity=0.3:1.5 1/h' --vary feed.ratio.H2=120:200 "
    "--measure conversion.EC=0.5% --measure selectivity.EG=0.3% --measure selectivity.MeOH=0.5% "
    "--require 'conversion.EC <= 97%'",
}
AGAINST_SLSQP = "against SLSQP"
# Each command, and the exit status that it must give. The two sweeps show whether memory is flat.
COMMANDS = {
    "simulate ec-water": 0,
    "optimize ec-water": 0,
    "optimize ec-oil": 0,
    "optimize deo-pilot": 0,
    "optimize ethanol-rings": 0,
    "window ec-water": 0,
    "window o-xylene": 0,
    "window ethanol-rings": 0,
    "sweep ec-oil --sobol 32": 0,
    "sweep ec-oil --sobol 128": 0,
    "simulate counter-current.yaml": 0,
    "optimize six-species.yaml": 0,
    "optimize sixty-species.yaml": 0,
    "simulate so2-converter": 0,
    "optimize so2-converter": 0,
    "simulate ammonia-quench": 0,
    "optimize ammonia-quench": 0,
    "optimize ec-loop": 0,
    "simulate ec-campaign --set age=730d": 0,
    "campaign ec-campaign": 0,
    "plan deo-bench --runs 8": 0,
    "plan ec-pilot --runs 8": 0,
    "transient ec-oil --change coolant.mass_flow=50% --until 1h": 0,
    "transient ec-oil --change coolant.mass_flow=50% --until 10h": 0,
    "transient o-xylene --change coolant.temperature=640K --stop-above 750K --until 1h": 0,
}
OTHERS = {
    "flowsheets/ec_loop.py": 0,
    "simulate ethanol-rings": 0,
    "--help": 0,
    "optimize ec-water --set pressure=3": 2,
    "optimize ec-adiabatic": 0,
    "optimize ec-design": 0,
    "optimize ec-water --pareto dew_margin": 0,
    "window ec-adiabatic": 0,
    "simulate ec-water --set coolant.temperature=423K": 0,
    "simulate o-xylene": 0,
    "optimize o-xylene": 0,
    "simulate reformer": 0,
    "simulate methanation": 0,
    "optimize methanation": 0,
}


def spelled(text, folder):
    if text.endswith(".py"):
        return [str(ROOT / text)]
    words = [str(folder / x) if x.endswith(".yaml") else x for x in shlex.split(text)]
    words += shlex.split(PLANS[words[1]]) if words[0] == "plan" else []
    ranges = [word for each in RANGES for word in ("--vary", each)]
    return ["-m", "reactor_opt", *words, *ranges * (words[0] == "sweep")]


def measure(arguments, expected_status, *, by_cpu=False):
    """Seconds and peak megabytes of one Python process."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != expected_status:
        sys.exit(f"{arguments} exited with {child.returncode}, not {expected_status}")
    seconds = usage.ru_utime + usage.ru_stime if by_cpu else time.perf_counter() - started
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return seconds, usage.ru_maxrss * bytes_per_unit / 1e6


def print_row(text, job, repeats, by_cpu):
    """The import is timed beside each run, since the machine's speed drifts."""
    imports, runs = [], []
    for _ in range(repeats):
        imports.append(measure(IMPORT, 0, by_cpu=by_cpu)[0])
        runs.append(measure(*job, by_cpu=by_cpu))
    seconds, megabytes = zip(*runs, strict=True)
    taken, unit = statistics.median(seconds), statistics.median(imports)
    cells = f"{taken:.2f} | {unit:.2f} | {taken / unit:.2f} | {max(megabytes):.0f}"
    print(f"| `{text}` | {cells} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("texts", nargs="*", metavar="TEXT", help=f"or {AGAINST_SLSQP!r}")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--all", action="store_true", help="also the less usual commands")
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    arguments = parser.parse_args()

    def is_chosen(text):
        if arguments.texts:
            return any(each in text for each in arguments.texts)
        return arguments.all or text not in OTHERS

    # An installed package has its bytecode, as IDAES does, even where Python may not write any.
    compileall.compile_dir(ROOT / "reactor_opt", quiet=1)
    measure(IMPORT, 0)  # warms the file cache
    print("| command | seconds | import | ratio | MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        made_up_cases.write_all(folder := Path(name))
        for text, status in (COMMANDS | OTHERS).items():
            if is_chosen(text):
                print_row(text, (spelled(text, folder), status), arguments.repeats, arguments.cpu)
    if is_chosen(AGAINST_SLSQP):
        subprocess.run([sys.executable, "-m", "benchmarks.against_slsqp"], check=True)


if __name__ == "__main__":
    main()
