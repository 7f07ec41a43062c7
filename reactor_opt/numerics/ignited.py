"""The check of a two-dimensional tube that has ignited, and has a front across its radius.

Polynomials of high degree oscillate about a front that they do not resolve, and linear elements
do not. So the tube is marched on more and more of those, each time with a tighter error target.
If they resolve the front, the usual check takes over. Otherwise the metrics alone are compared,
and one that has not settled is given bounds.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from reactor_opt import progress
from reactor_opt.case import quantities as q
from reactor_opt.case.accuracy import AccuracyLevel
from reactor_opt.case.message import say
from reactor_opt.case.metrics import HOT_SPOT, HOT_SPOT_POSITION, LEAST_TRACE, TUBE_TEMPERATURE
from reactor_opt.errors import SolverError
from reactor_opt.numerics import rings
from reactor_opt.numerics.audit import audit
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.mesh_change import MeshChange, metrics_moved
from reactor_opt.numerics.narrowing import rounded_species
from reactor_opt.numerics.placement import ErrorTarget
from reactor_opt.numerics.refinement import Refined, refine
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.tolerances import looseness
from reactor_opt.reactor.pellets.grid import more_points

_log = logging.getLogger(__name__)
_FIRST_CELLS, _MOST_CELLS = 8, 128
_FASTEST_FALL = 4  # of the error of linear elements, as their number doubles
_FIRST_TARGET = 256  # times the usual
_IN_FRONTS = 3.0
_NARROWER = 0.1  # each mesh's cut-offs, over those before
_RESOLVED = 0.2  # the steepness below which elements of high degree are tried
_FIRST_ELEMENTS = 6
_WORTH_A_MESH = _FASTEST_FALL**2  # a change over its tolerance that two more meshes could remove
_CONVERGING_PEAK = 2.0  # K; a hot spot that moves by more may climb much further


def check_ignited(solver: BedSolver, values: Values) -> Refined:
    """The checked steady state. Raises SolverError unless three meshes can be marched."""
    found: list[Solution] = []
    is_tried, fewest = False, 3 + (looseness(solver.accuracy) < 1)
    with progress.task("meshes of an ignited tube") as task:
        for solution in _on_linear_elements(solver, values):
            found.append(solution)
            task.done = len(found)
            if len(found) >= fewest and not _could_settle(found[-3:], solver.accuracy):
                break
            if not is_tried and rings.steepness(solution.profiles) < _RESOLVED:
                is_tried = True
                try:
                    return _on_polynomials(solver, solution)
                except SolverError as error:
                    _log.info("Radial elements of high degree did not settle: %s", error)
    return _with_bounds(solver, found[-3:])


def _on_linear_elements(solver: BedSolver, values: Values) -> Iterator[Solution]:
    """Solutions on ever finer meshes. There are three at least, and more if they can be had."""
    like, pascal = solver.first_mesh(values), None
    size = rings.first_cells(like.size, _FIRST_CELLS)
    for count in range(int(math.log2(_MOST_CELLS / _FIRST_CELLS)) + 1):
        try:
            solution = solver.marched(
                values, size, _target(solver, values, size.radial - 1), like, pascal
            )
        except SolverError:
            if count < 3:
                raise
            return
        yield solution
        profiles, pascal = solution.profiles, solution.overall.feed.pressure
        size = rings.following(profiles, 2 * (size.radial - 1), 1)
        size = size._replace(pellet=size.pellet and more_points(more_points(size.pellet)))
        if count >= 2 and not solver.can_afford(size._replace(axial=2 * size.axial)):
            return
        if rounded_species(solver.probe(values), profiles):
            like = replace(like, narrowing=_NARROWER * like.narrowing)


def marched_again(solver: BedSolver, like: Solution) -> Solution:
    """A solution on the linear elements of ``like``, after some change to the bed's model."""
    mesh, pascal = like.profiles.mesh, like.overall.feed.pressure
    target = _target(solver, like.values, mesh.radial - 1)
    return solver.marched(like.values, mesh.size, target, mesh, pascal)


def _target(solver: BedSolver, values: Values, cells: int) -> ErrorTarget:
    """The error along the tube falls as that of the linear elements across it does."""
    looser = _FIRST_TARGET * (_FIRST_CELLS / cells) ** 2
    return replace(solver.target(values).scaled(looser), in_fronts=_IN_FRONTS)


