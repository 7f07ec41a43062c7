"""Traces the curve on which a function is zero, keeping its positive side on the left.

This is arclength continuation, so a curve may turn back. The predictor extrapolates a heading from
the curvature so far, and the corrector finds the root on a circle round the last point. The
corrector brackets its root and needs no gradient, so it can also turn the corner at a kink.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from reactor_opt.arrays import Array
from reactor_opt.tracing.plane import SAGITTA, Level, TracingError, cross, on_border, signed

_FIRST_STEP, _SHORTEST_STEP = 0.03, 2e-4
_SHARPEST_TURN = 0.5  # radians per step; only a kink may turn more
_U_TURN = math.pi - 0.002
_UNKNOWN_STEP = 0.01  # tracing stops within this distance of where the function has no value
_MOST_STEPS = 2000


class UnknownValue(Exception):
    """The function has no value at a point that was asked for."""


class _Found(NamedTuple):
    """A point of a curve, and the function's slope across the curve there."""

    point: Array
    steepness: float


@dataclass(frozen=True)
class Curve:
    """A closed curve repeats its first point. An end inside the square is where tracing failed."""

    points: Array

    @property
    def is_closed(self) -> bool:
        return len(self.points) > 2 and bool((self.points[0] == self.points[-1]).all())

    @property
    def loose_ends(self) -> list[Array]:
        ends = [] if self.is_closed else [self.points[0], self.points[-1]]
        return [end for end in ends if not on_border(end).any()]


@dataclass(frozen=True)
class Seed:
    """A point to trace a curve from, and a heading within a right angle of the curve's own."""

    point: Array
    heading: float
    clearance: float  # the distance to the nearer of the two probes that bracket it

    @classmethod
    def between(cls, level: Level, outside: Array, inside: Array) -> Seed:
        across = inside - outside
        fraction = _root(lambda t: _value_at(level, outside + t * across), 0.0, 1.0, 1e-7)
        clearance = min(fraction, 1 - fraction) * float(np.hypot(*across))
        return cls(outside + fraction * across, _angle(across) - math.pi / 2, clearance)

    def first_step(self, level: Level, sign: int) -> _Found | None:
        """Returns the next point, or the one before if ``sign`` is -1; None if there is none."""
        heading = self.heading + (math.pi if sign < 0 else 0)
        if _distance_to_border(self.point, heading)[0] < 1e-12:
            return None
        step = min(max(self.clearance / 2, 1e-5), _SHORTEST_STEP)
        return _correct(signed(level, sign), self.point, heading, step, _U_TURN)


def follow(level: Level, seed: Seed, longest_step: float) -> Curve:
    """Traces the whole curve through a seed, in both directions."""
    ahead = _march(level, seed.point, seed.first_step(level, 1), longest_step)
    if (curve := Curve(np.array(ahead))).is_closed:
        return curve
    behind = _march(signed(level, -1), seed.point, seed.first_step(level, -1), longest_step)
    # A loop that touches the border may be stopped by it in one direction only.
    if (curve := Curve(np.array(behind[::-1]))).is_closed:
        return curve
    return Curve(np.array(behind[:0:-1] + ahead))


def subdivide(level: Level, points: Array, allowed: Callable[[Array], Array]) -> Array:
    """Bisects chords until each is within ``allowed(points)`` of the curve."""
    steepness = 0.0
    for _ in range(8):
        middles, curvatures = {}, _curvatures(points).mean(axis=0)
        for i in np.flatnonzero(_sagittas(points) > allowed(points)):
            if found := _midpoint(level, points[i], points[i + 1], curvatures[i], steepness):
                middles[i + 1], steepness = found
        if not middles:
            break
        points = np.insert(points, list(middles), list(middles.values()), axis=0)
    return points


def _curvatures(points: Array) -> Array:
    """The curvature at each chord's start, and at its end. It is positive in a left turn."""
    chords = np.diff(points, axis=0)
    if len(chords) == 1:
        return np.zeros((2, 1))
    lengths = np.hypot(*chords.T)
    turns = np.diff(np.unwrap(np.arctan2(chords[:, 1], chords[:, 0])))
    at_points = np.pad(2 * turns / (lengths[1:] + lengths[:-1]), 1, mode="edge")
    return np.array([at_points[:-1], at_points[1:]])


def _sagittas(points: Array) -> Array:
    """Estimates each chord's greatest distance from the curve, from the turns at its ends."""
    lengths = np.hypot(*np.diff(points, axis=0).T)
    if len(lengths) == 1:
        return np.minimum(lengths / 10, SAGITTA)
    return np.asarray(np.abs(_curvatures(points)).max(axis=0) * lengths**2 / 8)


def _midpoint(
    level: Level, start: Array, end: Array, curvature: float, steepness: float
) -> _Found | None:
    half = math.dist(start, end) / 2
    turn = float(np.clip(-curvature * half / 2, -0.1, 0.1))  # an arc's; more may be a kink's
    try:
        found = _correct(level, start, _angle(end - start), half, 1.0, turn, steepness)
    except UnknownValue:
        return None
    return None if found is None or on_border(found.point).any() else found


