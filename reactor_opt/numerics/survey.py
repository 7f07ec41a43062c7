"""Finding every steady state of a counter-current tube, and the turning points between them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from reactor_opt.arrays import Array
from reactor_opt.case.quantities import TEMPERATURE
from reactor_opt.errors import SolverError
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.branch import (
    EXACT,
    JITTER,
    at_inlet_temperature,
    at_outlet_temperature,
    climb,
    ends,
    entering,
    follow,
    is_too_cold,
    leaving,
    offset,
)
from reactor_opt.numerics.placement import finer_mesh, resized
from reactor_opt.numerics.refinement import Refined
from reactor_opt.numerics.solution import Solution
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.mesh import Size
from reactor_opt.reactor.walls.countercurrent import Closure, CountercurrentWall

_PLUG_ELEMENTS, _ELEMENTS, _POINTS = 50, 18, 4  # the light mesh of the search
# These are in K of the coolant's temperatures.
_LEAST_REACH = 0.5  # a tube that cannot run away is not searched if its reach is less
_NEARBY = 150.0  # turning points further off are of no interest
_LIGHT_MESH_ERROR = 2.0  # assumed; a turning point this close is found again on a finer mesh
_TURNING_TOLERANCE = 0.05
_MOST_BISECTIONS = 80
_EXTINGUISHED, _COMPLETE = 0.01, 0.99  # conversions

Curve = list[Solution]  # in order of the coolant's outlet temperature


@dataclass(frozen=True)
class Crossing:
    """A steady state at the case's inlet temperature.

    It is unstable if a warmer coolant inlet would give it a colder outlet.
    """

    solution: Solution
    is_unstable: bool = False


@dataclass
class Survey:
    """``states`` are those of the case's own inlet temperature, the coldest first."""

    states: list[Crossing]
    turning_points: list[float] = field(default_factory=list)
    # Where the curve could not be followed to its cold end, or to its hot end.
    coldest_reached: Solution | None = None
    hottest_reached: Solution | None = None

    def nearest(self, solution: Solution) -> Crossing:
        return min(self.states, key=lambda each: abs(leaving(each.solution) - leaving(solution)))


def survey(solver: BedSolver, checked: Refined) -> Survey:
    """The states at the point of ``checked``, which is one of them."""
    reach = _reach(solver, checked)
    if reach == 0 or (
        reach < _LEAST_REACH and not solver.ignition(checked.fine.values).can_run_away
    ):
        return Survey([Crossing(checked.fine)])
    return _Search(solver, checked, reach).run()


def _reach(solver: BedSolver, checked: Refined) -> float:
    """The most that the reactions' heat can shift the curve along the inlet temperature, in K.

    That heat warms the coolant's outlet by at most Q / C. Without it, each K at the inlet gives at
    least 1 - C_gas / C at the outlet. A coolant of less capacity than the gas has no such bound.
    """
    bed, heat = solver.probe(checked.fine.values), solver.ignition(checked.fine.values).most_heat
    assert isinstance(bed.wall, CountercurrentWall)
    spare = value_of(bed.wall.capacity - bed.feed_gas.heat_capacity_flow)
    return float(heat / spare) if spare > 0 else math.inf if heat else 0.0


