"""IPOPT's solve of the whole NLP, for a result whose two meshes were solved by faster means."""

from __future__ import annotations

from dataclasses import replace

from reactor_opt.numerics.startup import MANY_SPECIES, NEWTON_OPTIONS, WITH_FAST_RATES
from reactor_opt.studies.steady.checks import Checked, MeshChange
from reactor_opt.studies.steady.mesh_solver import MeshSolver
from reactor_opt.studies.steady.solution import Solution

# As MeshSolver.weight counts, times the species. Beyond it each of IPOPT's steps takes seconds.
_LARGEST = 5000
_OPTIONS = NEWTON_OPTIONS | WITH_FAST_RATES | {"accept_every_trial_step": "yes", "max_iter": 8}
# The multipliers of a square problem are only noise, and must not keep it from ending.
_OPTIONS |= {"tol": 1e-7, "bound_mult_init_val": 1e-12}
# Many species make each node a dense block. With 60, METIS's ordering is about nine times faster.
_FOR_DENSE_BLOCKS = _OPTIONS | {"mumps_pivot_order": 5}


def with_ipopt_solve(simulator: MeshSolver, checked: Checked) -> Checked:
    """``checked``, with a mesh that IPOPT has solved; or with a warning that says why not."""
    coarse = checked.coarse
    if coarse.is_by_ipopt or checked.fine.is_by_ipopt:
        return checked
    mesh, reason = coarse.profiles.mesh, "it is too large for that"
    species = len(coarse.profiles.species)
    options = _OPTIONS if species < MANY_SPECIES else _FOR_DENSE_BLOCKS
    if simulator.weight(mesh.size) * species <= _LARGEST:
        # From the other mesh IPOPT finds the solution for itself. At a sharp front it may not.
        for start in (checked.fine, coarse):
            model = simulator.posed(coarse.values, mesh)
            start.profiles.write(model.bed)
            if start is coarse:  # profiles leave out the slopes and fluxes
                model.session.correct(afresh=model.bed.rates.amplifies_rounding)
            if (outcome := model.session.solve(options)).converged:
                found = Solution.read(model, is_by_ipopt=True)
                if MeshChange.between(coarse, found, same_bed=True).is_small:
                    return replace(checked, coarse=replace(coarse, is_by_ipopt=True))
            reason = "it found another solution" if outcome.converged else outcome.message
    warning = (
        f"IPOPT did not solve the mesh of {mesh.size} ({reason}). Newton's method solved the same "
        "equations on both meshes of the check."
    )
    return replace(checked, warnings=(*checked.warnings, warning))
