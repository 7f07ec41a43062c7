"""Finds the most central point of a shape, and how far that point can move inside it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.optimize import brentq

from reactor_opt.arrays import Array
from reactor_opt.tracing.boundaries import middle


@dataclass(frozen=True)
class Centre:
    """The centre of the largest circle that fits, with each axis scaled by the shape's extent.

    It can move ``down`` or ``up`` along one axis at a time, or ``together`` along both at once.
    """

    point: Array
    down: Array
    up: Array
    together: Array

    @classmethod
    def of(cls, shape: shapely.MultiPolygon) -> Centre:
        low, high = np.reshape(shape.bounds, (2, 2))
        extent = high - low
        shape = shapely.transform(shape, lambda points: (points - low) / extent)
        point = _most_central(shape)
        outline, here = shape.boundary, shapely.Point(point)

        def reach(direction: Array) -> float:
            ray = shapely.LineString([point, point + 2 * direction])
            return float(here.distance(outline & ray))

        def clearance(half: float) -> float:
            return outline.distance(shapely.box(*(point - half), *(point + half))) or -1.0

        down, up = (np.array([reach(sign * axis) for axis in np.eye(2)]) for sign in (-1, 1))
        together = brentq(clearance, 1e-12, 1, xtol=1e-9)
        return cls(low + point * extent, down * extent, up * extent, together * extent)


def _most_central(shape: shapely.MultiPolygon) -> Array:
    """In a strip many points are almost equally central, so this picks the one in their middle."""
    best = middle(shape)
    radius = shape.boundary.distance(shapely.Point(best))
    core = max(shapely.get_parts(shape.buffer(-0.99 * radius)), key=lambda part: part.area)
    nearest = shapely.shortest_line(core, core.centroid)
    return best if nearest is None else np.array(nearest.coords[0])
