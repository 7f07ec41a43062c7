"""IPOPT's solve of the whole NLP, for a result whose two meshes were solved by faster means."""

from __future__ import annotations

import logging
from dataclasses import replace
from functools import partial

from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.mesh_change import MeshChange
from reactor_opt.numerics.on_mesh import FULL_STEPS, MANY_SPECIES, NEWTON_OPTIONS, WITH_FAST_RATES
from reactor_opt.numerics.refinement import Refined
from reactor_opt.numerics.solution import Solution
from reactor_opt.solver.session import Outcome, Session

_log = logging.getLogger(__name__)
# This is BedSolver.cost times the species. Beyond it each of IPOPT's steps takes seconds.
LARGEST_FOR_IPOPT = 5000
# The multipliers of a square problem are only noise, and must not keep it from ending.
_OPTIONS = NEWTON_OPTIONS | WITH_FAST_RATES | FULL_STEPS
_OPTIONS |= {"max_iter": 8, "tol": 1e-7, "bound_mult_init_val": 1e-12}
# Many species make each node a dense block. With 60, METIS's ordering is about nine times faster.
_FOR_DENSE_BLOCKS = _OPTIONS | {"mumps_pivot_order": 5}


def is_solved_by_ipopt(refined: Refined) -> bool:
    return any(x.outcome and x.outcome.is_by_ipopt for x in (refined.coarse, refined.fine))


def confirm_by_ipopt(session: Session, species: int) -> Outcome:
    """IPOPT's solve of a square problem that holds its solution, or nearly."""
    return session.solve(_OPTIONS if species < MANY_SPECIES else _FOR_DENSE_BLOCKS).checked()


def with_ipopt_solve(solver: BedSolver, refined: Refined) -> Refined:
    """``refined``, with a mesh that IPOPT has solved; or with a warning that says why not."""
    if is_solved_by_ipopt(refined):
        return refined
    coarse = refined.coarse
    mesh, species = coarse.profiles.mesh, len(coarse.profiles.species)

    def solve_from(start: Solution) -> Refined:
        model = solver.posed(coarse.values, mesh)
        start.profiles.write(model.bed)
        if start is coarse:  # profiles leave out the slopes and fluxes
            model.session.correct(afresh=model.bed.rates.amplifies_rounding)
        outcome = confirm_by_ipopt(model.session, species)
        found = Solution.read(model.bed, coarse.values, solver.metrics)
        change = MeshChange.between(coarse, found, solver.accuracy, same_bed=True)
        if not change.is_small(solver.accuracy):
            raise SolverError("it found another solution")
        _log.info("IPOPT found the same solution on the mesh of %s.", mesh.size)
        return replace(refined, coarse=replace(coarse, outcome=outcome))

    # From the other mesh IPOPT finds the solution for itself. At a sharp front it may not.
    starts = {} if mesh.rings else {"a start from the finer mesh": refined.fine}
    starts["a start from the same mesh"] = coarse
    try:
        if solver.cost(mesh.size) * species > LARGEST_FOR_IPOPT:
            raise SolverError("it is too large for that")
        methods = {name: partial(solve_from, each) for name, each in starts.items()}
        return first_success("Confirming by IPOPT", methods)
    except SolverError as error:
        warning = (
            f"IPOPT did not solve the mesh of {mesh.size} ({error}). Newton's method solved the "
            "same equations on both meshes of the check."
        )
    return replace(refined, warnings=(*refined.warnings, warning))
