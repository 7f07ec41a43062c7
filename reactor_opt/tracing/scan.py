"""Finds points on both sides of every curve, by a coarse grid and local searches between nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from reactor_opt.arrays import Array
from reactor_opt.tracing.plane import Level, Plane, signed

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
    probes = list(_GRID.reshape(-1, 2))
    for sign in (1, -1):
        for search in _searches(sign * values):
            try:
                search(_stopping_below_zero(signed(level, sign)))
            except _Crossed as crossed:
                probes.append(crossed.point)
    return probes


def _searches(heights: Array) -> Iterator[Callable[[Level], None]]:
    """Yields a search from each minimum along a line of the grid, and from each in the plane."""
    for points, line in zip([*_GRID, *_GRID.swapaxes(0, 1)], [*heights, *heights.T], strict=True):
        yield from (partial(_search_line, points, k) for (k,) in _local_minima(line))
    yield from (partial(_search_area, _GRID[node]) for node in _local_minima(heights))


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


def _search_line(points: Array, k: int, height: Level) -> None:
    start, end = points[max(k - 1, 0)], points[min(k + 1, NODES - 1)]
    inward = points[k] + 0.01 * (start + end - 2 * points[k])
    if k not in (0, NODES - 1) or height(inward) < height(points[k]):
        minimize_scalar(
            lambda t: height(start + t * (end - start)), bounds=(0, 1), options={"xatol": 1e-3}
        )


def _search_area(node: Array, height: Level) -> None:
    def extended(point: Array) -> float:
        """Outside the square it has the border's value, with a penalty for the distance."""
        return float(height(point) * (1 + np.abs(point - np.clip(point, 0, 1)).sum()))

    inward = np.diag(np.where(node < 0.5, 1, -1) / (NODES - 1))
    is_corner = bool(np.isin(node, (0, 1)).all())
    if not is_corner or min(height(node + 0.01 * each) for each in inward) < height(node):
        options = {"initial_simplex": [node, *(node + inward / 2)], "xatol": 1e-3, "fatol": np.inf}
        minimize(extended, node, method="Nelder-Mead", options=options)
