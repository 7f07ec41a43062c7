"""Orthogonal collocation on finite elements, from a pellet's centre (x = 0) to its surface (1).

Diffusion is two first-order equations: a profile's slope follows from the flux, and the flux from
the mean rate inside x. Each element has Gauss points, where those hold, and its outer end. The
central element's polynomials are in x squared, so they are symmetric and twice as accurate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy.special import roots_jacobi

from reactor_opt.arrays import Array

GEOMETRIES = {"slab": 0, "cylinder": 1, "sphere": 2}  # the power of x in the area at x
# Each count of Gauss points has the largest Thiele modulus, on the radius or half-thickness, at
# which it gives a first-order effectiveness factor within 1e-3, and mostly within 1e-4.
_LEVELS = {1: 0.3, 2: 1.5, 3: 3.5, 4: 6.0, 6: 14.0, 8: 25.0, 12: 60.0, 16: 200.0, 24: 1000.0}
_LEVELS |= dict.fromkeys((32, 48, 64, 96, 128, 192), math.inf)
_MOST_IN_ONE, _PER_ELEMENT = 8, 4
_GRADING = 3  # the k-th element from the surface ends at a depth of (k / elements) to this power


def points_for(modulus: float) -> int:
    return next(points for points, most in _LEVELS.items() if not modulus > most)


def more_points(points: int) -> int:
    """Returns the next usual count that is clearly larger, or the same if there is none."""
    return next((each for each in _LEVELS if each >= 1.3 * points), points)


@dataclass(frozen=True)
class _Element:
    """``points`` are the indices of its Gauss points and then of its outer end."""

    inner: float
    outer: float
    points: list[int]

    def local(self, x: ArrayLike) -> Array:
        share = (np.asarray(x, dtype=float) - self.inner) / (self.outer - self.inner)
        return 2 * (share if self.inner else share**2) - 1

    def basis(self, known: Array, wanted: ArrayLike) -> Array:
        """Returns the matrix from values at ``known`` to values at ``wanted``."""
        return legendre.legvander(self.local(wanted), len(known) - 1) @ self._to_modes(known)

    def slopes(self, known: Array, wanted: Array) -> Array:
        modes = legendre.legval(self.local(wanted), legendre.legder(np.eye(len(known)))).T
        stretch = 2 / (self.outer - self.inner) if self.inner else 4 * wanted / self.outer**2
        return np.asarray(np.reshape(stretch, (-1, 1)) * modes @ self._to_modes(known))

    def _to_modes(self, known: Array) -> Array:
        return np.linalg.inv(legendre.legvander(self.local(known), len(known) - 1)).astype(float)


class PelletGrid:
    """Two square matrices act on values at the points ``x``, the last of which is the surface.

    At a Gauss point, ``slope`` gives a profile's slope and ``to_local`` turns mean rates into the
    local rate, both times the element's ``width``. At an element's end both give zero, which joins
    it to the next. The surface's row of ``slope`` is empty: its condition is the film's.
    """

    def __init__(self, points: int, power: int) -> None:
        self.power = power
        count = 1 if points <= _MOST_IN_ONE else round(points / _PER_ELEMENT)
        ends = 1 - np.linspace(1, 0, count + 1) ** _GRADING
        self._elements: list[_Element] = []
        places: list[float] = []
        for index in range(count):
            own = points // count + (index < points % count)
            inner, outer = ends[index : index + 2].tolist()
            if inner:
                shares = (legendre.leggauss(own)[0] + 1) / 2
            else:
                shares = np.sqrt((roots_jacobi(own, 0, (power - 1) / 2)[0] + 1) / 2)
            self._elements.append(_Element(inner, outer, [len(places) + k for k in range(own + 1)]))
            places += [*(inner + (outer - inner) * shares), outer]
        self.x = np.array(places)
        self.gauss = [k for each in self._elements for k in each.points[:-1]]
        self.width = np.array([x.outer - x.inner for x in self._elements for _ in x.points])
        self.slope, self.to_local = np.zeros((2, len(places), len(places)))
        for each in self._elements:
            self._add_slopes(each)
            self._add_local_rates(each)

    def _add_slopes(self, element: _Element) -> None:
        own, width = element.points, element.outer - element.inner
        x = self.x[own]
        self.slope[own[0] : own[-1], own[0] : own[-1] + 1] = width * element.slopes(x, x[:-1])
        if element.inner:
            self.slope[own[0] - 1, own] = element.basis(x, [element.inner])[0]
            self.slope[own[0] - 1, own[0] - 1] = -1

    def _add_local_rates(self, element: _Element) -> None:
        """The local rate is ``d(x^n mean) / d(x^n)``, with n the number of dimensions."""
        *gauss, end = element.points
        known, n = [gauss[0] - 1, *gauss] if element.inner else gauss, self.power + 1
        x, at = self.x[known], self.x[gauss]
        if element.inner:
            local = element.slopes(x, at) * x**n / (n * at[:, None] ** (n - 1))
            at_end = element.basis(x, [element.outer])[0] * (x / element.outer) ** n
        else:
            local = np.eye(len(x)) + at[:, None] / n * element.slopes(x, at)
            at_end = element.basis(x, [element.outer])[0]
        self.to_local[gauss[0] : end, known[0] : end] = (element.outer - element.inner) * local
        self.to_local[end, known], self.to_local[end, end] = at_end, -1

    def interpolation(self, wanted: Array) -> Array:
        """Returns the matrix from a profile's values at ``x`` to those at ``wanted``."""
        matrix = np.zeros((len(wanted), len(self.x)))
        for each in self._elements:
            rows = np.flatnonzero((wanted >= each.inner) & (wanted <= each.outer))
            matrix[rows] = 0
            matrix[np.ix_(rows, np.array(each.points))] = each.basis(
                self.x[each.points], wanted[rows]
            )
        return matrix

    @property
    def dense(self) -> Array:
        """Positions for a smooth plot."""
        steps = np.linspace(0, 1, 48 // len(self._elements) + 5)
        return np.unique([np.interp(steps, [0, 1], [x.inner, x.outer]) for x in self._elements])


@cache
def pellet_grid(points: int, power: int) -> PelletGrid:
    return PelletGrid(points, power)
