"""The part of a steady state's check that narrows the rates' cut-offs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from reactor_opt.errors import SolverError
from reactor_opt.numerics.placement import Aim
from reactor_opt.numerics.rounding import NARROWER, narrow_until_settled
from reactor_opt.studies.steady.checks import MeshChange
from reactor_opt.studies.steady.mesh_solver import MeshSolver
from reactor_opt.studies.steady.solution import Solution


def settle_cut_offs(
    simulator: MeshSolver, start: Solution, aim: Aim
) -> tuple[Solution, MeshChange]:
    """The solution with the widest cut-offs that do not move it, and how far narrower ones do."""
    simulator.probe.set_point(start.values)
    settled, narrowest = narrow_until_settled(
        simulator.probe.bed,
        start,
        lambda each: each.profiles,
        lambda each: _narrowed(simulator, each, aim),
        # The cut-offs may take a third of each tolerance.
        lambda wide, narrow: 3 * _moved(wide, narrow).over_tolerance,
    )
    return settled, MeshChange() if settled is narrowest else _moved(settled, narrowest)


def _moved(wide: Solution, narrow: Solution) -> MeshChange:
    return MeshChange.between(wide, narrow, same_bed=True)


def _narrowed(simulator: MeshSolver, wide: Solution, aim: Aim) -> Solution:
    values, profiles = wide.values, wide.profiles
    mesh = replace(profiles.mesh, narrowing=NARROWER * profiles.mesh.narrowing)
    with suppress(SolverError):
        return simulator.solve(values, mesh, profiles, is_patient=False)
    with suppress(SolverError):  # a front may have moved off the elements that resolve it
        marched = simulator.march(values, mesh.size, aim, like=mesh)
        return simulator.solve_marched(values, marched)
    return simulator.solve(values, mesh, profiles)
