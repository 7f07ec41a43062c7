"""Finds points on both sides of every curve, by a coarse grid and local searches between nodes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from reactor_opt.tracing.plane import Array, Level, Plane, signed

NODES = 9
_TICKS = np.linspace(0, 1, NODES)
_GRID = np.stack(np.meshgrid(_TICKS, _TICKS, indexing="ij"), axis=-1)


class _Crossed(Exception):
    """Ends a minimisation at the first point where the function is negative."""

    def __init__(self, point: Array) -> None:
        self.point = point


def scan(plane: Plane, index: int) -> list[Array]:
    """Returns the grid's nodes, and any points of the other sign that are found between them."""
    level = plane.level(index)
    # The grid is swept back and forth, so that each solve starts from a neighbouring one.
    for i, column in enumerate(_GRID):
        for point in column[:: -1 if i % 2 else 1]:
            level(point)
    values = np.array([[level(point) for point in column] for column in _GRID])
    found = []
    for sign in (1, -1):
        heights, function = sign * values, signed(level, sign)
        for points, line in zip(
            [*_GRID, *_GRID.swapaxes(0, 1)], [*heights, *heights.T], strict=True
        ):
            found += [_search_line(function, points, k) for (k,) in _local_minima(line)]
        found += [_search_area(function, _GRID[node]) for node in _local_minima(heights)]
    return [*_GRID.reshape(-1, 2), *(point for point in found if point is not None)]


def _local_minima(heights: Array) -> Iterator[tuple[int, ...]]:
    """Yields the positive local minima that are steep enough to reach zero; of a tie, the first."""
    visited = np.zeros(heights.shape, dtype=bool)
    for node in np.ndindex(heights.shape):
        around = tuple(slice(max(k - 1, 0), k + 2) for k in node)
        height = heights[node]
        if not 0 <= height <= heights[around].min():
            continue
        # From a node at the border, a minimum's far side shows only one node further in.
        wider = tuple(slice(min(max(k - 1, 0), NODES - 3), max(k + 2, 3)) for k in node)
        if not visited[around].any() and heights[wider].max() > 1.5 * height:
            yield node
        visited[node] = True


def _stopping_below_zero(level: Level) -> Level:
    def height(point: Array) -> float:
        if (slack := level(point)) < 0:
            raise _Crossed(np.clip(point, 0, 1))
        return 1e100 if np.isnan(slack) else slack

    return height


def _search_line(level: Level, points: Array, k: int) -> Array | None:
    start, end = points[max(k - 1, 0)], points[min(k + 1, NODES - 1)]
    height = _stopping_below_zero(level)
    inward = points[k] + 0.01 * (start + end - 2 * points[k])
    try:
        if k not in (0, NODES - 1) or height(inward) < height(points[k]):
            minimize_scalar(
                lambda t: height(start + t * (end - start)), bounds=(0, 1), options={"xatol": 1e-3}
            )
    except _Crossed as crossed:
        return crossed.point
    return None


def _search_area(level: Level, node: Array) -> Array | None:
    height, inward = _stopping_below_zero(level), np.diag(np.where(node < 0.5, 1, -1) / (NODES - 1))
    try:
        is_corner = bool(np.isin(node, (0, 1)).all())
        if not is_corner or min(height(node + 0.01 * each) for each in inward) < height(node):
            simplex = [node, *(node + inward / 2)]
            options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": np.inf}
            # Outside the square the function has its border's value, plus a penalty for distance.
            minimize(
                lambda p: height(p) * (1 + np.abs(p - np.clip(p, 0, 1)).sum()),
                node,
                method="Nelder-Mead",
                options=options,
            )
    except _Crossed as crossed:
        return crossed.point
    return None
