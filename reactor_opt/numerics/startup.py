"""Reaching a bed's steady state with no mesh given, and perhaps no start."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.branch import reach_inlet_temperature
from reactor_opt.numerics.choking import refuse_choked_feed
from reactor_opt.numerics.ignited import check_ignited
from reactor_opt.numerics.ignition import Runaway
from reactor_opt.numerics.marching import Stalled
from reactor_opt.numerics.placement import resized
from reactor_opt.numerics.refinement import Refined, refine
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.tolerances import ROUGH_MARCH, looseness
from reactor_opt.reactor.mesh import Size
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.solver.newton import stopping_at

_log = logging.getLogger(__name__)
# A march takes the first of these radial points whose highest mode is below the smaller of these
# two temperatures. If it is above the larger, an ignited tube needs radial elements.
_MARCHING_POINTS, _SMOOTH, _ROUGH = (5, 7, 10), 0.15, 2.0
_ROUGH_STEP = 1e-6  # where Newton's method may stop, in a march that only places elements


def find_steady_state(
    solver: BedSolver,
    values: Values,
    size: Size | None = None,
    near: Profiles | None = None,
    *,
    is_even: bool = True,
    stops_at_ignition: bool = False,
) -> Solution:
    """A solution on a mesh that is made for these values: of ``size``, or as they call for.

    With ``stops_at_ignition``, a march on a given size raises Runaway rather than follow a front.
    """
    mesh, bed = solver.first_mesh(values, size, is_even=is_even), solver.probe(values)
    refuse_choked_feed(bed, allowance=1.5)
    if reason := bed.rates.why_unsolvable():
        raise SolverError(reason)

    def by_marching() -> Solution:
        if size is None:
            return _by_marching(solver, values, mesh.size)
        ignition = solver.ignition(values)
        ceiling = ignition.ignited_above + ignition.temperature_scale
        return _on_size(solver, values, mesh.size, ceiling if stops_at_ignition else math.inf)

    methods: dict[str, Callable[[], Solution]] = {
        "solving the whole bed": lambda: solver.solve(values, mesh, near, by_continuation=True),
        "marching": by_marching,
    }
    # With resolved pellets, each of IPOPT's steps from a flat start costs as much as a march.
    flat_start_is_slow = mesh.pellet and near is None and not solver.is_countercurrent
    if solver.has_false_states(values) or flat_start_is_slow:
        methods = dict(reversed(methods.items()))
    if solver.is_countercurrent:
        methods.popitem()
        methods["continuation in the coolant's temperature"] = lambda: reach_inlet_temperature(
            solver, values, mesh, size
        )
    try:
        # A march that leaves out feedback can run away where the bed does not.
        fatal = () if solver.has_feedback else (Runaway,)
        return first_success("Starting", methods, fatal=fatal, informative=(Runaway, Stalled))
    except SolverError as error:
        if isinstance(error, Runaway) or not solver.is_countercurrent:
            raise
        raise SolverError(
            "No steady state was found on the way from other coolant temperatures. "
            f"{error} A larger coolant.mass_flow is easier to solve."
        ) from None


def find_checked_state(
    solver: BedSolver, values: Values, size: Size | None = None, near: Profiles | None = None
) -> Refined:
    """``find_steady_state``, refined until it passes the check."""

    def from_start(start: Profiles | None) -> Refined:
        return refine(solver, find_steady_state(solver, values, size, start, is_even=False))

    methods = {"its first solution": lambda: from_start(near)}
    # A neighbour must not make a point fail that can be solved alone. A march has no use for one.
    if near is not None and not solver.has_false_states(values):
        methods["starting with no neighbour"] = lambda: from_start(None)
    if solver.is_countercurrent:  # just past a turning point, only coarse meshes have the state
        methods["continuation in the coolant's temperature"] = lambda: refine(
            solver, reach_inlet_temperature(solver, values, solver.first_mesh(values), None)
        )
    try:
        return first_success("Checking", methods, fatal=(Runaway,))
    except Runaway as runaway:
        if solver.first_mesh(values).radial == 1:
            raise
        try:
            return check_ignited(solver, values)
        except SolverError as error:
            _log.info("The ignited tube was not solved: %s", error)
            raise runaway from None


def _on_size(solver: BedSolver, values: Values, size: Size, ceiling: float) -> Solution:
    target = solver.target(values).scaled(ROUGH_MARCH)
    with stopping_at(_ROUGH_STEP):
        marched = solver.march(values, size, target, ceiling=ceiling)
    try:
        return solver.solve(values, resized(marched.mesh, size), marched)
    except SolverError:
        solver.refuse_runaway(values, marched)
        raise


def _by_marching(solver: BedSolver, values: Values, first: Size) -> Solution:
    target = solver.target(values)
    counts = [n for n in _MARCHING_POINTS if n >= first.radial] if first.radial > 1 else []
    pascal = None
    for radial in counts or [first.radial]:
        found = solver.marched(values, first._replace(radial=radial), target, pascal=pascal)
        if found.profiles.roughness < _SMOOTH * looseness(solver.accuracy):
            break
        if found.profiles.roughness > _ROUGH:
            solver.refuse_runaway(values, found.profiles)
        pascal = found.overall.feed.pressure
    return found
