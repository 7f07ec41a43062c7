"""A warm re-solve and an optimisation of ec-water, beside the alternatives.

Each method gets the quickest of its settings that is within the mesh check's tolerances of a
converged answer. Needs the ``benchmark`` extra. Run it from the project's root, as
``python -m benchmarks.peers``.
"""

import statistics
import time
from functools import partial
from itertools import product

import numpy as np

from benchmarks import against_slsqp
from benchmarks.peer_models import MethodOfLines
from benchmarks.pymrm_model import Pymrm
from reactor_opt.case.case import load_case
from reactor_opt.plant import Plant
from reactor_opt.reactor.mesh import Size
from reactor_opt.solver.routes import Route
from reactor_opt.studies.garbage import paused_collector

CASE = load_case("ec-water", {})
INPUTS = {key: float(x) for key, x in CASE.inputs.items()}
METRICS = ["conversion.EC", "selectivity.EG", "hot_spot_temperature"]
TOLERANCES = np.array([1e-4, 1e-4, 0.05])
POINTS = [{"coolant.temperature": x} for x in (463, 464.5, 462, 465, 463.5, 466, 462.5, 464)]


class Collocation:
    def __init__(self, size):
        self.solver, self.last = Plant(CASE, Route("builtin")).solvers[0], None
        self.mesh = self.solver.first_mesh({}, size)

    def __str__(self):
        return f"{self.mesh.size} points".replace(" x", " elements x")

    def solve(self, values):
        self.last = self.solver.solve(values, self.mesh, self.last and self.last.profiles)
        return np.array([self.last.metrics[name] for name in METRICS])


def time_each(method, truth):
    """The median seconds of a re-solve; None if any answer is not accurate enough."""
    method.solve(POINTS[-1])
    seconds = []
    for values, expected in zip(POINTS, truth, strict=True):
        started = time.perf_counter()
        found = method.solve(values)
        seconds.append(time.perf_counter() - started)
        if not (np.abs(found - expected) <= TOLERANCES).all():
            return None
    return statistics.median(seconds)


def quickest(ladders, truth):
    """Each ladder is a list of ever finer settings, of which the first accurate one is timed."""
    timed = []
    for ladder in ladders:
        for make in ladder:
            if (seconds := time_each(method := make(), truth)) is not None:
                timed.append((seconds, method))
                break
    return min(timed, key=lambda each: each[0])


def row(name, settings, seconds, ratio=None):
    shown = "" if ratio is None else f"{ratio:.1f}"
    print(f"| {name} | {settings} | {seconds:.3g} | {shown} |", flush=True)


def re_solves():
    fine = Collocation(Size(40, 10))
    truth = [fine.solve(each) for each in POINTS]
    sizes = [Size(*each) for each in ((4, 3), (5, 3), (6, 3), (6, 4), (8, 4), (10, 5))]
    ours, method = quickest([[partial(Collocation, x) for x in sizes]], truth)
    row("re-solve: reactor-opt", method, ours)
    lines = [
        [partial(MethodOfLines, INPUTS, n, name, rtol) for n in (2, 3, 4, 5, 6, 8, 10, 12, 16)]
        for name, rtol in product(("LSODA", "BDF", "RK45", "RK23"), (1e-4, 1e-5, 1e-6))
    ]
    seconds, quickest_lines = quickest(lines, truth)
    row("SciPy, method of lines", quickest_lines, seconds, seconds / ours)
    volumes = [
        [partial(Pymrm, INPUTS, along, cells) for along in (25, 50, 100, 200, 400, 800)]
        for cells in (quickest_lines.cells, quickest_lines.cells + 2)
    ]
    seconds, method = quickest(volumes, truth)
    row("pymrm", method, seconds, seconds / ours)
    return quickest_lines


def optimisations(lines):
    ours, theirs = against_slsqp.race(lines.cells, lines.method)
    row("optimum: reactor-opt", ours.settings, ours.seconds)
    row("SLSQP around the method of lines", *theirs[::-1], theirs.seconds / ours.seconds)


if __name__ == "__main__":
    print("| work | at | seconds | over ours |\n|---|---|---|---|")
    with paused_collector():
        optimisations(re_solves())
