"""Following the steady states of a counter-current tube as the coolant's inlet temperature moves.

They lie on one curve in the plane of the coolant's inlet and outlet temperatures. The outlet's is
at the bed's inlet, so it fixes the whole state, and stepping in it passes every turning point.
Between two turning points the curve can dip to inlet temperatures that no coolant has, even below
absolute zero. Such a gap is crossed by marching at higher and higher outlet temperatures.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

import numpy as np
from scipy.optimize import brentq

from reactor_opt.case.metrics import HOT_SPOT
from reactor_opt.case.quantities import TEMPERATURE
from reactor_opt.errors import SolverError
from reactor_opt.numerics.ignition import Runaway
from reactor_opt.numerics.marching import CoolantTooCold
from reactor_opt.numerics.placement import moved_mesh, resized
from reactor_opt.numerics.tolerances import ROUGH_MARCH
from reactor_opt.reactor.mesh import Array, Mesh, Size
from reactor_opt.reactor.walls.countercurrent import Closure
from reactor_opt.studies.steady.mesh_solver import MeshSolver, Values
from reactor_opt.studies.steady.solution import Solution

JITTER = 0.02  # K by which moving the elements may move the outlet temperature
EXACT = 1e-9  # K; an inlet temperature this close to the case's is the case's
_MOST_STEPS, _MOST_MISSES, _MOST_GAPS, _MOST_FAILED_MARCHES = 200, 7, 6, 4
# K in the coolant's two temperatures together. The last is for a feed that lights by itself.
_STARTS = (-60.0, -150.0, 300.0)
_FLAT = 0.05  # below this slope, the outlet temperature says too little of the inlet's
_PROBE = 1e-3  # K
_STRAIGHT = 0.9  # the cosine of the sharpest bend that a step may take


def offset(solution: Solution) -> float:
    """The coolant's inlet temperature less the case's."""
    return entering(solution) - solution.values["coolant.temperature"]


def entering(solution: Solution) -> float:
    return float(solution.profiles.coolant_temperature[-1])


def leaving(solution: Solution) -> float:
    return float(solution.profiles.coolant_temperature[0])


def ends(solution: Solution) -> Array:
    return np.array([offset(solution), leaving(solution)])


def is_too_cold(solution: Solution) -> bool:
    """Whether no case could state this inlet temperature."""
    return entering(solution) < TEMPERATURE.low - EXACT


def follow(simulator: MeshSolver, start: Solution, sign: int, longest: float) -> Iterator[Solution]:
    """Steady states in order of rising outlet temperature if ``sign`` is 1, and else of falling.

    They are at most ``longest`` K apart near the case's inlet temperature. They end with the first
    whose coolant is too cold. It raises SolverError where it can go no further.
    """
    here, heading, step = start, sign * _tangent(simulator, start), longest / 8
    misses = 0
    for _ in range(_MOST_STEPS):
        if step < longest / 500:
            break
        # After a miss on a flat stretch, the other temperature gets its turn.
        axis = int(abs(heading[1]) > _FLAT or misses % 2)
        target = float(ends(here)[axis] + step * heading[axis])
        line = Closure(1.0 - axis, float(axis), target)
        try:
            there = solve_near(simulator, here, line)
        except Runaway:
            if misses >= 2:
                raise
            there = here
        except SolverError:
            there = here
        chord = ends(there) - ends(here)
        length = np.hypot(*chord)
        is_onward = sign * chord[1] > -JITTER and 0 < length < max(3 * step, longest / 2)
        is_smooth = here is start or chord @ heading > _STRAIGHT * length or step < longest / 8
        if is_onward and is_smooth:
            here, heading, misses = there, chord / length, 0
            step = min(1.6 * length, max(longest, min(abs(offset(here)) / 4, 50.0)))
            yield here
            if is_too_cold(here):
                return
            is_flame = (
                here.profiles.mesh.radial > 1
                and here.metrics[HOT_SPOT] > start.metrics[HOT_SPOT] + 10
            )
            if is_flame and (runaway := simulator.runaway(here.values, here.profiles)):
                raise runaway
        elif (misses := misses + 1) == _MOST_MISSES:
            break
        else:
            step /= 2
    raise _lost()


def _tangent(simulator: MeshSolver, solution: Solution) -> Array:
    """The curve's direction towards a warmer outlet, by a small step in either temperature.

    A scant coolant's outlet hardly feels its inlet, and at a turning point the inlet cannot move.
    """
    here, profiles = ends(solution), solution.profiles
    for axis in (0, 1):
        line = Closure(1.0 - axis, float(axis), float(here[axis]) + _PROBE)
        with suppress(SolverError):
            there = simulator.solve(
                solution.values, profiles.mesh, profiles, line, is_patient=False
            )
            chord = ends(there) - here
            if (length := np.hypot(*chord)) < 3 * _PROBE:
                return np.asarray(chord / (-length if chord[1] < -EXACT else length))
    raise _lost()


def climb(simulator: MeshSolver, start: Solution, longest: float) -> Iterator[Solution]:
    """``follow`` towards hotter states, and on across each gap. It ends only in a SolverError."""
    last = start
    for _ in range(_MOST_GAPS):
        try:
            for each in follow(simulator, last, 1, longest):
                yield (last := each)
        except Runaway:
            raise
        except SolverError:
            pass
        # The march may land beyond states that matter, so the curve is followed back from there.
        beyond, edge = [_across_gap(simulator, last, longest)], leaving(last)
        with suppress(SolverError):
            back = follow(simulator, beyond[0], -1, longest)
            for each in takewhile(lambda x: leaving(x) > edge, back):  # noqa: B023
                beyond.append(each)
        yield from reversed(beyond)
        last = beyond[0]
    raise _lost()


def _across_gap(simulator: MeshSolver, last: Solution, stride: float) -> Solution:
    """The first state above ``last`` that marches find with a possible inlet temperature."""
    kelvin, failures = leaving(last), 0
    while kelvin < TEMPERATURE.high and failures < _MOST_FAILED_MARCHES:
        try:
            found = _by_marching(simulator, last, kelvin + stride)
            if not is_too_cold(found):
                return found
        except CoolantTooCold:
            pass
        except SolverError as error:
            if isinstance(error, Runaway) and last.profiles.mesh.radial > 1:
                raise
            stride, failures = stride / 3, failures + 1
            continue
        kelvin, stride = kelvin + stride, stride * (1.0 if failures else 1.2)
    raise _lost()


def _lost() -> SolverError:
    return SolverError(
        "The steady states could not be followed as the coolant's temperature moves."
    )


def solve_near(simulator: MeshSolver, near: Solution, line: Closure) -> Solution:
    """On a mesh of the same size. Given the outlet's temperature, a march finds a moved front."""
    values, profiles = near.values, near.profiles
    mesh = moved_mesh(profiles, simulator.aim(values))
    try:
        return simulator.solve(values, mesh or profiles.mesh, profiles, line, is_patient=False)
    except SolverError:
        if line.entering:
            raise
    return _by_marching(simulator, near, line.kelvin)


