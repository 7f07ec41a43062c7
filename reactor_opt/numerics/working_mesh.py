"""The meshes that studies work on, before their answers are checked."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto

from reactor_opt.errors import SolverError
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.placement import covering, extended_mesh, moved_mesh
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.pellets.grid import more_points

# The least for a bed that can run away, in a search and otherwise. They were found by trial.
_SEARCHING_RUNAWAY, _FOLLOWING_RUNAWAY = Size(18, 5), Size(22, 6)
_IN_ONE_DIMENSION = 27  # elements; one radial point makes a fine mesh cheap
_MOST_DOUBLED, _MOST_MOVES = 100, 6


class Accuracy(Enum):
    """How close to the checked result a working mesh has to come."""

    SEARCH = auto()  # enough for a search whose answer is corrected afterwards
    OUTLET = auto()  # close at the outlet, though not in the temperatures just inside the inlet
    FULL = auto()  # as large as the mesh that a check starts from
    FINE = auto()  # twice that, with its elements moved to where each solution bends


def working_size(solver: BedSolver, points: Sequence[Values], accuracy: Accuracy) -> Size:
    """One size for all of ``points``, so that they share a compiled model and differ smoothly."""
    least, sizes = solver.least, [solver.first_mesh(each).size for each in points]
    size = _largest(sizes)
    can_run_away = any(solver.ignition(each).can_run_away for each in points)
    if accuracy is Accuracy.SEARCH:
        size = Size(least.axial + 2, min(size.radial, least.radial), sizes[0].pellet)
    elif size.radial == 1:
        size = size._replace(axial=max(size.axial, _IN_ONE_DIMENSION))
    elif accuracy is Accuracy.OUTLET and not can_run_away:
        size = Size(
            min(size.axial, 2 * least.axial), min(size.radial, least.radial + 1), size.pellet
        )
    if can_run_away:
        floor = _SEARCHING_RUNAWAY if accuracy is Accuracy.SEARCH else _FOLLOWING_RUNAWAY
        size = solver.first_mesh(points[0], _largest([size, floor])).size
    if accuracy is Accuracy.FINE:
        doubled = max(min(2 * size.axial, _MOST_DOUBLED), size.axial)
        size = Size(doubled, size.radial, size.pellet and more_points(size.pellet))
    return size


def _largest(sizes: Sequence[Size]) -> Size:
    return Size(*(max(getattr(each, x) for each in sizes) for x in ("axial", "radial", "pellet")))


def with_moved_elements(solver: BedSolver, solution: Solution) -> Solution:
    """The solution on a mesh of the same size whose elements are where it bends, if that solves."""
    with suppress(SolverError):
        for _ in range(_MOST_MOVES):
            if (mesh := moved_mesh(solution.profiles, solver.target(solution.values))) is None:
                break
            solution = solver.solve(solution.values, mesh, solution.profiles, by_continuation=True)
    return solution


def solve_nearby(solver: BedSolver, values: Values, near: Solution, mesh: Mesh) -> Solution:
    """A neighbour of ``near`` on a mesh that was made for it. That cannot follow an ignition."""
    ignition = solver.ignition(near.values)
    found = solver.solve(values, mesh, near.profiles, by_continuation=not ignition.can_run_away)
    if ignition.can_run_away and near.profiles.temperature.max() <= ignition.ignited_above:
        solver.refuse_runaway(values, found.profiles)
    return found


def mesh_for_later(
    solver: BedSolver, now: Solution, allowed: float, most: float, *, is_for_check: bool
) -> Mesh:
    """The mesh of a history, with whatever it has come to need by ``now``.

    Its inputs may have come to call for a thermal entrance. Otherwise see ``extended_mesh``.
    """
    mesh = now.profiles.mesh
    if mesh.radial > 1 and not mesh.rings:
        inlet = solver.first_mesh(now.values, None if is_for_check else mesh.size)
        if inlet.entrance > 2 * mesh.entrance or inlet.radial > mesh.radial:
            merged = (
                covering(mesh, inlet) if is_for_check else replace(mesh, entrance=inlet.entrance)
            )
            return replace(merged, radial=max(mesh.radial, inlet.radial))
    return extended_mesh(now.profiles, solver.target(now.values), allowed, most)


def with_entrance_of(solver: BedSolver, known: Solution, values: Values, size: Size | None) -> Mesh:
    """A mesh for ``known`` that also has the thermal entrance which ``values`` call for."""
    mesh, other = known.profiles.mesh, solver.first_mesh(values, size, is_even=False)
    if solver.ignition(known.values).can_run_away or other.size.axial < 0.6 * mesh.size.axial:
        return replace(mesh, entrance=other.entrance)  # its elements follow the reaction
    return replace(other, pellet=mesh.pellet)
