"""Solving a bed's equations on the mesh that it has now."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.environ import value

from reactor_opt.chemistry.cut_offs import CUT_OFF
from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.choking import pressure_squared_lost, refuse_choked_feed
from reactor_opt.numerics.continuation import homotopy
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.profiles import Profiles, set_states
from reactor_opt.reactor.walls.countercurrent import CountercurrentWall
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
FULL_STEPS = {"accept_every_trial_step": "yes"}
# Smooth rates take under ten steps. Past them IPOPT is bouncing across a kink.
_TEN_STEPS = NEWTON_OPTIONS | FULL_STEPS | {"max_iter": 10}
# Each node is a dense block in its species, on which IPOPT's factorisations are far the slower.
MANY_SPECIES = 20
_WIDEST = 0.2 / CUT_OFF  # times the usual cut-off, which makes a fifth of each species' size
# A history solves one mesh hundreds of times, which repays setting up a far larger matrix.
_MOST_UNKNOWNS, _MOST_IN_TIME_STEP = 40_000, 400_000
_ELEMENTWISE = "one element at a time"

Solve = Callable[[], Outcome]


def solve_on_mesh(
    bed: Bed,
    session: Session,
    near: Profiles | None,
    elementwise: Solve | None,
    *,
    by_continuation: bool,
) -> Outcome:
    """Solve the square problem that holds ``bed``, from ``near`` or else from a flat start.

    ``elementwise`` solves it one element at a time, if the bed allows that.
    """

    def by_ipopt() -> Outcome:
        return solve_by_ipopt(session, NEWTON_OPTIONS)

    def from_inert_bed() -> Outcome:
        start_flat(bed)
        try:
            bed.activity.value = 0.0
            by_ipopt()
            return homotopy("the activity", lambda x: bed.activity.set_value(x**2), by_ipopt)
        finally:
            bed.activity.value = 1.0

    methods: dict[str, Solve] = {}
    if near is not None:
        near.write(bed)
    else:
        start_flat(bed)
        if len(bed.package.species) < MANY_SPECIES:
            methods["ten of IPOPT's full steps"] = lambda: session.solve(_TEN_STEPS).checked()
    methods |= _direct_methods([bed], session, elementwise)
    if elementwise and is_large(bed):
        methods = {_ELEMENTWISE: elementwise}
    elif by_continuation:
        methods["continuation in the cut-offs"] = lambda: from_wide_cut_offs(
            [bed], by_ipopt, by_ipopt
        )
        methods["continuation in the activity"] = lambda: from_wide_cut_offs(
            [bed], from_inert_bed, by_ipopt
        )
    elif elementwise and near is not None:
        del methods["IPOPT"]  # it has had each element, and takes seconds to fail on them all
    try:
        return first_success(f"Solving (mesh {bed.mesh.size})", methods)
    except SolverError:
        refuse_choked_feed(bed)
        raise SolverError(f"No steady state was found on a mesh of {bed.mesh.size}.") from None


def solve_from_here(beds: Sequence[Bed], session: Session) -> Outcome:
    """Solve a square problem whose variables are close to a solution."""
    return first_success("Solving the plant", _direct_methods(beds, session))


def is_large(bed: Bed) -> bool:
    """Whether a bed that repeats its element has too many to be solved as one matrix."""
    most = _MOST_IN_TIME_STEP if bed.ageing.is_stepping else _MOST_UNKNOWNS
    return sum(len(each) * len(each.leaves) for each in bed.elements.chains) > most


def _direct_methods(
    beds: Sequence[Bed], session: Session, elementwise: Solve | None = None
) -> dict[str, Solve]:
    # Newton's method draws on its earlier solves, which may have been of another steady state.
    afresh = any(
        bed.rates.amplifies_rounding
        or (isinstance(bed.wall, CountercurrentWall) and bed.wall.has_true_closure)
        for bed in beds
    )
    methods = {} if afresh else {"Newton's method": lambda: session.correct().checked()}
    later = {_ELEMENTWISE: elementwise} if elementwise else {}
    if afresh or all(len(bed.radial_points) == 1 for bed in beds):  # there it costs little
        anew = {"Newton's method afresh": lambda: session.correct(afresh=True).checked()}
        # A stage of a time step starts close to its solution.
        later = anew | later if beds[0].ageing.is_stepping else later | anew
    methods |= later
    return methods | {"IPOPT": lambda: solve_by_ipopt(session, NEWTON_OPTIONS)}


def solve_by_ipopt(session: Session, options: Mapping[str, Any]) -> Outcome:
    """Take full Newton steps, and use IPOPT's line search only if they fail.

    A step past the point where a reactant runs out has a huge residual, which the next step
    removes. A line search refuses such a step, and then makes slow progress.
    """
    methods = {
        "full steps": lambda: session.solve({**options, **FULL_STEPS}).checked(),
        "a line search": lambda: session.solve(options).checked(),
    }
    return first_success("IPOPT", methods, level=logging.DEBUG)


def from_wide_cut_offs(
    beds: Sequence[Bed], first: Solve, again: Solve, most_failures: int = 30
) -> Outcome:
    """Solve ``first`` with the rates' cut-offs widened, and ``again`` at each step back.

    A wide cut-off smooths the kink where a reactant runs out, so the kink can be located.
    """

    def move_to(share: float) -> None:
        for bed in beds:
            narrowest = min(bed.narrowing.value, 1.0)
            bed.rates.set_cut_offs(_WIDEST * (narrowest / _WIDEST) ** share if share < 1 else 0.0)

    try:
        move_to(0.0)
        first()
        return homotopy("the cut-offs", move_to, again, most_failures)
    finally:
        move_to(1.0)


def start_flat(bed: Bed) -> None:
    """Put the feed everywhere, with enough of each absent species to clear its cut-off."""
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
    bed.elements.spread(bed.states.pellet)
