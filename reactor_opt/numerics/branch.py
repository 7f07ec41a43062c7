"""Following the steady states of a counter-current tube as the coolant's inlet temperature moves.

They lie on one curve in the plane of the coolant's inlet and outlet temperatures. The outlet's is
at the bed's inlet, so it fixes the whole state, and stepping in it passes every turning point.
Between two turning points the curve can dip to inlet temperatures that no coolant has, even below
absolute zero. Such a gap is crossed by marching at higher and higher outlet temperatures.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np
from scipy.optimize import brentq

from reactor_opt.arrays import Array
from reactor_opt.case.quantities import TEMPERATURE
from reactor_opt.errors import SolverError
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.continuation import continuation
from reactor_opt.numerics.ignition import Runaway
from reactor_opt.numerics.marching import CoolantTooCold
from reactor_opt.numerics.placement import moved_mesh, resized
from reactor_opt.numerics.solution import Solution, Values, stated_coolant_temperature
from reactor_opt.numerics.tolerances import ROUGH_MARCH
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.reactor.walls.countercurrent import Closure, CountercurrentWall

JITTER = 0.02  # K by which moving the elements may move the outlet temperature
EXACT = 1e-9  # K; an inlet temperature this close to the case's is the case's
_MOST_GAPS, _MOST_FAILED_MARCHES = 6, 4
# Each start shifts the coolant by this many K. The last is for a feed that ignites by itself.
_STARTS = (-60.0, -150.0, 300.0)
_FLAT = 0.05  # below this slope, the outlet temperature says too little of the inlet's
_PROBE = 1e-3  # K
_PARAMETER = "the coolant's temperature"
_STRAIGHT = 0.9  # the cosine of the sharpest bend that a step may take


def offset(solution: Solution) -> float:
    """The coolant's inlet temperature less the case's."""
    return entering(solution) - solution.coolant_temperature


def entering(solution: Solution) -> float:
    return float(solution.profiles.coolant_temperature[-1])


def leaving(solution: Solution) -> float:
    return float(solution.profiles.coolant_temperature[0])


def ends(solution: Solution) -> Array:
    return np.array([offset(solution), leaving(solution)])


def is_too_cold(solution: Solution) -> bool:
    """Whether no case could state this inlet temperature."""
    return entering(solution) < TEMPERATURE.low - EXACT


def follow(solver: BedSolver, start: Solution, sign: int, longest: float) -> Iterator[Solution]:
    """Steady states in order of rising outlet temperature if ``sign`` is 1, and else of falling.

    They are at most ``longest`` K apart near the case's inlet temperature. They end with the first
    whose coolant is too cold. It raises SolverError where it can go no further.
    """
    here, heading, failures = start, sign * _tangent(solver, start), 0

    def advance(step: float) -> Solution:
        nonlocal here, heading, failures
        # After a failure on a flat stretch, the other temperature gets its turn as the parameter.
        axis, failures = int(abs(heading[1]) > _FLAT or failures % 2), failures + 1
        line = Closure(1.0 - axis, float(axis), float(ends(here)[axis] + step * heading[axis]))
        try:
            there = solve_near(solver, here, line)
        except Runaway as error:
            raise (error if failures > 2 else SolverError(error)) from None
        length = np.hypot(*(chord := ends(there) - ends(here)))
        is_onward = sign * chord[1] > -JITTER and 0 < length < max(3 * step, longest / 2)
        is_smooth = here is start or chord @ heading > _STRAIGHT * length or step < longest / 8
        if not (is_onward and is_smooth):
            raise SolverError("The step left the curve.")
        here, heading, failures = there, chord / length, 0
        return here

    def longest_step() -> float:
        return max(longest, min(abs(offset(here)) / 4, 50.0))

    steps = longest / 8, longest / 500, longest_step
    for each in continuation(_PARAMETER, advance, *steps, most_failures=200, fatal=(Runaway,)):
        yield each
        if is_too_cold(each):
            return
        # No radial polynomial follows a flame.
        if each.profiles.mesh.radial > 1 and each.field.hot_spot > start.field.hot_spot + 10:
            solver.refuse_runaway(each.values, each.profiles)


def _tangent(solver: BedSolver, solution: Solution) -> Array:
    """The curve's direction towards a warmer outlet, from the Jacobian.

    The parameter is the sum of the two temperatures, since a scant coolant's outlet hardly feels
    its inlet, and at a turning point the inlet cannot move.
    """
    values, profiles = solution.values, solution.profiles
    line = Closure(1.0, 1.0, float(ends(solution).sum()))
    on_line = solver.solve(values, profiles.mesh, profiles, line)
    model, here = solver.holding(on_line), ends(on_line)
    extrapolate, model.solved = model.session.linearise(), None
    assert isinstance(model.bed.wall, CountercurrentWall)
    model.bed.wall.close_with(replace(line, kelvin=line.kelvin + _PROBE))
    extrapolate()
    outlet, *_, inlet = Profiles.read(model.bed).coolant_temperature
    chord = np.array([inlet - solution.coolant_temperature, outlet]) - here
    return np.asarray(chord / np.hypot(*chord) * (-1 if chord[1] < -EXACT else 1))


def climb(solver: BedSolver, start: Solution, longest: float) -> Iterator[Solution]:
    """``follow`` towards hotter states, and on across each gap. It ends only in a SolverError."""
    last = start
    for _ in range(_MOST_GAPS):
        try:
            for each in follow(solver, last, 1, longest):
                yield (last := each)
        except Runaway:
            raise
        except SolverError:
            pass
        # The march may land beyond states that matter, so the curve is followed back from there.
        beyond, edge = [_across_gap(solver, last, longest)], leaving(last)
        with suppress(SolverError):
            back = follow(solver, beyond[0], -1, longest)
            for each in takewhile(lambda x: leaving(x) > edge, back):  # noqa: B023
                beyond.append(each)
        yield from reversed(beyond)
        last = beyond[0]
    raise _lost()


def _across_gap(solver: BedSolver, last: Solution, step: float) -> Solution:
    """The first state above ``last`` that marches find with a possible inlet temperature."""
    kelvin, fatal = leaving(last), (Runaway,) * (last.profiles.mesh.radial > 1)

    def advance(step: float) -> Solution | None:
        nonlocal kelvin
        found = None
        with suppress(CoolantTooCold):
            found = _by_marching(solver, last, kelvin + step)
        kelvin += step
        return None if found is None or is_too_cold(found) else found

    steps = step, 0.0, lambda: step + (kelvin - leaving(last)) / 5
    for found in continuation(
        _PARAMETER, advance, *steps, most_failures=_MOST_FAILED_MARCHES, fatal=fatal
    ):
        if found:
            return found
        if kelvin > TEMPERATURE.high:
            break
    raise _lost()


def _lost() -> SolverError:
    return SolverError(
        "The steady states could not be followed as the coolant's temperature moves."
    )


def solve_near(solver: BedSolver, near: Solution, line: Closure) -> Solution:
    """Solve on a mesh of the same size, with its elements moved to suit ``near``."""
    values, profiles = near.values, near.profiles
    mesh = moved_mesh(profiles, solver.target(values)) or profiles.mesh
    return solver.solve(values, mesh, profiles, line)


def _by_marching(solver: BedSolver, like: Solution, outlet: float) -> Solution:
    size, target = like.profiles.mesh.size, solver.target(like.values)
    marched = solver.march(like.values, size, target.scaled(ROUGH_MARCH), outlet)
    line = Closure(0.0, 1.0, outlet)
    return solver.solve(like.values, resized(marched.mesh, size), marched, line)


def at_outlet_temperature(solver: BedSolver, near: Solution, kelvin: float) -> Solution:
    """Solve on the very mesh of ``near``, so that the two differ smoothly."""
    return solver.solve(near.values, near.profiles.mesh, near.profiles, Closure(0.0, 1.0, kelvin))


def at_inlet_temperature(solver: BedSolver, before: Solution, after: Solution) -> Solution:
    """The steady state of the case's own inlet temperature, between two either side of it."""
    known = {leaving(each): each for each in (before, after)}
    nearer = min(before, after, key=lambda each: abs(offset(each)))
    if abs(offset(nearer)) < EXACT:
        return nearer
    low, high = min(known), max(known)
    # Near a turning point, Newton's method may find the state on its other side.
    allowance = JITTER * (high - low < _FLAT * abs(offset(after) - offset(before)))
    with suppress(SolverError):
        found = solve_near(solver, nearer, Closure())
        if low - allowance <= leaving(found) <= high + allowance:
            return found

    def offset_at(kelvin: float) -> float:
        if kelvin not in known:
            near = known[min(known, key=lambda each: abs(each - kelvin))]
            known[kelvin] = at_outlet_temperature(solver, near, kelvin)
        return offset(known[kelvin])

    return known[brentq(offset_at, low, high, xtol=EXACT, disp=False)]


def reach_inlet_temperature(
    solver: BedSolver, values: Values, mesh: Mesh, size: Size | None
) -> Solution:
    """Go from a colder coolant to the case's own, or else from a hotter."""
    kelvin = stated_coolant_temperature(solver.probe(values))
    elements = max(mesh.size.axial, 22 if mesh.radial > 1 else 50)
    ample = solver.first_mesh(values, size or Size(elements, min(mesh.radial, 5), mesh.pellet))
    failure = _lost()
    for shift in _STARTS:
        try:
            line = Closure(1.0, 1.0, kelvin + shift)
            here = solver.solve(values, ample, None, line, by_continuation=True)
            is_warmer = offset(here) > 0
            way = follow(solver, here, -1, 10.0) if is_warmer else climb(solver, here, 10.0)
            for there in way:
                if offset(here) * offset(there) <= 0:
                    near = at_inlet_temperature(solver, here, there).profiles
                    return solver.solve(values, near.mesh, near)
                here = there
        except Runaway:
            raise
        except SolverError as error:
            failure = error
    raise failure
