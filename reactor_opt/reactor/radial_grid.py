"""The radial discretisation: the nodes across the tube, and the operators that act on them.

No other file knows that a radial profile is made of Lobatto polynomials in u = (r/R)^2.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from reactor_opt.arrays import Array
from reactor_opt.transport.algebra import Value, total

# Gives a quantity at a node, from the node's number. An operator reads only the nodes it needs.
Profile = Callable[[int], Value]


class Lobatto:
    """Collocation at the Gauss-Lobatto points of [0, 1]. A single point stands for all of it."""

    def __init__(self, points: int) -> None:
        x, self.weights = np.ones(1), np.ones(1)
        if points > 1:
            highest = legendre.Legendre.basis(points - 1)
            x = np.concatenate(([-1.0], np.sort(highest.deriv().roots().real), [1.0]))
            self.weights = 1 / (points * (points - 1) * highest(x) ** 2)
        self.nodes: Array = (x + 1) / 2
        self.to_modes = np.linalg.inv(legendre.legvander(x, points - 1)).astype(float)
        self.derivative = 2 * legendre.legval(x, legendre.legder(np.eye(points))).T @ self.to_modes
        # Integration by parts gives this form. It leaves out what crosses the two ends.
        self.weak_derivative = -self.derivative.T * self.weights / self.weights[:, None]

    def slope(self, profile: Profile, node: int) -> Value:
        return _apply(self.derivative[node], profile)

    def weak_slope(self, profile: Profile, node: int) -> Value:
        return _apply(self.weak_derivative[node], profile)

    def interpolation(self, points: ArrayLike) -> Array:
        """Returns the matrix from values at the nodes to values at ``points``."""
        return legendre.legvander(2 * np.asarray(points) - 1, len(self.nodes) - 1) @ self.to_modes


class RadialGrid:
    """The nodes and operators of a tube of radius 1, for numbers or Pyomo expressions.

    ``rings`` are the radii at which elements meet. The elements have one degree, and neighbours
    share a node. With none there is one polynomial, and with a degree of one the scheme is that of
    finite volumes.

    The first node is on the axis and the last on the wall. ``radii`` holds their r/R, ``nodes``
    their (r/R)^2, and ``weights`` their shares of the cross-section. A gradient has a value on
    each side of a ring, so fluxes are numbered by point, and ``node_of`` gives each point's node.
    The divergence and the Laplacian are in weak form, so they conserve exactly on any grid. They
    take the wall as closed unless a flow through it is given.
    """

    def __init__(self, points: int, rings: tuple[float, ...] = ()) -> None:
        self.rings, self._edges = rings, np.square([0.0, *rings, 1.0])
        self.degree, spans = (points - 1) // (len(rings) + 1), np.diff(self._edges)[:, None]
        rule = self._rule = Lobatto(self.degree + 1)
        self._members = self.degree * np.arange(len(spans))[:, None] + np.arange(self.degree + 1)
        self.node_of: list[int] = self._members.ravel().tolist()
        assert self.node_of[-1] == points - 1, "the elements cannot share these points equally"
        self.nodes = np.ones(points)
        self.nodes[self._members[:, :-1]] = self._edges[:-1, None] + spans * rule.nodes[:-1]
        self.radii, shares = np.sqrt(self.nodes), (spans * rule.weights).ravel()
        self.weights = np.bincount(self.node_of, shares).astype(float)
        self._at_points = self.radii[self.node_of]
        in_u = np.kron(np.diag(1 / spans.ravel()), rule.derivative) @ np.eye(points)[self.node_of]
        self._gradient = 2 * self._at_points[:, None] * in_u
        # Nothing crosses the axis.
        self._divergence = -in_u.T * shares * (self._at_points > 0) / self.weights[:, None]
        self._laplacian = self._divergence @ (2 * self._at_points[:, None] * self._gradient)

    def gradient(self, profile: Profile, point: int) -> Value:
        return _apply(self._gradient[point], profile)

    def outflow(self, flux: Value, point: int) -> Value:
        """Returns what a radial flux carries through a point's circle, over the tube's area."""
        return 2 * float(self._at_points[point]) * flux

    def divergence(self, outflow: Profile, node: int, wall_inflow: Value = 0) -> Value:
        """Returns the divergence of a flux that is given by its ``outflow`` at each point."""
        through_wall = wall_inflow / float(self.weights[node]) if self.radii[node] == 1 else 0
        return _apply(self._divergence[node], outflow) - through_wall

    def laplacian(self, profile: Profile, node: int) -> Value:
        return _apply(self._laplacian[node], profile)

    def mean(self, profile: Profile) -> Value:
        """Returns the mean over the cross-section."""
        return _apply(self.weights, profile)

    def projection(self, radii: Sequence[Value], amounts: Sequence[Value]) -> list[Value]:
        """Returns Galerkin's nodal values of amounts at other radii. Their mean is the total."""
        nodes, projected = self.nodes.tolist(), []
        offsets = [[radius**2 - u for u in nodes] for radius in radii]
        for r, u in enumerate(nodes):
            scale = float(self.weights[r]) * math.prod(u - other for other in nodes if other != u)
            rows = zip(offsets, amounts, strict=True)
            projected.append(total(math.prod(x[:r] + x[r + 1 :], start=a) for x, a in rows) / scale)
        return projected

    def interpolation(self, radii: ArrayLike) -> Array:
        """Returns the matrix from values at the nodes to values at ``radii``, given as r/R."""
        u, edges = np.asarray(radii, dtype=float) ** 2, self._edges
        element = np.searchsorted(edges[1:-1], u)
        local = self._rule.interpolation((u - edges[element]) / np.diff(edges)[element])
        matrix = np.zeros((len(u), len(self.nodes)))
        np.put_along_axis(matrix, self._members[element], local, axis=1)
        return matrix

    def highest_modes(self, values: Array, axis: int = -1) -> Array:
        """Returns the amplitude of each element's finest variation, which indicates its error."""
        by_element = np.moveaxis(values, axis, -1)[..., self._members]
        return np.asarray(np.abs(by_element @ self._rule.to_modes[-1]) * (self.degree > 0))

    def highest_mode(self, values: Array, axis: int = -1) -> Array:
        return np.asarray(self.highest_modes(values, axis).max(axis=-1))


radial_grid = lru_cache(maxsize=64)(RadialGrid)


def across(component: Any, z: float, *rest: str) -> Profile:
    """Returns the radial profile at ``z`` of a component that is indexed by node."""
    return lambda node: component[(z, node, *rest)]


def _apply(row: Array, profile: Profile) -> Value:
    """Multiplies a profile by one row of an operator. An empty row gives a plain 0."""
    return sum(float(row[node]) * profile(node) for node in np.flatnonzero(row).tolist())
