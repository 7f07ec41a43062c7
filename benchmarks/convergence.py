"""Whether every shipped case converges over wide ranges, and whether optima hold.

Run it from the project's root, as ``python -m benchmarks.convergence [PART ...]``. A part is a
shipped case, or ``optima``. It prints each point or problem that fails, and then a table.
"""

import argparse
import os
import pickle
import statistics
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks import cold_points, random_problems
from benchmarks.envelopes import TABLE_1, WIDE, sample

# How many points each case has, and of how many of them one is put to the oracle.
COUNTS = dict.fromkeys(TABLE_1, (1000, 25)) | dict.fromkeys(WIDE, (200, 1))
COUNTS["ethanol-rings"] = 200, 20
FAMILIES, PROBLEMS_EACH, SAMPLE = 20, 5, 216


def kept(folder, name, work, *arguments):
    """The result of ``work``, or the one that an earlier run left in ``folder``."""
    if folder is None:
        return work(*arguments)
    if not (path := folder / f"{name}.pickle").exists():
        folder.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".part")  # so that a killed run leaves no short result
        draft.write_bytes(pickle.dumps(work(*arguments)))
        draft.replace(path)
    return pickle.loads(path.read_bytes())


def run_points(pool, name, share, folder):
    count, stride = COUNTS[name]
    points = list(enumerate(sample(name, round(count * share))))
    points.sort(key=lambda each: "pellet.shape" in each[1])  # each shape has models of its own
    jobs = [
        pool.submit(kept, folder, f"{name}-{k}", cold_points.judge, name, x, k < count / stride)
        for k, x in points
    ]
    verdicts = []
    for job in jobs:
        verdicts.append(each := job.result())
        if len(verdicts) % 50 == 0:
            print(f"{name}: {len(verdicts)} done", file=sys.stderr)
        if each.is_wrong or (each.status and not each.is_true_runaway):
            fault = each.message or f"WRONG by {each.share:.2g} and {each.kelvin:.2g} K"
            print(f"{name} {each.settings} ({each.seconds:.0f} s): {fault}", flush=True)
    asked = [each for each in verdicts if each.share is not None]
    converged = sum(each.status == 0 for each in verdicts)
    runaways = sum(each.is_true_runaway for each in verdicts)
    seconds = [each.seconds for each in verdicts]
    cells = [
        f"`{name}`",
        f"{converged} of {len(verdicts)}",
        runaways,
        sum(each.status == 4 for each in verdicts) - runaways,
        f"{sum(each.is_wrong for each in asked)} of {len(asked)}",
        f"{max(x.share for x in asked):.0e}, {max(x.kelvin for x in asked):.3f} K",
        f"{statistics.median(seconds):.1f}, {max(seconds):.0f}",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def run_family(seed):
    family = random_problems.draw_family(seed, SAMPLE)
    verdicts = [random_problems.judge(family, [seed, k]) for k in range(PROBLEMS_EACH)]
    print(f"family {seed}: {[each.status for each in verdicts]}", file=sys.stderr)
    return verdicts


def run_optima(pool, share, folder):
    seeds = range(round(FAMILIES * share))
    jobs = [pool.submit(kept, folder, f"optima-{k}", run_family, k) for k in seeds]
    verdicts = []
    for each in (x for job in jobs for x in job.result()):
        verdicts.append(each)
        if each.fault:
            print(f"{each.problem} ({each.status}, {each.seconds:.0f} s): {each.fault}", flush=True)
    seconds = [each.seconds for each in verdicts]
    return (
        f"{len(verdicts)} problems: {dict(Counter(each.status for each in verdicts))}; "
        f"{sum(bool(each.fault) for each in verdicts)} do not stand; "
        f"median {statistics.median(seconds):.1f} s, longest {max(seconds):.0f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*COUNTS, "optima"])
    parser.add_argument("--share", type=float, default=1.0, help="of the points and problems")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder to resume from, on the same code")
    arguments = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    print("| case | converged | true runaways | other exit 4 | wrong | furthest | seconds |")
    for part in arguments.parts:
        with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
            if part == "optima":
                print(run_optima(pool, arguments.share, arguments.keep), flush=True)
            else:
                print(run_points(pool, part, arguments.share, arguments.keep), flush=True)


if __name__ == "__main__":
    main()
