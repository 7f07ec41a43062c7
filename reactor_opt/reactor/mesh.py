"""The collocation mesh: Radau elements along the tube, Lobatto points in r squared across it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reactor_opt.reactor.radial_grid import RadialGrid, radial_grid
from reactor_opt.transport.algebra import Array

Mask = NDArray[np.bool_]

POINTS_PER_ELEMENT = 3
# The start of an element and its Radau points, as Pyomo.DAE places them.
ELEMENT_NODES = np.array([0.0, (4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0])
# Radau's quadrature over an element, on the three points.
ELEMENT_WEIGHTS = np.array([16 - 6**0.5, 16 + 6**0.5, 4]) / 36
# From values at those nodes to the coefficients of 1, t, t^2 and t^3.
TO_POWERS = np.linalg.inv(np.vander(ELEMENT_NODES, increasing=True))
# The same for the parabola through the Radau points alone; and its slopes there, and its start.
_TO_PARABOLA = np.linalg.inv(np.vander(ELEMENT_NODES[1:], increasing=True))
ELEMENT_SLOPES = np.vander(ELEMENT_NODES[1:], 2, increasing=True) * [1, 2] @ _TO_PARABOLA[1:]
TO_START = _TO_PARABOLA[0]


class Size(NamedTuple):
    """Elements along the tube, points across it, and Gauss points in a resolved pellet."""

    axial: int
    radial: int
    pellet: int = 0

    def __str__(self) -> str:
        return " x ".join(str(each) for each in self if each)


@dataclass(frozen=True)
class Mesh:
    """Element boundaries as fractions of the bed's length, and the numbers of other points.

    Where the wall and the feed differ in temperature, the wall's layer starts infinitely thin
    and no polynomial follows it. Before ``entrance`` only the wall's own values are trusted.

    The rates' cut-offs are ``narrowing`` times their usual width. Like the elements, they are
    refined until a result stops moving.
    """

    boundaries: tuple[float, ...]
    radial: int
    entrance: float = 0.0
    pellet: int = 0
    narrowing: float = 1.0

    @property
    def size(self) -> Size:
        return Size(len(self.boundaries) - 1, self.radial, self.pellet)

    @property
    def widths(self) -> Array:
        return np.diff(self.boundaries)

    @property
    def grid(self) -> RadialGrid:
        return radial_grid(self.radial)

    @property
    def positions(self) -> Array:
        """The inlet and every collocation point."""
        return self.subdivided(ELEMENT_NODES[1:])

    def width_at(self, positions: ArrayLike) -> Array:
        """That of the element which starts at, or holds, each position."""
        return np.asarray(self.widths[np.searchsorted(self.boundaries[1:-1], positions, "right")])

    def through(self, breaks: Sequence[float]) -> Mesh:
        """This mesh, stretched a little so that it has a boundary at each of ``breaks``."""
        if not breaks:
            return self
        last, counts = self.size.axial, np.arange(self.size.axial + 1)
        places = np.interp(breaks, self.boundaries, counts)
        order = np.arange(1, len(breaks) + 1)
        spare = np.clip(np.rint(places) - order, 0, last - len(breaks) - 1)
        taken = (np.maximum.accumulate(spare) + order).astype(int)
        moved = np.interp(counts, [0, *taken, last], [0, *places, last])
        boundaries = np.interp(moved, counts, self.boundaries)
        boundaries[taken] = breaks
        return replace(self, boundaries=tuple(boundaries.tolist()))

    def subdivided(self, steps: Array) -> Array:
        """The inlet, and the points at the given fractions of each element."""
        inside = np.array(self.boundaries[:-1])[:, None] + np.outer(self.widths, steps)
        return np.append(0.0, inside)

    def trusted(self, positions: Array, radii: Array) -> NDArray[np.bool_]:
        """Which points of a grid are not in the entrance: the inlet and the wall never are."""
        return ((positions == 0) | (positions >= self.entrance))[:, None] | (radii == 1)

    def by_element(self, values: Array) -> Array:
        """Values at ``positions``, regrouped as (element, node of the element, ...)."""
        starts = POINTS_PER_ELEMENT * np.arange(self.size.axial)
        return values[starts[:, None] + np.arange(POINTS_PER_ELEMENT + 1)]

    def interpolate(self, values: Array, positions: ArrayLike) -> Array:
        """Evaluate the collocation polynomials through ``values``, whose first axis is axial."""
        return self._evaluate(self.by_element(values), TO_POWERS, positions)

    def interpolate_rates(self, values: Array, positions: ArrayLike) -> Array:
        """The same for what has no value at the inlet, and may jump from element to element."""
        grouped = values.reshape(-1, POINTS_PER_ELEMENT, *values.shape[1:])
        return self._evaluate(grouped, _TO_PARABOLA, positions)

    def _evaluate(self, grouped: Array, to_powers: Array, positions: ArrayLike) -> Array:
        where = np.atleast_1d(positions)
        element = np.clip(np.searchsorted(self.boundaries, where) - 1, 0, self.size.axial - 1)
        local = (where - np.array(self.boundaries)[element]) / self.widths[element]
        basis = np.vander(local, len(to_powers), increasing=True) @ to_powers
        # At a node, no rounding error of its neighbours' may swamp a value that is far smaller.
        at_node = np.abs(basis - np.rint(basis)).max(axis=1) < 1e-7
        basis[at_node] = np.rint(basis[at_node])
        return np.einsum("pn,pn...->p...", basis, grouped[element])
