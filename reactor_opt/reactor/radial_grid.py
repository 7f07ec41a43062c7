"""The radial discretisation: the nodes across the tube, and the operators that act on them.

No other file knows that a radial profile is one Lobatto polynomial in u = (r/R)^2.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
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

    The first node is on the axis and the last on the wall. ``radii`` holds their r/R, ``nodes``
    their (r/R)^2, and ``weights`` their shares of the cross-section. The divergence and the
    Laplacian are in weak form, so they conserve exactly on any grid. They take the wall as closed
    unless a flow through it is given.
    """

    def __init__(self, points: int) -> None:
        rule = self._rule = Lobatto(points)
        self.nodes, self.weights, self.radii = rule.nodes, rule.weights, np.sqrt(rule.nodes)
        self._gradient = 2 * self.radii[:, None] * rule.derivative
        self._divergence = rule.weak_derivative * (self.radii > 0)  # nothing crosses the axis
        self._laplacian = self._divergence @ (2 * self.radii[:, None] * self._gradient)

    def gradient(self, profile: Profile, node: int) -> Value:
        return _apply(self._gradient[node], profile)

    def outflow(self, flux: Value, node: int) -> Value:
        """Returns what a radial flux carries through a node's circle, over the tube's area."""
        return 2 * float(self.radii[node]) * flux

    def divergence(self, outflow: Profile, node: int, wall_inflow: Value = 0) -> Value:
        """Returns the divergence of a flux that is given by its ``outflow`` at each node."""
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
        return self._rule.interpolation(np.square(radii))

    def highest_mode(self, values: Array, axis: int = -1) -> Array:
        """Returns the amplitude of the finest radial variation, which indicates the error."""
        amplitude = np.abs(np.moveaxis(values, axis, -1) @ self._rule.to_modes[-1])
        return np.asarray(amplitude * (len(self.nodes) > 1))


radial_grid = cache(RadialGrid)


def across(component: Any, z: float, *rest: str) -> Profile:
    """Returns the radial profile at ``z`` of a component that is indexed by node."""
    return lambda node: component[(z, node, *rest)]


def _apply(row: Array, profile: Profile) -> Value:
    """Multiplies a profile by one row of an operator. An empty row gives a plain 0."""
    return sum(weight * profile(node) for node, weight in enumerate(row.tolist()) if weight)
