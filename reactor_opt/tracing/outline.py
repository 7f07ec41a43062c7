"""Splits a region's outline into edges, one for each requirement, with points on their limits.

Curves are traced on a cheap ``rough`` plane. To "settle" a point is to project it from there onto
the limit in the accurate ``exact`` plane.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import shapely

from reactor_opt.arrays import Array
from reactor_opt.tracing.continuation import subdivide
from reactor_opt.tracing.plane import NEGLIGIBLE, SAGITTA, Plane, TracingError, chords, on_border
from reactor_opt.tracing.regions import Arrangement

# Residual slacks of a settled point: the target, and the most that is accepted.
_TARGET, _ACCEPTED = 0.1, 0.5
_STEP_TOLERANCE, _MAX_MOVE = 2e-5, 0.01  # distances on the unit square
# A sagitta of this fraction of a region's area over its perimeter bounds the area's relative error.
_AREA_ERROR = 0.005


@dataclass(frozen=True)
class Edge:
    """``index`` is the requirement whose slack is zero along it, or None on the square's border."""

    index: int | None
    points: Array


@dataclass(frozen=True)
class Outline:
    """The outer ring and then the holes. Each edge of a ring ends where the next begins."""

    rings: list[list[Edge]]

    @property
    def paths(self) -> list[Array]:
        """Each ring as a closed polygon."""
        return [
            np.concatenate([ring[0].points[:1], *(edge.points[1:] for edge in ring)])
            for ring in self.rings
        ]

    @property
    def polygon(self) -> shapely.Polygon:
        shell, *holes = self.paths
        return shapely.Polygon(shell, holes)


def outlines(arrangement: Arrangement, indices: Sequence[int], exact: Plane) -> list[Outline]:
    """Returns the regions of an arrangement, with their points settled on the ``exact`` plane."""
    found = []
    for region in arrangement.regions(indices):
        sagitta = _sagitta_for(region)
        rings = [
            _edges(arrangement, indices, np.array(ring.coords), sagitta)
            for ring in (region.exterior, *region.interiors)
        ]
        outline = Outline([_settle_ring(arrangement.plane, exact, indices, each) for each in rings])
        if not outline.polygon.is_valid or not outline.polygon.exterior.is_ccw:
            raise TracingError("a region is too thin to outline", rings[0][0].points[0])
        found.append(outline)
    return found


def _edges(
    arrangement: Arrangement, indices: Sequence[int], ring: Array, sagitta: float
) -> list[Edge]:
    curves = [
        (i, shapely.LineString(each.points)) for i, each in arrangement.curves if i in indices
    ]

    def owner(start: Array, end: Array) -> tuple[int | None, int]:
        """Returns the requirement whose curve has this chord, or else the side of the square."""
        for axis in np.flatnonzero(on_border(start) & (start == end)):
            return None, int(2 * axis + start[axis])
        centre = shapely.Point((start + end) / 2)
        return min(curves, key=lambda each: round(each[1].distance(centre), 9))[0], 0

    owners = [owner(*chord) for chord in pairwise(ring)]
    first = next((k for k in range(len(owners)) if owners[k] != owners[k - 1]), 0)
    ring = np.concatenate([ring[first:-1], ring[: first + 1]])
    owners = owners[first:] + owners[:first]
    edges = []
    for (index, _), run in groupby(range(len(owners)), key=owners.__getitem__):
        members = list(run)
        points = ring[members[0] : members[-1] + 2]
        if index is None:
            points = points[[0, -1]]
        else:
            points = subdivide(arrangement.plane.level(index), points, lambda _: np.array(sagitta))
        edges.append(Edge(index, points))
    thinned = shapely.simplify(
        shapely.MultiLineString([each.points for each in edges]), sagitta / 2
    )
    return [
        Edge(edge.index, np.array(line.coords))
        for edge, line in zip(edges, shapely.get_parts(thinned), strict=True)
    ]


