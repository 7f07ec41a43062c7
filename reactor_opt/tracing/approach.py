"""Explains an empty window: which requirements conflict, and how close each comes to holding."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.optimize import minimize

from reactor_opt.arrays import Array
from reactor_opt.tracing.outline import settle
from reactor_opt.tracing.plane import Plane
from reactor_opt.tracing.regions import Arrangement

_TOLERANCE = 0.1  # a slack may be this far below zero at a point that counts as on its limit


def smallest_conflict(arrangement: Arrangement, indices: Sequence[int]) -> list[int]:
    """Finds an irreducible infeasible set, by dropping each requirement that is not part of it."""
    conflict = list(indices)
    for dropped in reversed(indices):
        rest = [each for each in conflict if each != dropped]
        if rest and not arrangement.regions(rest):
            conflict = rest
    return conflict


def closest(arrangement: Arrangement, exact: Plane, index: int, held: Sequence[int]) -> Array:
    """Returns the point that maximises one slack while the ``held`` ones are not negative."""
    plane, rows = arrangement.plane, list(held)
    for point in shapely.get_coordinates(arrangement.regions(rows)) if rows else ():
        plane.at(point)

    def best_so_far() -> Array:
        points, slacks = plane.samples
        allowed = (slacks[:, rows] > -_TOLERANCE).all(axis=1) & np.isfinite(slacks[:, index])
        return np.asarray(points[np.argmax(np.where(allowed, slacks[:, index], -np.inf))])

    slacks = plane.samples[1]
    scales = np.nanmax(slacks, axis=0) - np.nanmin(slacks, axis=0) + 1e-9

    def scaled(point: Array) -> Array:
        return np.nan_to_num(plane.at(point) / scales, nan=-1.0)

    minimize(
        lambda point: -scaled(point)[index],
        best_so_far(),
        method="SLSQP",
        bounds=[(0, 1)] * 2,
        constraints=[{"type": "ineq", "fun": lambda point: scaled(point)[rows]}] if rows else [],
        options={"eps": 1e-5, "ftol": 1e-7, "maxiter": 15},
    )
    point = best_so_far()
    point = np.where(np.abs(point - point.round()) < 1e-9, point.round(), point)
    return settle(plane, exact, point, [i for i in rows if exact.at(point)[i] < -_TOLERANCE])