def _by_marching(simulator: MeshSolver, like: Solution, outlet: float) -> Solution:
    size, aim = like.profiles.mesh.size, simulator.aim(like.values)
    marched = simulator.march(like.values, size, aim.scaled(ROUGH_MARCH), outlet)
    line = Closure(0.0, 1.0, outlet)
    return simulator.solve(
        like.values, resized(marched.mesh, size), marched, line, is_patient=False
    )


def at_outlet_temperature(simulator: MeshSolver, near: Solution, kelvin: float) -> Solution:
    """On the very mesh of ``near`` if that serves, so that the two differ smoothly."""
    line, profiles = Closure(0.0, 1.0, kelvin), near.profiles
    try:
        return simulator.solve(near.values, profiles.mesh, profiles, line, is_patient=False)
    except SolverError:
        return _by_marching(simulator, near, kelvin)


def at_inlet_temperature(simulator: MeshSolver, before: Solution, after: Solution) -> Solution:
    """The steady state of the case's own inlet temperature, between two either side of it."""
    known = {leaving(each): each for each in (before, after)}
    nearer = min(before, after, key=lambda each: abs(offset(each)))
    if abs(offset(nearer)) < EXACT:
        return nearer
    low, high = min(known), max(known)
    # Near a turning point, Newton's method may find the state on its other side.
    leeway = JITTER * (high - low < _FLAT * abs(offset(after) - offset(before)))
    with suppress(SolverError):
        found = solve_near(simulator, nearer, Closure())
        if low - leeway <= leaving(found) <= high + leeway:
            return found

    def offset_at(kelvin: float) -> float:
        if kelvin not in known:
            near = known[min(known, key=lambda each: abs(each - kelvin))]
            known[kelvin] = at_outlet_temperature(simulator, near, kelvin)
        return offset(known[kelvin])

    return known[brentq(offset_at, low, high, xtol=EXACT, disp=False)]


def reach_inlet_temperature(
    simulator: MeshSolver, values: Values, mesh: Mesh, size: Size | None
) -> Solution:
    """Go from a colder coolant to the case's own, or else from a hotter."""
    kelvin = {**simulator.case.inputs, **values}["coolant.temperature"]
    elements = max(mesh.size.axial, 22 if mesh.radial > 1 else 50)
    ample = simulator.first_mesh(values, size or Size(elements, min(mesh.radial, 5), mesh.pellet))
    failure = _lost()
    for shift in _STARTS:
        try:
            here = simulator.solve(
                values, ample, None, Closure(1.0, 1.0, kelvin + shift), is_patient=shift > 0
            )
            is_warmer = offset(here) > 0
            way = follow(simulator, here, -1, 10.0) if is_warmer else climb(simulator, here, 10.0)
            for there in way:
                if offset(here) * offset(there) <= 0:
                    near = at_inlet_temperature(simulator, here, there).profiles
                    return simulator.solve(values, near.mesh, near, is_patient=False)
                here = there
        except Runaway:
            raise
        except SolverError as error:
            failure = error
    raise failure