def _settle_ring(
    rough: Plane, exact: Plane, indices: Sequence[int], ring: list[Edge]
) -> list[Edge]:
    def holds(point: Array) -> bool:
        return bool((exact.at(point)[list(indices)] > -_ACCEPTED).all())

    starts, middles = [], []
    for before, edge in zip([ring[-1], *ring], ring, strict=False):
        meeting = {before.index, edge.index}
        starts.append(settle(rough, exact, edge.points[0], [i for i in meeting if i is not None]))
        if not holds(starts[-1]):
            raise TracingError("a corner moves past another limit", starts[-1])
        inner = [] if edge.index is None else [(each, [edge.index]) for each in edge.points[1:-1]]
        # A corner that moves along an edge leaves the points that it passes outside.
        middles.append(list(filter(holds, (settle(rough, exact, *each) for each in inner))))
    parts = zip(ring, starts, middles, [*starts[1:], starts[0]], strict=True)
    return [Edge(edge.index, np.array([start, *inner, end])) for edge, start, inner, end in parts]


def settle_line(
    rough: Plane, exact: Plane, points: Array, index: int, beside: shapely.Geometry
) -> Array:
    """Settles a whole curve, with chords as short near ``beside`` as those regions' own edges."""
    sagitta = SAGITTA / 2 if beside.is_empty else _sagitta_for(beside)

    def allowed(points: Array) -> Array:
        if beside.is_empty:
            return np.array(SAGITTA)
        return np.asarray(sagitta + shapely.distance(chords(points), beside) / 50)

    thinned = shapely.get_coordinates(shapely.simplify(shapely.LineString(points), sagitta))
    cut = subdivide(rough.level(index), thinned, allowed)
    return np.array([settle(rough, exact, point, [index]) for point in cut])


def _sagitta_for(region: shapely.Geometry) -> float:
    return float(min(SAGITTA / 2, _AREA_ERROR * region.area / region.length))


def settle(rough: Plane, exact: Plane, start: Array, active: Sequence[int]) -> Array:
    """Returns the nearest point where the ``active`` exact slacks are zero; a corner has two.

    It uses Broyden's method, starting from the rough gradients. A point on the border stays on it.
    """
    rows, free = list(active), ~on_border(start)
    point, residuals = start, exact.at(start)[rows]
    if not rows or np.abs(residuals).max() < NEGLIGIBLE:
        return start
    if len(rows) == 1 and abs(residuals[0]) < min(
        _TARGET, _STEP_TOLERANCE * rough.steepness(start)[rows[0]]
    ):
        return start
    gradients, tried = rough.gradients(start)[rows] * free, [start]
    for _ in range(10):
        if not (np.isfinite(gradients).all() and np.isfinite(residuals).all()):
            break
        norms = np.hypot(*gradients.T) + 1e-300
        step = -np.linalg.lstsq(gradients / norms[:, None], residuals / norms, rcond=1e-5)[0] * free
        if np.abs(residuals).max() < _TARGET and np.hypot(*step) < _STEP_TOLERANCE:
            return point
        moved = np.clip(point + step, 0, 1)
        step = moved - point
        if not step.any() and np.abs(residuals).max() < _ACCEPTED:
            return point  # the limit passes through a corner of the square
        if not step.any() or math.dist(moved, start) > _MAX_MOVE * len(rows) ** 2:
            break
        change = exact.at(moved)[rows] - residuals
        gradients = gradients + np.outer(change - gradients @ step, step) / (step @ step)
        before, point, residuals = residuals, moved, exact.at(moved)[rows]
        if np.abs(before).max() < 2 * np.abs(residuals).max() < _TARGET:
            return point  # what is left is the exact slack's own noise
        tried.append(point)
    else:
        # An exact slack may jump slightly where its own mesh changes, so the iteration may cycle.
        best = min(tried, key=lambda each: np.abs(exact.at(each)[rows]).max())
        if np.abs(exact.at(best)[rows]).max() < _ACCEPTED:
            return best
    raise TracingError("a point does not settle on its limit", start)