def _on_polynomials(solver: BedSolver, linear: Solution) -> Refined:
    values, size = linear.values, rings.following(linear.profiles, _FIRST_ELEMENTS, rings.DEGREE)
    pascal = linear.overall.feed.pressure
    return refine(solver, solver.marched(values, size, solver.target(values), pascal=pascal))


def _tolerance(name: str, solution: Solution, accuracy: AccuracyLevel) -> float:
    number, kind = abs(solution.metrics[name]), solution.definitions[name].kind
    if kind.si == "K":
        return accuracy.kelvin
    if name.startswith("outlet.mole_fraction."):
        return accuracy.trace * max(number, LEAST_TRACE)
    if name.startswith("outlet.flow."):
        leaving = sum(solution.overall.product.flows.values())
        return float(accuracy.trace * max(number, LEAST_TRACE * leaving))
    if name == HOT_SPOT_POSITION:
        return accuracy.profile * solution.length
    if name.startswith("production."):
        overall = solution.overall
        reacted = max(abs(overall.made(j)) for j in overall.feed.flows)
        return float(accuracy.share * reacted * overall.molar_masses[name.partition(".")[2]])
    return accuracy.share * max(number, 1.0) if kind.usual == "%" else accuracy.profile * number


def _unsettled(three: Sequence[Solution], accuracy: AccuracyLevel) -> dict[str, float]:
    """Each metric that has not settled, with its last change over its tolerance.

    Two meshes can agree by chance. So the change before counts too, if it was too large to have
    died away since.
    """
    excess = {}
    for name in three[-1].metrics:
        before, last = (abs(b.metrics[name] - a.metrics[name]) for a, b in pairwise(three))
        allowed = _tolerance(name, three[-1], accuracy)
        if (change := max(last, before / _FASTEST_FALL**2)) > allowed:
            excess[name] = change / allowed if allowed else math.inf
    return excess


def _could_settle(three: Sequence[Solution], accuracy: AccuracyLevel) -> bool:
    """Whether a finer mesh is worth its time: for the outlet it always is, but not for the peak."""
    excess = _unsettled(three, accuracy)
    excess.pop(HOT_SPOT_POSITION, None)
    is_outlet = [name.startswith(("conversion.", "yield.", "outlet.temp")) for name in excess]
    return any(is_outlet) or excess.get(HOT_SPOT, math.inf) < _WORTH_A_MESH


def _bounds(name: str, three: Sequence[Solution]) -> tuple[float, float]:
    """Three times the last change covers errors that fall by only a quarter at each doubling."""
    first, second, last = (each.metrics[name] for each in three)
    reach = max(3 * abs(last - second), abs(second - first))
    if name in (HOT_SPOT, TUBE_TEMPERATURE) and abs(last - second) > _CONVERGING_PEAK:
        # A front that is smeared over too few elements burns too cool.
        return (second if second < last else last - reach), math.inf
    kind = three[-1].definitions[name].kind
    is_fraction = name.startswith(("conversion.", "outlet.mole_fraction."))
    low = max(last - reach, 0.0) if last >= 0 and kind.si != "K" else last - reach
    return low, min(last + reach, 1.0) if is_fraction else last + reach


def _with_bounds(solver: BedSolver, three: Sequence[Solution]) -> Refined:
    coarse, fine = three[-2:]
    bounds = {name: _bounds(name, three) for name in _unsettled(three, solver.accuracy)}
    settled = (x for name, x in metrics_moved(coarse, fine).items() if name not in bounds)
    traces = (
        abs(number - coarse.metrics[name]) / max(number, LEAST_TRACE)
        for name, number in fine.metrics.items()
        if name.startswith("outlet.mole_fraction.") and name not in bounds
    )
    change = MeshChange.largest([*settled, MeshChange(trace=max(traces, default=0.0))])
    warning = say(
        "The profiles inside the front are only approximate: on the finest mesh, of {}, their "
        "temperatures moved by up to {:.2g} from the mesh before. {}",
        str(fine.profiles.mesh.size),
        q.TEMPERATURE_DIFFERENCE.of(MeshChange.between(coarse, fine, solver.accuracy).kelvin),
        f"Only bounds are known for {', '.join(bounds)}. The other metrics have settled."
        if bounds
        else "All the metrics have settled.",
    )
    imbalances = audit(solver.holding(fine).bed)
    return Refined(coarse, fine, change, imbalances, fine.profiles, (warning,), bounds)
