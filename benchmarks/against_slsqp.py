"""``optimize ec-water`` after its imports, against SLSQP around the method of lines.

Run it from the project's root, as ``python -m benchmarks.against_slsqp``. The times are CPU times.
"""

import sys
import time
from itertools import product
from typing import NamedTuple

import reactor_opt
import reactor_opt.studies.optimize.study
from benchmarks.peer_models import MethodOfLines, slsqp
from reactor_opt.case.case import load_case
from reactor_opt.case.problems.optimum import pose_problem
from reactor_opt.studies.garbage import paused_collector


class Timed(NamedTuple):
    seconds: float
    settings: str


def race(cells=3, integrator="BDF"):
    """Our time, and the least of SLSQP's with which it reaches the same optimum."""
    started = time.process_time()
    best = reactor_opt.optimize("ec-water").metrics["selectivity.EG"]
    ours = Timed(time.process_time() - started, f"{best:.3%}")
    case = load_case("ec-water")
    problem = pose_problem(case, held=(), maximize=None, minimize=None, vary=None, require=None)
    inputs = {key: float(x) for key, x in case.inputs.items()}
    ranges = {key: tuple(map(float, ends)) for key, ends in problem.ranges.items()}
    # At a looser tolerance, noise in its finite differences can cost SLSQP twenty times the solves.
    timed = []
    for factor, rtol in product((1, 2), (1e-6, 1e-7)):
        started, lines = (
            time.process_time(),
            MethodOfLines(inputs, factor * cells, integrator, rtol),
        )
        found, solves = slsqp(lines, ranges)
        each = Timed(time.process_time() - started, f"{found:.3%}; {solves} solves, {lines}")
        print(f"SLSQP, {each.seconds:.3g} s: {each.settings}", file=sys.stderr)
        if abs(found - best) <= case.accuracy.share:
            timed.append(each)
    if not timed:
        raise SystemExit("SLSQP did not reach the optimum.")
    return ours, min(timed)


if __name__ == "__main__":
    with paused_collector():
        ours, theirs = race()
    print(
        f"After its imports, `optimize ec-water` takes {ours.seconds:.2f} s, and SLSQP takes "
        f"{theirs.seconds:.2f} s ({theirs.settings}). So it is {theirs.seconds / ours.seconds:.2f} "
        "times as fast."
    )