def _march(level: Level, start: Array, first: _Found | None, longest: float) -> list[Array]:
    """Steps from ``start`` until the curve meets the border, closes, or cannot be followed."""
    if first is None:
        return [start]
    points, step = [start, first.point], min(_FIRST_STEP, longest)
    curvature, steepness = 0.0, first.steepness
    while not on_border(points[-1]).any():
        if len(points) > _MOST_STEPS:
            raise TracingError("a boundary does not end", points[-1])
        here, heading = points[-1], _angle(points[-1] - points[-2])
        span = (math.dist(here, points[-2]) + step) / 2
        max_turn = min(_SHARPEST_TURN, 8 * SAGITTA * span / step**2)
        predicted_turn = float(np.clip(curvature * span, -max_turn / 2, max_turn / 2))
        try:
            if step > _SHORTEST_STEP:
                found = _correct(level, here, heading, step, max_turn, predicted_turn, steepness)
            else:
                found = _turn_corner(level, here, heading)
        except UnknownValue:
            if step < _UNKNOWN_STEP:
                break
            found = None
        if found is None:
            if step <= _SHORTEST_STEP:
                break
            step /= 3
            continue
        point, steepness = found
        if ring := _closed_loop(points, point):
            return ring
        points.append(point)
        turn = math.remainder(_angle(point - here) - heading, math.tau)
        curvature = turn / span if step > _SHORTEST_STEP else 0.0
        step = min(longest, 3 * step, math.sqrt(5 * SAGITTA / (abs(curvature) + 1e-9)))
    return points


def _turn_corner(level: Level, here: Array, heading: float) -> _Found | None:
    """Searches in every direction, and then further away in case ``here`` is off the curve."""
    tries = (_correct(level, here, heading, n * _SHORTEST_STEP, _U_TURN) for n in (1, 4, 16))
    return next((found for found in tries if found is not None), None)


def _closed_loop(points: list[Array], new: Array) -> list[Array] | None:
    """Returns the closed curve if the step to ``new`` passes an early point, going the same way."""
    here = points[-1]
    length = math.dist(here, new)
    along = (new - here) / length
    # The very first point may be a kink, which is passed in another direction.
    for i in range(min(4, len(points) - 4)):
        offset, onward = points[i] - here, points[i + 1] - points[i]
        aside = abs(cross(along, offset))
        if (
            0 < offset @ along <= length
            and aside < min(4 * SAGITTA, length / 2)
            and onward @ along > 0.8 * np.hypot(*onward)
        ):
            return [*points[i:], points[i]]
    return None


def _correct(
    level: Level,
    here: Array,
    heading: float,
    step: float,
    max_turn: float,
    predicted_turn: float = 0.0,
    steepness: float = 0.0,
) -> _Found | None:
    """Returns the curve's point one ``step`` away, or None if it is not found.

    With a good ``steepness`` from the last point this takes two values: the predicted point's, and
    one a little beyond where Newton's method then puts the curve.
    """

    def toward(turn: float) -> Array:
        return _advance(here, heading + turn, step)

    def at(turn: float) -> float:
        return _value_at(level, toward(turn))

    tolerance = min(0.3 * SAGITTA / step, 0.01)
    first = at(predicted_turn)
    guess = 1.3 * abs(first) / (steepness * step) if steepness else max_turn / 8
    last = predicted_turn
    for turn in _trial_turns(
        predicted_turn, -1 if first > 0 else 1, max(guess, tolerance / 2), max_turn
    ):
        if (at(turn) > 0) != (first > 0):
            slope = abs((at(turn) - at(last)) / (turn - last)) / step
            # A secant's error is at most its bracket times the share by which the slope varies.
            variation = min(abs(slope - steepness) / slope + 0.05, 1.0)
            point = toward(_root(at, last, turn, tolerance / variation))
            if on_border(point).any():  # at a shallow angle, a slight turn moves it a long way
                point = toward(_root(at, last, turn, tolerance * _incidence(here, point) ** 2))
            return _Found(point, slope)
        last = turn
    return None


def _incidence(start: Array, end: Array) -> float:
    """The sine of the angle at which a chord meets the border, but never zero."""
    across = np.abs(end - start)[on_border(end)].max()
    return float(max(across / (math.dist(start, end) + 1e-300), 1e-3))


def _trial_turns(start: float, side: int, increment: float, max_turn: float) -> Iterator[float]:
    """Yields ever wider turns. They grow slowly near a U-turn, so as not to miss a sharp wedge."""
    turn = side * start
    while turn < max_turn:
        turn = min(turn + min(increment, _SHARPEST_TURN, 0.7 * (math.pi - turn)), max_turn)
        yield side * turn
        increment *= 3


def _root(function: Callable[[float], float], a: float, b: float, tolerance: float) -> float:
    """Finds a root by Brent's method, and refines it by a secant step on the last bracket."""
    seen: dict[float, float] = {}

    def record(t: float) -> float:
        seen[t] = function(t)
        return seen[t] or -1e-300  # a value of exactly zero counts as outside

    near = brentq(record, a, b, xtol=tolerance)
    far = min((t for t in seen if (seen[t] > 0) != (seen[near] > 0)), key=lambda t: abs(t - near))
    return float(near + (far - near) * seen[near] / (seen[near] - seen[far]))


def _advance(point: Array, heading: float, step: float) -> Array:
    """Returns the point one step ahead, or exactly on the border if that comes first."""
    distance, axis = _distance_to_border(point, heading)
    moved = point + min(step, distance) * np.array([math.cos(heading), math.sin(heading)])
    if distance <= step:
        moved[axis] = round(moved[axis])
    return np.asarray(np.clip(moved, 0, 1))


def _distance_to_border(point: Array, heading: float) -> tuple[float, int]:
    """Returns that distance along a heading, and the axis on which the border is reached."""
    rates = math.cos(heading), math.sin(heading)
    return min(
        (float(((rate > 0) - point[axis]) / rate) if abs(rate) > 1e-12 else math.inf, axis)
        for axis, rate in enumerate(rates)
    )


def _value_at(level: Level, point: Array) -> float:
    if math.isnan(slack := level(point)):
        raise UnknownValue
    return slack


def _angle(vector: Array) -> float:
    return math.atan2(vector[1], vector[0])