class _Search:
    def __init__(self, solver: BedSolver, checked: Refined, reach: float) -> None:
        self._solver, self._checked, self._reach = solver, checked, reach
        self._longest = max(min(reach, _NEARBY) / 6, 0.1)
        self._key = solver.probe(checked.fine.values).key_reactant
        self._found = Survey([])

    def run(self) -> Survey:
        found, known = self._found, self._checked.fine
        curve = self._bisected(self._up(self._down(self._start())), _is_worth_quoting)
        found.turning_points = [
            entering(each) for each in _turning_points(curve) if abs(offset(each)) < _NEARBY
        ]
        outside = max(leaving(curve[0]) - leaving(known), leaving(known) - leaving(curve[-1]))
        is_on_curve = outside < _LIGHT_MESH_ERROR
        for first, last in reversed(list(_near_turning_points(curve))):
            with suppress(SolverError):
                finer = self._on_finer_mesh(curve[first:last])
                curve[first:last] = finer = self._bisected(finer, _may_hide_a_state)
                # Within the meshes' error of a turning point, only some of them have the state.
                if leaving(finer[0]) < leaving(known) < leaving(finer[-1]):
                    is_on_curve = any(_crosses(*pair) for pair in pairwise(finer))
        for before, after in pairwise(curve):
            if _crosses(before, after):
                found.states.append(Crossing(self._between(before, after), offset(after) < 0))
        if not is_on_curve or not found.states:
            found.states.append(Crossing(known))
            found.states.sort(key=lambda each: leaving(each.solution))
        return found

    def _start(self) -> Solution:
        """The known state, on the light mesh."""
        start = self._checked.coarse
        mesh = start.profiles.mesh
        elements = max(_PLUG_ELEMENTS if mesh.radial == 1 else _ELEMENTS, self._solver.least.axial)
        light = resized(mesh, Size(elements, min(mesh.radial, _POINTS), mesh.pellet))
        # Near a turning point, this mesh may have no state at the case's own inlet temperature.
        for line in (Closure(), Closure(0.0, 1.0, leaving(start))):
            with suppress(SolverError):
                return self._solver.solve(start.values, light, start.profiles, line)
        return start

    def _down(self, start: Solution) -> Curve:
        """The curve from its cold end: up to ``start``, unless there is a gap between them."""
        curve = [start]
        if self._descend(curve):
            return curve[::-1]
        # A flat start with a very cold coolant finds the extinguished tube, if there is one.
        span = start.coolant_temperature - TEMPERATURE.low
        even = self._solver.first_mesh(start.values, start.profiles.mesh.size)
        for colder in (min(span, 1.1 * self._reach), min(span, self._reach) / 2, 0.0):
            try:
                line = Closure(1.0, 0.0, -colder)
                extinguished = [self._solver.solve(start.values, even, None, line)]
            except SolverError:
                continue
            if leaving(extinguished[0]) < leaving(curve[-1]) - JITTER:
                self._descend(extinguished)
                return extinguished[::-1]
            if is_too_cold(curve[-1]):
                return curve[::-1]
        self._found.coldest_reached = curve[-1]
        return curve[::-1]

    def _descend(self, curve: Curve) -> bool:
        """Add colder states to ``curve``, and say whether they reach its cold end."""
        with suppress(SolverError):
            for each in follow(self._solver, curve[-1], -1, self._longest):
                is_falling = offset(each) < min(offset(curve[-1]), 0)
                curve.append(each)
                if is_falling and (
                    -offset(each) > self._reach or self._conversion(each) < _EXTINGUISHED
                ):
                    return True
        return False

    def _up(self, curve: Curve) -> Curve:
        """``curve`` with the hotter states, up to a coolant twice as hot as the case's."""
        kelvin = curve[-1].coolant_temperature
        furthest = min(self._reach, kelvin, TEMPERATURE.high - kelvin)
        with suppress(SolverError):
            for each in climb(self._solver, curve[-1], self._longest):
                is_rising = offset(each) > offset(curve[-1])
                curve.append(each)
                is_past = leaving(each) + _LIGHT_MESH_ERROR > leaving(self._checked.fine)
                if is_rising and is_past and offset(each) > furthest:
                    return curve
        if offset(curve[-1]) < _NEARBY or self._conversion(curve[-1]) < _COMPLETE:
            self._found.hottest_reached = curve[-1]
        return curve

    def _conversion(self, solution: Solution) -> float:
        return solution.metrics[f"conversion.{self._key}"]

    def _bisected(self, curve: Curve, matters: Callable[[float, float], bool]) -> Curve:
        """``curve`` with more states wherever it may turn between two.

        ``matters`` is given how far the inlet temperature may overshoot there, and how far that
        temperature is from the case's.
        """
        curve, given_up = list(curve), set()
        for _ in range(_MOST_BISECTIONS):
            for k, overshoot in enumerate(_overshoots(curve)):
                before, after = curve[k : k + 2]
                distance = min(abs(offset(before)), abs(offset(after)))
                if overshoot and matters(overshoot, distance) and id(before) not in given_up:
                    break
            else:
                break
            middle = (leaving(before) + leaving(after)) / 2
            try:
                curve.insert(k + 1, at_outlet_temperature(self._solver, before, middle))
            except SolverError:
                given_up.add(id(before))
        return curve

    def _on_finer_mesh(self, stretch: Curve) -> Curve:
        """All on one mesh, so that the smallest differences between them mean something."""
        middle = min(stretch, key=lambda each: abs(offset(each))).profiles
        across = self._checked.fine.profiles.mesh.size
        mesh = finer_mesh(middle, across, self._solver.target(stretch[0].values))
        return [
            self._solver.solve(each.values, mesh, each.profiles, Closure(0.0, 1.0, leaving(each)))
            for each in stretch
        ]

    def _between(self, before: Solution, after: Solution) -> Solution:
        """The state between these two, or failing that the nearer of them to stand for it."""
        try:
            return at_inlet_temperature(self._solver, before, after)
        except SolverError:
            return min(before, after, key=lambda each: abs(offset(each)))


def _crosses(before: Solution, after: Solution) -> bool:
    return (offset(before) < 0) != (offset(after) < 0)


def _is_worth_quoting(overshoot: float, distance: float) -> bool:
    return overshoot > _TURNING_TOLERANCE and distance < _NEARBY


def _may_hide_a_state(overshoot: float, distance: float) -> bool:
    return overshoot > max(distance / 2, EXACT)


def _overshoots(curve: Curve) -> Array:
    """How far the inlet temperature may pass its values at the two ends of each chord.

    It is zero where the chord is steeper than its neighbours' bends could level, and at a gap.
    """
    chords = np.diff([ends(each) for each in curve], axis=0).reshape(-1, 2)
    lengths = np.hypot(*chords.T)
    sines = chords[:, 0] / np.maximum(lengths, EXACT)
    is_gap = np.array([any(map(is_too_cold, pair)) for pair in pairwise(curve)], dtype=bool)
    bends = np.abs(np.diff(sines)) * ~(is_gap[1:] | is_gap[:-1])
    bend = np.maximum(np.append(bends, 0), np.append(0, bends))[: len(sines)]
    may_turn = (np.abs(sines) < 2 * bend) & (chords[:, 1] > EXACT)
    return np.asarray(may_turn * bend * lengths / 4)


def _turning_points(curve: Curve) -> Iterator[Solution]:
    """The extremes of the inlet temperature, less wiggles that moving the mesh could make."""
    sign, extreme = 1, curve[0]
    for each in curve:
        beyond = sign * (offset(each) - offset(extreme))
        if beyond < -JITTER:
            if extreme is not curve[0] and not is_too_cold(extreme):
                yield extreme
            sign, extreme = -sign, each
        elif beyond > 0:
            extreme = each


def _near_turning_points(curve: Curve) -> Iterator[tuple[int, int]]:
    """The slices of ``curve`` in which it may turn close to the case's inlet temperature."""
    overshoots, first = _overshoots(curve), 0
    for is_close, members in groupby(curve, lambda each: abs(offset(each)) < _LIGHT_MESH_ERROR):
        last = first + len(list(members))
        if is_close and overshoots[max(first - 1, 0) : last].any():
            yield max(first - 1, 0), last + 1
        first = last
