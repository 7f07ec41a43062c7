"""Reaching a bed's steady state with no guess from the user."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from pyomo.environ import value

from reactor_opt.chemistry.cut_offs import CUT_OFF
from reactor_opt.numerics.choking import pressure_squared_lost, refuse_choked_feed
from reactor_opt.reactor.profiles import Profiles, set_states
from reactor_opt.solver.session import Outcome, Session

# Newton's method either converges soon or is better restarted from an easier problem.
NEWTON_OPTIONS = {
    "nlp_scaling_method": "user-scaling",
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    "acceptable_iter": 0,
    "max_iter": 25,
    "mu_init": 1e-8,
    "constr_mult_init_max": 0,
}
# The rounding error of a very fast rate is above any usual tolerance, so its row is scaled down.
# That would also hide a true error in such a row, so a result needs a check by other means.
WITH_FAST_RATES = {
    "nlp_scaling_max_gradient": 1e5,
    "nlp_scaling_min_value": 1e-40,
    "constr_viol_tol": 1e3,
}
_BOLD = {"accept_every_trial_step": "yes"}
# Smooth rates take under ten steps. Past them IPOPT is bouncing across a kink.
_FIRST_TRY = NEWTON_OPTIONS | _BOLD | {"max_iter": 10}
# Each node is a dense block in its species, on which IPOPT's factorisations are far the slower.
MANY_SPECIES = 20
_SMALLEST_STEP = 1e-3
_MOST_FAILURES = 30
_WIDEST = 0.2 / CUT_OFF  # times the usual cut-off: a fifth of each species' size

Solve = Callable[[], Outcome]


def find_steady_state(
    bed: Any, session: Session, near: Profiles | None = None, *, is_patient: bool = True
) -> Outcome:
    """Solve ``session``, a square problem that holds ``bed``, by ever more careful means.

    First directly. Then with the rate laws' cut-off at zero widened and narrowed again, which
    finds where a reactant runs out. Last, from an inert bed whose activity rises step by step.
    Without ``is_patient``, only directly.
    """

    newton = partial(solve_boldly, session, NEWTON_OPTIONS)

    def from_here_or_inert() -> Outcome:
        if (outcome := newton()).converged:
            return outcome
        start_flat(bed)
        try:
            bed.activity.value = 0.0
            return follow(newton(), newton, lambda share: bed.activity.set_value(share**2))
        finally:
            bed.activity.value = 1.0

    if near is None:
        start_flat(bed)
        is_small = len(bed.package.species) < MANY_SPECIES
        if is_small and (outcome := session.solve(_FIRST_TRY)).converged:
            return outcome
    else:
        near.write(bed)
    if (outcome := session.correct(afresh=bed.rates.amplifies_rounding)).converged:
        return outcome
    outcome = newton()
    if not outcome.converged and is_patient:
        outcome = through_wide_cut_off(bed, from_here_or_inert, newton)
    if not outcome.converged:
        refuse_choked_feed(bed)
    return outcome


def solve_boldly(session: Session, options: Mapping[str, Any]) -> Outcome:
    """Take full Newton steps, and only if they fail use IPOPT's line search.

    A step past the point where a reactant runs out has a huge residual, which the next step
    removes. A line search refuses it, and creeps.
    """
    outcome = session.solve({**options, **_BOLD})
    return outcome if outcome.converged else session.solve(options)


def through_wide_cut_off(
    bed: Any, first: Solve, again: Solve, most_failures: int = _MOST_FAILURES
) -> Outcome:
    """Solve ``first`` with the rates' cut-off widened, and ``again`` as it narrows to its own."""
    narrowest = min(bed.narrowing.value, 1.0)

    def move_to(share: float) -> None:
        bed.rates.suit_feed(_WIDEST * (narrowest / _WIDEST) ** share if share < 1 else 0.0)

    try:
        move_to(0.0)
        return follow(first(), again, move_to, most_failures)
    finally:
        move_to(1.0)


def follow(
    outcome: Outcome,
    solve: Solve,
    move_to: Callable[[float], None],
    most_failures: int = _MOST_FAILURES,
) -> Outcome:
    """Take a parameter from 0, where ``outcome`` was found, to 1 in steps that adapt."""
    if not outcome.converged:
        return outcome
    reached, step, failures = 0.0, 0.125, 0
    while reached < 1.0:
        target = min(reached + step, 1.0)
        move_to(target)
        outcome = solve()
        if outcome.converged:
            reached, step = target, 1.5 * step
            continue
        step, failures = (target - reached) / 3, failures + 1
        if step < _SMALLEST_STEP or failures >= most_failures:
            break
    return outcome


def start_flat(bed: Any) -> None:
    """The feed everywhere, with a little of each absent species to clear the rates' cut-off."""
    where, feed = bed.mesh.positions, bed.feed_gas
    lost = pressure_squared_lost(bed)
    if bed.product.pressure.fixed:
        squared = value(bed.product_gas.pressure) ** 2 + lost * (1 - where)
    else:
        at_inlet = value(feed.pressure) ** 2
        squared = np.maximum(at_inlet - lost * where, 0.01 * at_inlet)
    seeds = {name: 0.05 * each for name, each in bed.rates.seeds().items()}
    flows = [x if (x := value(f)) > 1e-6 * seeds[j] else seeds[j] for j, f in feed.flows.items()]
    shape = (len(where), bed.mesh.radial)
    temperature = np.full(shape, value(feed.temperature))
    set_states(bed, np.tile(flows, (*shape, 1)), temperature, np.sqrt(squared))
    for node in bed.nodes:
        bed.pellet.guess(node)
