"""Whether every shipped case converges over wide ranges, and whether optima hold.

Run it from the project's root, as ``python -m benchmarks.convergence [PART ...]``. A part is a
shipped case, or ``optima``. It prints each point or problem that fails, and then a table. With no
arguments it tries a few points of every case, and ``--points 200`` makes it thorough.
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
from benchmarks.envelopes import TABLE_1, sample

# How many points each case has, and how many of those are compared with the reference.
COUNTS = dict.fromkeys([*TABLE_1, "ec-pilot"], (16, 2)) | {
    "deo-bench": (16, 16),
    "methanol": (16, 16),
    "deo-pilot": (16, 8),
    "o-xylene": (16, 8),
    "methanation": (8, 4),
    "ethanol-rings": (8, 1),
    "reformer": (4, 2),
}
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


def run_points(pool, name, count, judged, folder):
    jobs = [
        pool.submit(
            kept, folder, f"{name}-{k}-{k < judged}", cold_points.judge, name, x, k < judged
        )
        for k, x in enumerate(sample(name, count))
    ]
    verdicts = []
    for job in jobs:
        verdicts.append(each := job.result())
        if len(verdicts) % 50 == 0:
            print(f"{name}: {len(verdicts)} done", file=sys.stderr)
        if each.status or each.is_wrong or each.is_undecided:
            word = "WRONG" if each.is_wrong else "undecided"
            fault = each.message or f"{word} by {each.share:.2g} and {each.kelvin:.2g} K"
            print(f"{name} {each.settings} ({each.seconds:.0f} s): {fault}", flush=True)
    asked = [each for each in verdicts if each.share is not None]
    share, kelvin = (max((getattr(x, y) for x in asked), default=0) for y in ("share", "kelvin"))
    seconds = [each.seconds for each in verdicts]
    cells = [
        f"`{name}`",
        f"{sum(each.status == 0 for each in verdicts)} of {len(verdicts)}",
        sum(bool(each.bounds) for each in verdicts),
        f"{sum(each.is_wrong for each in asked)} of {len(asked)}",
        sum(each.is_undecided for each in asked),
        f"{share:.0e}, {kelvin:.3f} K",
        f"{statistics.median(seconds):.1f}, {max(seconds):.0f}",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def run_family(seed):
    family = random_problems.draw_family(seed, SAMPLE)
    verdicts = [random_problems.judge(family, [seed, k]) for k in range(PROBLEMS_EACH)]
    print(f"family {seed}: {[each.status for each in verdicts]}", file=sys.stderr)
    return verdicts


def run_optima(pool, families, folder):
    seeds = range(families)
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
    parser.add_argument("parts", nargs="*", default=list(COUNTS))
    parser.add_argument("--points", type=int, help="of each case")
    parser.add_argument("--judged", type=int, help="of those; by default the case's usual share")
    parser.add_argument("--families", type=int, default=FAMILIES, help="of problems, for optima")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder to resume from, on the same code")
    arguments = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    print("| case | converged | with bounds | wrong | undecided | furthest | seconds |")
    for part in arguments.parts:
        with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
            if part == "optima":
                print(run_optima(pool, arguments.families, arguments.keep), flush=True)
            else:
                usual, judged = COUNTS[part]
                count = arguments.points or usual
                judged = judged * count / usual if arguments.judged is None else arguments.judged
                print(run_points(pool, part, count, judged, arguments.keep), flush=True)


if __name__ == "__main__":
    main()
