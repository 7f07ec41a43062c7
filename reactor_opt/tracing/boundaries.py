"""Finds every curve on which one slack is zero."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from scipy.spatial import Delaunay

from reactor_opt.arrays import Array
from reactor_opt.tracing.continuation import Curve, Seed, UnknownValue, follow
from reactor_opt.tracing.plane import (
    CLEARANCE,
    SAGITTA,
    Level,
    Plane,
    TracingError,
    chords,
    cross,
    on_border,
)
from reactor_opt.tracing.scan import scan

_LONGEST_STEPS = (0.15, 0.04, 0.01)
_MOST_CURVES = 30
_ON_CURVE = 1e-6  # a probe's distance from a curve
# Towards the middle, at an angle that no line through the grid's nodes has.
_NUDGE = SAGITTA * np.array([1.0, 2**-0.5])


class Boundaries:
    """Traces curves until they explain every change of sign between neighbouring probe points."""

    def __init__(self, plane: Plane, index: int) -> None:
        self._level, self._probes = plane.level(index), scan(plane, index)
        self._longest_steps = list(_LONGEST_STEPS)
        self._curves: list[Curve] = []
        self._trace_missing()

    @property
    def curves(self) -> list[Curve]:
        return [each for each in self._curves if len(each.points) > 1]

    def add_probes(self, points: Array) -> None:
        """Adds probe points, except those too near a curve for its chords to tell their side."""
        lines = shapely.MultiLineString([each.points for each in self.curves])
        self._probes += list(points[~shapely.dwithin(lines, shapely.points(points), CLEARANCE)])
        self._trace_missing()

    def _trace_missing(self) -> None:
        while (seed := _next_seed(self._level, self._probes, self._curves)) is not None:
            if seed.clearance < _ON_CURVE and self._move_probes_inwards(seed.point):
                continue
            try:
                curve = follow(self._level, seed, self._longest_steps[0])
            except UnknownValue:
                curve = Curve(seed.point[None])
            if len(self._curves) == _MOST_CURVES:
                raise TracingError("a limit is crossed too often to follow", seed.point)
            if any(_overlap(curve, other) for other in self.curves):
                # An earlier curve stepped over this notch, so all are retraced with shorter steps.
                self._curves, self._longest_steps = [], self._longest_steps[1:]
                if not self._longest_steps:
                    raise TracingError("a boundary has a notch too narrow to follow", seed.point)
                continue
            self._curves.append(curve)
            if curve.is_closed:
                self._probes.append(middle(shapely.make_valid(shapely.Polygon(curve.points))))

    def _move_probes_inwards(self, point: Array) -> bool:
        """Moves the probes that are at a point of the border, and says whether there were any.

        A curve through such a probe may enter the square in any direction, or not at all.
        """
        probes = np.array(self._probes)
        moves = on_border(probes).any(axis=1) & (np.hypot(*(probes - point).T) < _ON_CURVE)
        probes[moves] += np.where(point < 0.5, _NUDGE, -_NUDGE)
        self._probes = list(probes)
        return bool(moves.any())


def middle(shape: shapely.Geometry) -> Array:
    """Returns the point of a shape that is furthest from its outline."""
    if shape.geom_type not in ("Polygon", "MultiPolygon"):
        return np.array(shape.representative_point().coords[0])
    circle = shapely.maximum_inscribed_circle(shape, max(0.01 * shape.area / shape.length, 1e-7))
    return np.array(circle.coords[0])


def _next_seed(level: Level, probes: Sequence[Array], curves: Sequence[Curve]) -> Seed | None:
    """Returns a point on a curve that has not been traced yet, if the probes show one."""
    for outside, inside in _brackets(level, np.array(probes)):
        if sum(_crossings(curve, outside, inside) for curve in curves) > 0:
            continue
        try:
            seed = Seed.between(level, outside, inside)
            # A probe between a chord and its curve is on the wrong side of the chord.
            if not any(_is_on(level, seed, curve) for curve in curves):
                return seed
        except UnknownValue:
            continue
    return None


def _brackets(level: Level, probes: Array) -> Iterator[tuple[Array, Array]]:
    """Yields pairs of neighbouring probes, of which the first is outside and the second inside."""
    slacks = np.array([level(point) for point in probes])
    starts, neighbours = Delaunay(probes).vertex_neighbor_vertices
    for i in np.flatnonzero(slacks <= 0):
        for j in neighbours[starts[i] : starts[i + 1]]:
            if slacks[j] > 0:
                yield probes[i], probes[j]


def _crossings(curve: Curve, start: Array, end: Array) -> int:
    """Counts how often a segment crosses to the curve's left, less how often it crosses back."""
    steps, offsets, path = np.diff(curve.points, axis=0), start - curve.points[:-1], end - start
    entering = cross(steps, path)
    with np.errstate(divide="ignore", invalid="ignore"):
        on_chord, on_path = cross(offsets, path) / entering, cross(offsets, steps) / entering
    meets = (np.abs(on_chord - 0.5) <= 0.5 + 1e-9) & (np.abs(on_path - 0.5) <= 0.5 + 1e-9)
    return int(np.sign(entering[meets]).sum())


def _runs_beside(curve: Curve, point: Array, direction: Array) -> bool:
    """Whether the curve passes close to the point, in roughly the given direction."""
    steps = np.diff(curve.points, axis=0)
    near = shapely.distance(chords(curve.points), shapely.Point(point)) < 4 * SAGITTA
    return bool((steps[near] @ direction > 0).any())


def _is_on(level: Level, seed: Seed, curve: Curve) -> bool:
    if len(curve.points) == 1:
        return math.dist(curve.points[0], seed.point) < SAGITTA
    if shapely.distance(shapely.LineString(curve.points), shapely.Point(seed.point)) > 4 * SAGITTA:
        return False
    for sign in (1, -1):
        if (onward := seed.first_step(level, sign)) is not None:
            return _runs_beside(curve, seed.point, sign * (onward.point - seed.point))
    return True


def _overlap(new: Curve, old: Curve) -> bool:
    steps = np.diff(new.points, axis=0)
    shared = [_runs_beside(old, *each) for each in zip(new.points, steps, strict=False)]
    return bool(np.hypot(*steps.T) @ np.array(shared, dtype=float) > 30 * SAGITTA)
