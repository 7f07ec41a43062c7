"""The collocation mesh: Radau elements along the tube, and a radial grid across it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reactor_opt.arrays import Array, Mask
from reactor_opt.reactor.radial_grid import RadialGrid, radial_grid

POINTS_PER_ELEMENT = 3
# These are the start of an element and its Radau points, as Pyomo.DAE places them.
ELEMENT_NODES = np.array([0.0, (4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0])
# These are the weights of Radau's quadrature over an element.
ELEMENT_WEIGHTS = np.array([16 - 6**0.5, 16 + 6**0.5, 4]) / 36
# This matrix turns values at an element's nodes into the coefficients of 1, t, t^2 and t^3.
TO_POWERS = np.linalg.inv(np.vander(ELEMENT_NODES, increasing=True))
# These give the parabola through the Radau points alone, its slopes there, and its value at t = 0.
_TO_PARABOLA = np.linalg.inv(np.vander(ELEMENT_NODES[1:], increasing=True))
ELEMENT_SLOPES = np.vander(ELEMENT_NODES[1:], 2, increasing=True) * [1, 2] @ _TO_PARABOLA[1:]
TO_START = _TO_PARABOLA[0]
# The integrals of a parabola from an element's start to each node.
_TO_NODES = np.vander(ELEMENT_NODES[1:], 4, increasing=True)[:, 1:] / [1, 2, 3] @ _TO_PARABOLA
# What to add to them for a stream that flows the other way, so that its scheme is upwind too.
AGAINST_FLOW = ELEMENT_WEIGHTS * (1 - _TO_NODES.T / ELEMENT_WEIGHTS[:, None]) - _TO_NODES


def since_step(positions: ArrayLike, steps: Sequence[float]) -> Array:
    """How far each position is beyond the last step before it, or else beyond the inlet."""
    where = np.asarray(positions, dtype=float)
    # A collocation point on a step still belongs to the element before it.
    return np.asarray(where - np.array([0.0, *steps])[np.searchsorted(steps, where - 1e-14)])


class Size(NamedTuple):
    """Elements along the tube, points across it, and Gauss points in a resolved pellet.

    ``rings`` are the radii, as r/R, at which radial elements meet. Without any, the radial profile
    is one polynomial.
    """

    axial: int
    radial: int
    pellet: int = 0
    rings: tuple[float, ...] = ()

    @property
    def repeated(self) -> Size:
        """The size of a model that repeats one element, and so has no number of them."""
        return self._replace(axial=0)

    @property
    def counts(self) -> dict[str, int]:
        return {name: count for name in self._fields[:3] if (count := getattr(self, name))}

    def __str__(self) -> str:
        return "any x " * (not self.axial) + " x ".join(map(str, self.counts.values()))


@dataclass(frozen=True)
class Mesh:
    """Element boundaries as fractions of the bed's length, and the numbers of other points.

    Where the wall and the feed differ in temperature, the thermal boundary layer starts infinitely
    thin and no grid resolves it. Before ``entrance`` only the wall's own values are trusted.
    The same holds for as far beyond each of the ``steps``, where the coolant's temperature jumps.

    The rates' cut-offs are ``narrowing`` times their usual width. Like the elements, they are
    refined until a result stops moving.
    """

    boundaries: tuple[float, ...]
    radial: int
    entrance: float = 0.0
    pellet: int = 0
    narrowing: float = 1.0
    rings: tuple[float, ...] = ()
    steps: tuple[float, ...] = ()

    @property
    def size(self) -> Size:
        return Size(len(self.boundaries) - 1, self.radial, self.pellet, self.rings)

    @property
    def widths(self) -> Array:
        return np.diff(self.boundaries)

    @property
    def grid(self) -> RadialGrid:
        return radial_grid(self.radial, self.rings)

    @property
    def positions(self) -> Array:
        """The inlet and every collocation point."""
        return self.subdivided(ELEMENT_NODES[1:])

    def width_at(self, positions: ArrayLike) -> Array:
        """Returns the width of the element that starts at, or holds, each position."""
        return np.asarray(self.widths[np.searchsorted(self.boundaries[1:-1], positions, "right")])

    def through(self, breaks: Sequence[float]) -> Mesh:
        """Returns this mesh, stretched a little so that it has a boundary at each of ``breaks``."""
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
        """Returns the inlet, and the points at the given fractions of each element."""
        inside = np.array(self.boundaries[:-1])[:, None] + np.outer(self.widths, steps)
        return np.append(0.0, inside)

    def trusted(self, positions: Array, radii: Array) -> Mask:
        """Marks the points outside the entrance region. The inlet and the wall always are."""
        return ((positions == 0) | self.is_developed(positions))[:, None] | (radii == 1)

    def is_developed(self, positions: ArrayLike) -> Mask:
        """Marks the positions that are not in the entrance, nor in one that follows a step."""
        # An entrance's end is the sum of two rounded numbers.
        reach = self.entrance * (1 - 1e-9 * bool(self.steps))
        return np.asarray(since_step(positions, self.steps) >= reach)

    def by_element(self, values: Array) -> Array:
        """Regroups values at ``positions`` as (element, node of the element, ...).

        The wall jumps at a step, so the element after one does not start from the value before it.
        """
        starts = POINTS_PER_ELEMENT * np.arange(self.size.axial)
        grouped = values[starts[:, None] + np.arange(POINTS_PER_ELEMENT + 1)]
        for element in np.flatnonzero(np.isin(self.boundaries[:-1], self.steps)):
            grouped[element, 0] = np.tensordot(TO_START, grouped[element, 1:], 1)
        return grouped

    def interpolate(self, values: Array, positions: ArrayLike) -> Array:
        """Evaluates the collocation polynomials through ``values``, whose first axis is axial."""
        return self._evaluate(self.by_element(values), TO_POWERS, positions)

    def interpolate_rates(self, values: Array, positions: ArrayLike) -> Array:
        """Interpolates a quantity that has no inlet value, and may jump between elements."""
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
