"""Solving the NLP of beds whose inputs have been freed, from close to its optimum."""

from __future__ import annotations

from collections.abc import Iterable

from reactor_opt.errors import SolverError
from reactor_opt.numerics.on_mesh import MANY_SPECIES, WITH_FAST_RATES
from reactor_opt.solver.session import Outcome, Session

_OPTIONS = {
    **WITH_FAST_RATES,
    "nlp_scaling_method": "user-scaling",
    "tol": 1e-8,
    "acceptable_iter": 0,
    "bound_relax_factor": 0,
    "max_iter": 30,
    "mumps_pivot_order": 5,  # METIS; each of the others is over ten times slower on some problem
    "mu_init": 1e-6,
    "bound_push": 1e-5,
    "bound_frac": 1e-5,
}
# This is the meshes' cost times the species. Beyond it IPOPT takes far longer than the search.
_LARGEST = 2000


def refuse_large(costs: Iterable[float], species: int) -> None:
    """Each node is a dense block in its species, and the Hessian of many takes gigabytes."""
    if species >= MANY_SPECIES or sum(costs) * species > _LARGEST:
        raise SolverError("The full NLP is too large for it.")


def find_optimum(session: Session) -> Outcome:
    """A local optimum, from the steady state that the model holds. Raises SolverError."""
    return session.solve(_OPTIONS).checked()
