"""Solving the NLP of beds whose inputs have been freed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from pyomo.opt import TerminationCondition

from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.continuation import continuation
from reactor_opt.numerics.on_mesh import WITH_FAST_RATES
from reactor_opt.reactor.bed import Bed
from reactor_opt.solver.session import Outcome, Session

_OPTIONS = {
    **WITH_FAST_RATES,
    "nlp_scaling_method": "user-scaling",
    "tol": 1e-8,
    "acceptable_iter": 0,
    "bound_relax_factor": 0,
    "max_iter": 100,
    "mumps_pivot_order": 5,  # METIS; each of the others is over ten times slower on some problem
}
# Far from the optimum, estimated multipliers cost a factorisation and lead to more steps than none.
_FROM_AFAR = _OPTIONS | {"mu_init": 1e-3, "constr_mult_init_max": 0}
_FROM_NEARBY = _OPTIONS | {"mu_init": 1e-6, "bound_push": 1e-5, "bound_frac": 1e-5}
_BRIEFLY = _FROM_NEARBY | {"max_iter": 30}
# A trust region's radius, as a fraction of each input's range. These were found by trial.
_FIRST_RADIUS, _LARGEST_RADIUS, _SMALLEST_RADIUS = 0.02, 0.1, 1e-3


class _Infeasible(SolverError):
    """IPOPT found the problem locally infeasible."""


def find_optimum(
    session: Session, beds: Sequence[Bed], inputs: Sequence[Any], *, is_close: bool
) -> Outcome:
    """A local optimum, from the steady state that the model holds. Raises SolverError."""

    def solve(options: dict[str, Any] = _FROM_NEARBY if is_close else _FROM_AFAR) -> Outcome:
        outcome = session.solve(options)
        if outcome.condition == TerminationCondition.infeasible:
            raise _Infeasible(outcome.message)
        return outcome.checked()

    methods = {
        "IPOPT": solve,
        "IPOPT in a trust region": lambda: _in_trust_region(inputs, partial(solve, _BRIEFLY)),
    }
    sizes = " and ".join(str(bed.mesh.size) for bed in beds)
    return first_success(f"Optimising (mesh {sizes})", methods)


def _in_trust_region(inputs: Sequence[Any], solve: partial[Outcome]) -> Outcome:
    """Solve again and again with each input kept near its last value, until none is held by that.

    Where a reaction lights off, a small change of an input moves a front by more than its width.
    IPOPT's own step then lands far from any steady state, and may never find its way back.
    """
    ranges = [each.bounds for each in inputs]

    def advance(radius: float) -> Outcome | None:
        starts = [(x, x.value, radius * (b - a)) for x, (a, b) in zip(inputs, ranges, strict=True)]
        for (each, start, reach), (low, high) in zip(starts, ranges, strict=True):
            each.bounds = max(low, start - reach), min(high, start + reach)
        outcome = solve()
        is_inside = all(abs(each.value - start) < 0.99 * reach for each, start, reach in starts)
        return outcome if is_inside else None

    radii = _FIRST_RADIUS, _SMALLEST_RADIUS, lambda: _LARGEST_RADIUS
    steps = continuation("the inputs", advance, *radii, most_steps=40, fatal=(_Infeasible,))
    try:
        return next(filter(None, steps))
    finally:
        for each, bounds in zip(inputs, ranges, strict=True):
            each.bounds = bounds
